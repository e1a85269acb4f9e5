"""Running a command until it is told to stop, its time is up, or a part of it fails."""

import asyncio
import secrets
from collections.abc import Coroutine
from typing import Any


async def first_to_end(*parts: Coroutine[Any, Any, object]) -> None:
    """Run the parts until one ends, then cancel the others. Raises what that one raised."""
    tasks = [asyncio.create_task(part) for part in parts]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    min(done, key=tasks.index).result()


async def time_up(ready: asyncio.Event, seconds: float | None) -> None:
    """Ends `seconds` after `ready` is set; with None, never."""
    await ready.wait()
    await (asyncio.Event().wait() if seconds is None else asyncio.sleep(seconds))


def new_site(prefix: str) -> str:
    """A site's clock never goes back, so each run on a lasting broker needs a site of its own."""
    return f"{prefix}-{secrets.token_hex(2)}"
