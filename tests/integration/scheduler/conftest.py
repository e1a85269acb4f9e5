import asyncio

import pytest

from dockplan_bus.provision import ensure_topics


@pytest.fixture
async def start(dockplan, settings):
    """Starts a scheduler, and waits until it is ready unless told not to."""
    await ensure_topics(settings)

    async def start_worker(*, ready=True, **environment):
        worker = dockplan.serve("scheduler", env=environment)
        return await asyncio.to_thread(worker.wait_ready) if ready else worker

    return start_worker
