"""An owner that has been closed stays closed."""

import asyncio
from types import SimpleNamespace

from dockplan_scheduler.owner import Owner
from dockplan_scheduler.settings import SchedulerSettings


async def test_a_fault_while_it_closes_does_not_start_it_again():
    tenures = []

    class Deposed(Owner):
        async def _serve(self):
            tenures.append(self)
            try:
                await asyncio.Event().wait()
            finally:
                raise OSError("another worker wrote to the changelog")

    owner = Deposed(SimpleNamespace(settings=SchedulerSettings()), 0, None)
    await asyncio.sleep(0)
    await asyncio.wait_for(owner.close(5), 30)
    assert owner.task.done()
    assert len(tenures) == 1
