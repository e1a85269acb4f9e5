"""One site's live dock, with no broker: events in, plans out."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Self

from dockplan.live.ingest.apply import Outcome, apply
from dockplan.live.planning import improve, replan
from dockplan.live.planning.replan import Request, SolveResult
from dockplan.live.publish.diff import current
from dockplan.live.publish.messages import Publication
from dockplan.live.schema.inputs import Event, check_site, parse_event
from dockplan.live.state.site import DockState
from dockplan.model.errors import InputError
from dockplan.solver.solve import check_limits


class LiveDock:
    """What the scheduler keeps for a site, for simulations and for embedding.

    It does no I/O and reads no clock: `now` is the real time, or a simulation's, with a zone. Use
    it from one thread. `state` is internal, and so are the four steps that let a service solve in
    another thread: `prepare`, `commit`, `prepare_improvement` and `commit_improvement`.
    """

    def __init__(self, site: str) -> None:
        self.state = DockState(check_site(site))

    @classmethod
    def from_records(cls, site: str, records: Mapping[str, bytes]) -> Self:
        """The dock that gave these `records`. Raises `InputError` for a damaged one."""
        dock = cls(site)
        dock.state = DockState.from_records(site, records)
        return dock

    def records(self) -> dict[str, bytes]:
        """The whole state, which every later release can open."""
        return self.state.records()

    def apply(self, event: Mapping[str, Any] | Event, now: datetime) -> Outcome:
        """Take in a CloudEvent. `outcome.replan` says that the plan is out of date.

        What is no valid event raises `InputError`. One that this site cannot take is `refused`.
        """
        parsed = event if isinstance(event, Event) else parse_event(event)
        return apply(self.state, parsed, _checked(now))

    def replan(
        self,
        now: datetime,
        *,
        time_limit: float | None = None,
        max_iterations: int | None = None,
        seed: int = 0,
        algorithm: str = "auto",
        cold: bool = False,
    ) -> Publication:
        """Plan again, from the last plan, and return what changed.

        With neither limit, the site's time limit applies. `cold` ignores the last plan, for
        comparison. Raises `InputError` if the site is not configured.
        """
        _check_search(time_limit, max_iterations, algorithm)
        request = self.prepare(now)
        return self.commit(request.solve(time_limit, max_iterations, seed, algorithm, cold), now)

    @property
    def can_improve(self) -> bool:
        """Whether the plan is up to date, and more search may still pay."""
        return improve.can_improve(self.state)

    def improve(
        self,
        now: datetime,
        *,
        time_limit: float | None = None,
        max_iterations: int | None = None,
        seed: int = 0,
        algorithm: str = "auto",
    ) -> Publication:
        """Search on in idle time. Nothing changes unless the gain is real."""
        _check_search(time_limit, max_iterations, algorithm)
        request = self.prepare_improvement(now)
        result = request.solve(time_limit, max_iterations, seed, algorithm)
        return self.commit_improvement(result, now)

    def next_wakeup(self, now: datetime) -> datetime | None:
        """When time alone calls for a re-plan; None where only events move the site's clock."""
        return replan.next_wakeup(self.state, _checked(now))

    def current(self) -> Publication:
        """The whole plan as it stands, with every assignment and door."""
        return current(self.state)

    def prepare(self, now: datetime) -> Request:
        """The first step of `replan`. The request can be solved in any thread."""
        return replan.prepare(self.state, _checked(now))

    def commit(self, result: SolveResult | None, now: datetime) -> Publication:
        """The last step of `replan`. With no result, the last plan is repaired."""
        return replan.commit(self.state, result, now)

    def prepare_improvement(self, now: datetime) -> Request:
        """The first step of `improve`. Solved with no limit, the request chooses its own."""
        return improve.prepare(self.state, _checked(now))

    def commit_improvement(self, result: SolveResult, now: datetime) -> Publication:
        """The last step of `improve`."""
        return improve.commit(self.state, result, now)


def _checked(now: datetime) -> datetime:
    if not isinstance(now, datetime) or now.utcoffset() is None:
        raise InputError(f"now must be a datetime with a time zone, not {now!r}")
    return now


def _check_search(time_limit: float | None, max_iterations: int | None, algorithm: str) -> None:
    check_limits(time_limit, max_iterations)
    if algorithm not in ("auto", "sa", "ts"):
        raise InputError(f"a live dock is planned by auto, sa or ts, not {algorithm}")
