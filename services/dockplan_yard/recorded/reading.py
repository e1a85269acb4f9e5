"""The one way in to a recorded day, whatever the kind of file."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from dockplan.formats.appointments import listed
from dockplan.formats.dock import describes_dock
from dockplan.formats.event_log import parse_log
from dockplan.formats.files import naming, parse_day
from dockplan.formats.options import Note, ReadOptions
from dockplan.formats.site_file import SiteFile
from dockplan.formats.text import read_bytes
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks, timestamp
from dockplan_yard.recorded.from_log import record_of_log
from dockplan_yard.recorded.from_sheet import record_of_sheet
from dockplan_yard.recorded.record import RecordedDay

_MOST_DAYS = 8


def read_record(
    path: Path, options: ReadOptions, site_file: SiteFile | None, site: str | None, note: Note
) -> RecordedDay:
    """`site` picks one site's events from a log. Raises `InputError`, naming the file."""
    content = read_bytes(path)
    with naming(path):
        events = parse_log(content, str(path))
    day = None if events else parse_day(content, str(path), options, site_file, note=note)
    with naming(path):
        if day:
            if site is not None:
                raise InputError("--site is for an event log, and this is none")
            record = record_of_sheet(day, site_file, note)
        else:
            assert events
            if options.model_copy(update={"time_zone": None}) != ReadOptions():
                raise InputError("of the flags for reading, an event log takes only --site-file")
            sites = sorted({event.data.site for event in events})
            if site not in sites and (site is not None or len(sites) > 1):
                raise InputError(f"choose one of its sites with --site: {listed(sites)}")
            own = [event for event in events if site in (None, event.data.site)]
            record = record_of_log(own, site_file, note)
        _check_times(record)
        _check_doors(record, note, is_assumed=bool(day) and not describes_dock(options, site_file))
    return _with_a_cost(record, note)


def _with_a_cost(record: RecordedDay, note: Note) -> RecordedDay:
    """A plain list of appointments has no deadlines, so every way to serve it would cost 0."""
    trucks = record.booked.trucks
    if any(truck.window or truck.detention_weight for truck in trucks):
        return record
    if record.site and record.site.prices:
        note("no truck has a window and detention has no price, so waiting costs nothing")
        return record
    note("no truck has a window or pays detention, so each minute on site counts as detention")
    timed = tuple(truck.model_copy(update={"detention_weight": 1}) for truck in trucks)
    return replace(record, booked=record.booked.model_copy(update={"trucks": timed}))


def _check_doors(record: RecordedDay, note: Note, *, is_assumed: bool) -> None:
    """With fewer doors than the real day had, every policy would look worse than it is."""
    used = {work.door for visit in record.visits.values() for work in visit.work.values()} - {None}
    if len(used) > (count := len(record.booked.doors)):
        fault = f"its trucks were at {len(used)} doors, and the dock has {count}"
        if is_assumed:
            raise InputError(
                f"{fault}: give --site-file, or --receiving-doors and --shipping-doors"
            )
        note(fault)


def _check_times(record: RecordedDay) -> None:
    times = [ticks(truck.arrival) for truck in record.booked.trucks]
    for name, visit in record.visits.items():
        steps = [("arrives", visit.arrived)]
        for side, work in sorted(visit.work.items()):
            what = "unloading" if side == "receiving" else "loading"
            steps += [(f"starts {what}", work.start), (f"ends {what}", work.end)]
        known = [(step, time) for step, time in steps if time is not None]
        for (first, before), (second, after) in pairwise(known):
            if after < before:
                raise InputError(f"truck {name} {second} before it {first}")
        if visit.departed is not None and visit.departed < (visit.arrived or 0):
            raise InputError(f"truck {name} departs before it arrives")
        times += (time for _, time in known)
    if max(times) - min(times) > _MOST_DAYS * 86_400:
        raise InputError(
            f"it runs from {timestamp(min(times)):%Y-%m-%d} to {timestamp(max(times)):%Y-%m-%d}, "
            f"and at most {_MOST_DAYS} days are compared: look for a wrong date, or take a part"
        )
