"""The demo's audience side: a live screen at a terminal, plain lines elsewhere, and a summary."""

import asyncio
from collections import deque
from statistics import median

from rich.console import Console
from rich.live import Live

from dockplan_cli.demo.picture import News, Picture
from dockplan_cli.demo.screen import draw
from dockplan_yard import narration
from dockplan_yard.simulation import Scenario, Simulation
from dockplan_yard.visit import Report

_FRAME_SECONDS = 0.125
_NEWS_KEPT = 100


class Show:
    def __init__(self, site: str, console: Console) -> None:
        self.simulation = Simulation(Scenario(site), self._report)
        self.picture = Picture(site, lambda: self.simulation.yard.now, self._tell)
        self._console = console
        self._live = console.is_terminal and not console.is_dumb_terminal
        self._feed = deque[tuple[int, News]](maxlen=_NEWS_KEPT)
        self._opened = self.simulation.yard.now

    async def present(self, board: str, others: str) -> None:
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
                frame = draw(self.picture, self.simulation, self._feed, footer, self._console.size)
                live.update(frame, refresh=True)
                await asyncio.sleep(_FRAME_SECONDS)

    def summary(self) -> str:
        yard, counts = self.simulation.yard, self.picture.counts
        latency = median([solve.latency for solve in self.picture.solves] or [0])
        figures = {
            "Yard time": narration.span(yard.now - self._opened),
            "Events": f"{self.simulation.events_sent:,} sent through the gate and Kafka",
            "Solves": f"{counts['solves']:,}, {latency * 1000:.0f} ms at the median",
            "Assignments": f"{counts['assignments']:,} received, {counts['moves']:,} door moves",
            **narration.outcome(yard.tally),
        }
        return "\n".join(["", "Summary", *(f"  {k:17}{v}" for k, v in figures.items())])

    def _report(self, report: Report) -> None:
        if text := narration.trouble(report):
            self._tell(News("trouble", text))

    def _tell(self, news: News) -> None:
        now = self.simulation.yard.now
        if not self._live:
            print(f"{narration.hour(now)}  {news.text}", flush=True)
        elif news.tone != "routine":
            self._feed.append((now, news))
