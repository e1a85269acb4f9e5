"""The yard's reports and figures as text for a terminal."""

from dockplan.model.fields import ticks, timestamp
from dockplan_yard.physics.state import Report, Statistics
from dockplan_yard.tables import PARTS


def time_of_day(time: int) -> str:
    """A time of day, such as 06:14."""
    return f"{timestamp(time):%H:%M}"


def duration(seconds: float) -> str:
    """A duration, such as 1 h 05 min."""
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def disruption(report: Report) -> str | None:
    """What has gone against the plan, if the report tells of any such thing."""
    data = report.data
    match report.kind:
        case "truck.expected" if data.keys() == {"truck", "arrival"}:
            return f"{data['truck']} now expects to arrive at {time_of_day(ticks(data['arrival']))}"
        case "truck.cancelled":
            return f"{data['truck']} is not coming"
        case "door.closed":
            until = f" until about {time_of_day(ticks(data['until']))}" if "until" in data else ""
            return f"door {data['door']} is out of order{until}"
        case "door.opened":
            return f"door {data['door']} works again"
    return None


def routine(report: Report) -> str | None:
    """A truck's ordinary step, if the report tells of one."""
    data = report.data
    match report.kind:
        case "truck.arrived":
            return f"{data['truck']} arrives"
        case "truck.docked":
            return f"{data['truck']} docks at {data['door']}"
        case "truck.finished":
            return f"{data['truck']} is finished: {sum(data['counted'].values())} pallets"
        case "truck.departed":
            return f"{data['truck']} leaves"
    return None


def outcome(stats: Statistics, *, terminal: bool) -> dict[str, str]:
    """The day's figures, by their labels."""
    figures = {
        "Trucks": f"{stats.arrived} arrived, {stats.no_shows} did not come",
        "Departures": f"{stats.departures} with {stats.shipped:,} pallets, {stats.late} late",
    }
    if terminal:
        parts = (
            f"{title.lower()} {getattr(stats, part) / 60:,.0f}" for part, title in PARTS.items()
        )
        figures["Left behind"] = f"{stats.left_behind:,} pallets"
        figures["Cost"] = f"{stats.cost / 60:,.0f} weighted min"
        figures["Of which"] = ", ".join(parts)
    else:
        early, late = duration(stats.earliness), duration(stats.tardiness)
        figures["Outside windows"] = f"{early} early, {late} late in all"
    return figures | {"Door changes": f"{stats.changes_after_arrival} after a truck's arrival"}
