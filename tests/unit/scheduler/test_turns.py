import asyncio

from dockplan_scheduler.turns import Turns


async def steps(wait, name, count, log):
    for _ in range(count):
        await wait()
        log.append(name)


async def test_events_go_first_but_a_flood_does_not_stop_plans():
    turns, log = Turns(), []
    await asyncio.gather(
        steps(turns.for_events, "a", 22, log),
        steps(turns.for_planning, "P", 3, log),
        steps(turns.for_events, "b", 22, log),
    )
    assert [len(run) for run in "".join(log).split("P")] == [21, 20, 3, 0]
    assert "bb" not in "".join(log[:20]), "partitions alternate"


async def test_short_steps_run_several_times_between_two_long_ones():
    turns, log = Turns(), []
    long_steps = [steps(turns.for_events, "L", 2, log) for _ in range(8)]
    await asyncio.gather(*long_steps, steps(lambda: asyncio.sleep(0), ".", 200, log))
    assert all(len(gap) >= 3 for gap in "".join(log).split("L")[1:-1])


async def test_a_cancelled_wait_holds_up_nobody():
    turns, log = Turns(), []
    await turns.for_events()
    cancelled = asyncio.create_task(turns.for_events())
    await asyncio.sleep(0)
    cancelled.cancel()
    await asyncio.wait_for(steps(turns.for_planning, "P", 1, log), 30)
    assert log == ["P"]
