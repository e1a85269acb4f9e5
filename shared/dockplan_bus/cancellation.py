"""Keeps a loop that rides out faults from riding out its own cancellation too."""

import asyncio


def raise_if_cancelled() -> None:
    """Call it before trying again: a fault raised while a task unwinds replaces its cancellation.

    Not for a task that runs a TaskGroup, which can leave it marked as cancelled when it is not.
    """
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
