import asyncio

import pytest

from dockplan_scheduler.planning.solver_pool import SolverPool


async def test_under_overload_boxes_shrink_and_every_site_gets_its_turn():
    pool, taken = SolverPool(threads=1, usual_box=60), []

    async def site(name):
        for _ in range(3):
            async with pool.acquire(0.1, 0.001) as box:
                taken.append((name, box))
                await asyncio.sleep(0)

    await asyncio.gather(*(site(name) for name in range(10)))
    assert [name for name, _ in taken] == [*range(10)] * 3
    assert taken[0][1] == taken[-1][1] == 0.1
    assert max(box for _, box in taken[10:20]) < 0.011


async def test_a_long_solve_does_not_hold_up_the_others():
    pool = SolverPool(threads=1, usual_box=0.01)
    async with pool.acquire(60, 0) as long, asyncio.timeout(30), pool.acquire(0.01, 0) as short:
        assert (long, short) == (60, 0.01)


async def test_idle_searches_wait_for_every_change_and_give_way_to_the_next():
    pool, stops = SolverPool(threads=2, usual_box=60), asyncio.Queue()

    async def search():
        async with pool.acquire_idle() as stop:
            stops.put_nowait(stop)
            await asyncio.Event().wait()

    async with asyncio.timeout(30), asyncio.TaskGroup() as tasks:
        async with pool.acquire(1, 0), pool.acquire(1, 0):
            searches = [tasks.create_task(search()) for _ in range(3)]
            await asyncio.sleep(0.1)
            assert stops.empty()
        running = await stops.get(), await stops.get()
        async with pool.acquire(1, 0) as box:
            assert box == 1, "an idle search takes no share of the box"
            assert sorted(stop.is_set() for stop in running) == [False, True]
            await asyncio.sleep(0.1)
            assert stops.empty()
        await stops.get()
        for task in searches:
            task.cancel()
    assert all(stop.is_set() for stop in running)


async def test_sites_still_queue_while_the_first_waits_long_for_the_event_loop():
    pool, turn, boxes = SolverPool(1, usual_box=0.001), asyncio.Event(), []

    async def plan():
        async with pool.acquire(0.09, 0.01, turn.wait) as box:
            boxes.append(box)

    planning = asyncio.gather(plan(), plan(), plan())
    await asyncio.sleep(0.05)
    assert pool.waiting == 2
    turn.set()
    await planning
    assert boxes == pytest.approx([0.03, 0.045, 0.09])
