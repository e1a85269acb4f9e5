"""What a low cost can hide: trucks that get no door, and waits that have no price."""

from dockplan.formats.appointments import listed
from dockplan.model.fields import ticks
from dockplan.model.instance import Instance
from dockplan.model.schedule import Schedule


def remarks(instance: Instance, schedule: Schedule) -> list[str]:
    """Sentences to show beside the schedule's cost."""
    starts: dict[str, int] = {}
    for op in schedule.operations:
        starts[op.truck] = min(ticks(op.start), starts.get(op.truck, ticks(op.start)))
    idle = [truck for truck in instance.trucks if truck.id not in starts]
    said = [] if starts else ["The plan is empty: no truck has work at a door."]
    if short := [truck.id for truck in idle if truck.load]:
        said.append(f"No door for {listed(short)}: each goes without all of its load.")
    if empty := [truck.id for truck in idle if not truck.load]:
        said.append(f"No door for {listed(empty)}: each has no goods and no time at the door.")
    is_priced = any((t.window and t.id in starts) or t.detention_weight for t in instance.trucks)
    if starts and not is_priced:
        enter, unit = instance.timing.enter, " s" * instance.uses_timestamps
        waits = {t.id: starts[t.id] - ticks(t.arrival) for t in instance.trucks if t.id in starts}
        if waiting := [name for name, wait in waits.items() if wait > enter]:
            longest = max(waiting, key=waits.__getitem__)
            said.append(
                f"Waiting has no cost, as no truck has a window or a detention weight. Trucks that "
                f"wait: {len(waiting):,}, {longest} the longest, {waits[longest] - enter:,}{unit}."
            )
    return said
