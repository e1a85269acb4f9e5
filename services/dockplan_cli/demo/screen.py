"""The doors as a time line that slides past, for a terminal."""

from collections.abc import Iterable, Sequence
from statistics import median

from rich.console import Group
from rich.text import Text

from dockplan.live.outputs import DoorUpdated
from dockplan.model.fields import ticks, timestamp
from dockplan_cli.demo.picture import News, Picture, Tone
from dockplan_yard.narration import hour
from dockplan_yard.simulation import Simulation

_LABEL_WIDTH = 10
_SECONDS_A_CELL = 180
_LONGEST_VIEW = 6 * 3600
_TONES: dict[Tone, str] = {"trouble": "yellow", "move": "magenta", "call": "cyan", "routine": "dim"}
# The fill tells them apart where there is no colour.
_WORKING = ("=", "bold black on green")
_IN_YARD = ("-", "black on cyan")
_EXPECTED = (".", "white on grey30")
_AT_RISK = "bold white on red"


def draw(
    picture: Picture,
    simulation: Simulation,
    feed: Sequence[tuple[int, News]],
    footer: str,
    size: tuple[int, int],
) -> Group:
    width, height = size
    now = simulation.yard.now
    cells = max(10, min(width - _LABEL_WIDTH, _LONGEST_VIEW // _SECONDS_A_CELL))
    doors = sorted(picture.doors.values(), key=lambda door: (door.side, len(door.door), door.door))
    lines = [*_heading(picture, simulation), _axis(now, cells)]
    lines += (_row(picture, door, now, cells) for door in doors)
    lines += [_legend(), Text()]
    room = max(0, height - len(lines) - 1)
    recent = list(feed)[-room:] if room else []
    lines += (Text(f"{hour(time)}  {news.text}", _TONES[news.tone]) for time, news in recent)
    lines += [*(Text() for _ in range(room - len(recent))), Text(footer, "dim")]
    for line in lines:
        line.truncate(width, overflow="ellipsis")
    return Group(*lines)


def _heading(picture: Picture, simulation: Simulation) -> Iterable[Text]:
    yard = simulation.yard
    waiting = sum(truck.status in ("waiting", "called") for truck in picture.trucks.values())
    figures = f"  {waiting} waiting, {yard.tally.departures} loaded, {yard.tally.late} late"
    if picture.solves:
        latency = median(solve.latency for solve in picture.solves)
        figures += f"  |  plan {picture.solves[-1].version}, {latency * 1000:.0f} ms a solve"
    clock = f" {timestamp(yard.now):%a %H:%M}"
    yield Text.assemble((" dockplan ", "bold reverse"), (clock, "bold"), figures)


def _axis(now: int, cells: int) -> Text:
    axis = "now".ljust(cells)
    for time in range(now - now % 3600 + 3600, now + cells * _SECONDS_A_CELL, 3600):
        if 4 <= (cell := _cell(time, now)) <= cells - 6:
            axis = f"{axis[:cell]}|{hour(time)}{axis[cell + 6 :]}"
    return Text(" " * _LABEL_WIDTH + axis, "dim")


def _row(picture: Picture, door: DoorUpdated, now: int, cells: int) -> Text:
    kind = "cold" if door.tags else "in" if door.side == "receiving" else "out"
    row = Text.assemble((f" {door.door:4}", "bold"), (f"{kind:5}", "dim"))

    def block(start: int, end: int, label: str, fill: str, style: str) -> None:
        drawn = len(row) - _LABEL_WIDTH
        first, last = max(drawn, _cell(start, now)), min(cells, _cell(end, now))
        if last > first:
            row.append(" " * (first - drawn))
            room = last - first
            # Half an id would name another truck.
            row.append((label if len(label) <= room else "").ljust(room, fill), style)

    if not door.open and not door.current:
        until = ticks(door.closed_until) if door.closed_until else now + _LONGEST_VIEW
        block(now, max(until, now + 1800), "CLOSED", "x", "black on yellow")
    for op in [*([door.current] if door.current else []), *door.queue]:
        truck = picture.trucks.get(op.truck)
        here = truck and truck.arrived
        fill, style = _WORKING if op is door.current else _IN_YARD if here else _EXPECTED
        late = bool(truck and truck.tardiness and op.side == "shipping")
        label = op.truck + "!" * late
        block(ticks(op.start), ticks(op.end), label, fill, _AT_RISK if late else style)
    return row


def _cell(time: int, now: int) -> int:
    # Both are rounded alone, so that all blocks slide together.
    return time // _SECONDS_A_CELL - now // _SECONDS_A_CELL


def _legend() -> Text:
    legend = Text(" " * _LABEL_WIDTH)
    for (fill, style), meaning in (
        (_WORKING, "at the door"),
        (_IN_YARD, "in the yard"),
        (_EXPECTED, "on the road"),
        (("!", _AT_RISK), "will be late"),
    ):
        legend.append(fill * 2, style).append(f" {meaning}  ", "dim")
    return legend
