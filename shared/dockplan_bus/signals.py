"""Ctrl-C and SIGTERM as a request to stop in good order."""

import asyncio
import signal


def stop_requested() -> asyncio.Event:
    """An event that either signal sets. Call it inside the running loop."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop
