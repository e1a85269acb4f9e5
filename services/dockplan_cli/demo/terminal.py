"""What the demo prints: a sliding chart of the doors at a terminal, and plain lines elsewhere."""

import asyncio
from collections import deque
from collections.abc import Iterable
from statistics import median

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from dockplan.live.schema.outputs import DoorUpdated
from dockplan.model.fields import ticks, timestamp
from dockplan_cli.demo.site_view import Category, LogLine, SiteView
from dockplan_yard import report_text
from dockplan_yard.physics.state import Report
from dockplan_yard.report_text import time_of_day
from dockplan_yard.simulation import Scenario, Simulation

_FRAME_SECONDS = 0.125
_LINES_KEPT = 100
_LABEL_WIDTH = 10
_SECONDS_A_CELL = 180
_LONGEST_VIEW = 6 * 3600
_STYLES: dict[Category, str] = {
    "trouble": "yellow",
    "move": "magenta",
    "call": "cyan",
    "routine": "dim",
}
_DOOR_KINDS = {"receiving": "in", "both": "both", "shipping": "out"}
# The fill tells them apart where there is no colour.
_WORKING = ("=", "bold black on green")
_IN_YARD = ("-", "black on cyan")
_EXPECTED = (".", "white on grey30")
_AT_RISK = "bold white on red"


class Terminal:
    """The simulated yard and its site's view, and their output."""

    def __init__(self, site: str, console: Console) -> None:
        self.simulation = Simulation(Scenario(site, terminal=True), self._report)
        self.view = SiteView(site, lambda: self.simulation.yard.now, self._add_line)
        self._console = console
        self._live = console.is_terminal and not console.is_dumb_terminal
        self._log = deque[tuple[int, LogLine]](maxlen=_LINES_KEPT)
        self._opened = self.simulation.yard.now

    async def run(self, board: str, others: str) -> None:
        """Runs until it is cancelled."""
        await self.simulation.planned.wait()
        scenario = self.simulation.scenario
        print(f"Ready: open the board at {board}\n{others}")
        print(
            f"Site {scenario.site}: {scenario.trucks} trucks a day, "
            f"{scenario.speed} times real time. Ctrl-C stops.",
            flush=True,
        )
        if not self._live:
            await asyncio.Event().wait()
        footer = f"Ctrl-C stops  |  The board is at {board}"
        with Live(console=self._console, screen=True, auto_refresh=False) as live:
            while True:
                frame = self._draw(footer)
                live.update(frame, refresh=True)
                await asyncio.sleep(_FRAME_SECONDS)

    def summary(self) -> str:
        """The figures of the whole run."""
        yard, counts = self.simulation.yard, self.view.counts
        latency = median([solve.latency for solve in self.view.solves] or [0])
        figures = {
            "Yard time": report_text.duration(yard.now - self._opened),
            "Events": f"{self.simulation.events_sent:,} sent through the gate and Kafka",
            "Solves": f"{counts['solves']:,}, {latency * 1000:.0f} ms at the median",
            "Assignments": f"{counts['assignments']:,} received, {counts['moves']:,} door moves",
            **report_text.outcome(yard.stats, terminal=True),
        }
        return "\n".join(["", "Summary", *(f"  {k:17}{v}" for k, v in figures.items())])

    def _report(self, report: Report) -> None:
        if text := report_text.disruption(report):
            self._add_line(LogLine("trouble", text))

    def _add_line(self, entry: LogLine) -> None:
        now = self.simulation.yard.now
        if not self._live:
            print(f"{report_text.time_of_day(now)}  {entry.text}", flush=True)
        elif entry.category != "routine":
            self._log.append((now, entry))

    def _draw(self, footer: str) -> Group:
        view, simulation, (width, height) = self.view, self.simulation, self._console.size
        now = simulation.yard.now
        cells = max(10, min(width - _LABEL_WIDTH, _LONGEST_VIEW // _SECONDS_A_CELL))
        doors = sorted(view.doors.values(), key=lambda door: (len(door.door), door.door))
        lines = [*_heading(view, simulation), _axis(now, cells)]
        lines += (_row(view, door, now, cells) for door in doors)
        lines += [_legend(), Text()]
        room = max(0, height - len(lines) - 1)
        recent = list(self._log)[-room:] if room else []
        lines += (
            Text(f"{time_of_day(time)}  {entry.text}", _STYLES[entry.category])
            for time, entry in recent
        )
        lines += [*(Text() for _ in range(room - len(recent))), Text(footer, "dim")]
        for line in lines:
            line.truncate(width, overflow="ellipsis")
        return Group(*lines)


def _heading(view: SiteView, simulation: Simulation) -> Iterable[Text]:
    yard = simulation.yard
    waiting = sum(truck.status in ("waiting", "called") for truck in view.trucks.values())
    figures = f"  {waiting} waiting, {yard.stats.departures} loaded, {yard.stats.late} late"
    if view.solves:
        latency = median(solve.latency for solve in view.solves)
        figures += f"  |  plan {view.solves[-1].version}, {latency * 1000:.0f} ms a solve"
    clock = f" {timestamp(yard.now):%a %H:%M}"
    yield Text.assemble((" dockplan ", "bold reverse"), (clock, "bold"), figures)


def _axis(now: int, cells: int) -> Text:
    axis = "now".ljust(cells)
    for time in range(now - now % 3600 + 3600, now + cells * _SECONDS_A_CELL, 3600):
        if 4 <= (cell := _cell(time, now)) <= cells - 6:
            axis = f"{axis[:cell]}|{time_of_day(time)}{axis[cell + 6 :]}"
    return Text(" " * _LABEL_WIDTH + axis, "dim")


def _row(view: SiteView, door: DoorUpdated, now: int, cells: int) -> Text:
    kind = _DOOR_KINDS[door.side]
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
        truck = view.trucks.get(op.truck)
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
