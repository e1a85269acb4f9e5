"""What the scheduler tells Prometheus."""

from prometheus_client import Counter, Gauge, Histogram

from dockplan.live import Publication
from dockplan.live.schema.outputs import SolveCompleted
from dockplan.model.schedule import Costs
from dockplan_bus.dead_letters import KINDS

# Close together around the default time box. Any longer box has an edge between itself plus
# 25 ms and one and a half times itself, which is the limit of the latency alert.
_BUCKETS = (
    *(0.005, 0.01, 0.025, 0.05, 0.075, 0.09, 0.1, 0.11, 0.125, 0.15, 0.175, 0.2, 0.25, 0.3),
    *(0.4, 0.55, 0.75, 1.05, 1.5, 2.1, 3, 4, 5.5, 8, 11, 16, 22, 32, 45, 65),
)
_SITE = ["site"]

SOLVE_DURATION = Histogram(
    "dockplan_solve_duration_seconds", "Time in the solver.", _SITE, buckets=_BUCKETS
)
EVENT_TO_ASSIGNMENT = Histogram(
    "dockplan_event_to_assignment_seconds",
    "From an event's Kafka timestamp to the broker's receipt of the plan that reflects it.",
    _SITE,
    buckets=_BUCKETS,
)
TIME_BOX = Gauge("dockplan_time_box_seconds", "The time that the last solve was given.", _SITE)
UNPLANNED_AGE = Gauge(
    "dockplan_unplanned_change_age_seconds", "Age of the oldest change not yet in a plan.", _SITE
)
PLAN_COST = Gauge("dockplan_plan_cost", "Cost of the plan.", _SITE)
COST_PARTS = Gauge("dockplan_plan_cost_part", "Cost of the plan, by part.", [*_SITE, "part"])
MONEY = Gauge(
    "dockplan_plan_money",
    "Cost of the plan at the site's prices, by part.",
    [*_SITE, "part", "currency"],
)
PLAN_VERSION = Gauge("dockplan_plan_version", "Version of the last plan.", _SITE)
TRUCKS = Gauge("dockplan_trucks", "Visits that the site holds.", _SITE)
LATE_TRUCKS = Gauge("dockplan_late_trucks", "Unfinished trucks planned to leave late.", _SITE)
SHORT_TRUCKS = Gauge("dockplan_short_trucks", "Trucks with a shortage of goods.", _SITE)
HELD_TRUCKS = Gauge("dockplan_held_trucks", "Trucks that cannot be given a door.", _SITE)
DETAINED_TRUCKS = Gauge(
    "dockplan_detained_trucks", "Unfinished trucks planned to stay past their free time.", _SITE
)
LEFT_BEHIND = Gauge("dockplan_left_behind_units", "Goods that the plan chooses not to load.", _SITE)
LEFT_ON_FLOOR = Gauge("dockplan_left_on_floor_units", "Unloaded goods that no truck takes.", _SITE)
WITHHELD = Gauge("dockplan_withheld_messages", "Outputs too large for their topic.", _SITE)
DOOR_CHANGES = Counter("dockplan_door_changes", "Operations moved to another door.", _SITE)
SOLVER_MOVES = Counter("dockplan_solver_moves", "Moves that the solver tried.", _SITE)
FALLBACKS = Counter(
    "dockplan_fallback_plans", "Plans made without the solver's answer.", [*_SITE, "reason"]
)
FALLBACK_REASONS = ("error", "overrun")
IDLE_SECONDS = Counter("dockplan_idle_search_seconds", "Time in searches in idle time.", _SITE)
IMPROVEMENTS = Counter("dockplan_plan_improvements", "Better plans found in idle time.", _SITE)

EVENTS = Counter("dockplan_events", "Events, by what became of them.", ["type", "outcome"])
DEAD_LETTERS = Counter("dockplan_dead_letters", "Dead letters, by kind of cause.", ["kind"])
LAG = Gauge(
    "dockplan_consumer_lag_messages",
    "Messages not yet read. One message of the inbox holds up to 1,000 events.",
    ["topic", "partition"],
)
LAG_SECONDS = Gauge(
    "dockplan_consumer_lag_seconds",
    "Age of the event being applied; 0 when none waits.",
    ["partition"],
)
RECOVERY = Gauge(
    "dockplan_recovery_duration_seconds", "From the last rebalance or fault to serving again."
)
RESTARTS = Counter("dockplan_partition_restarts", "Restarts of a partition or the router.")
REPAIRS = Counter("dockplan_output_repairs", "Output messages found missing or stale, and sent.")
DROPPED = Counter(
    "dockplan_dropped_messages", "Messages that a side topic did not take.", ["topic"]
)
PARTITIONS = Gauge("dockplan_partitions", "Partitions that this worker serves.")
PARTITION_SERVED = Gauge(
    "dockplan_partition_served", "1 if this worker serves the partition, else 0.", ["partition"]
)
SITES = Gauge("dockplan_sites", "Sites that this worker serves.")
WAITING_SITES = Gauge("dockplan_sites_waiting", "Sites waiting for their turn at the solver.")
BROKER_UP = Gauge("dockplan_broker_up", "1 while the broker answers.")
READY = Gauge("dockplan_ready", "1 while /readyz passes.")

# A series that begins at 0 lets increase() see the first occurrence.
for _kind in KINDS:
    DEAD_LETTERS.labels(_kind)

_FROM_ZERO = (
    *(SOLVE_DURATION, EVENT_TO_ASSIGNMENT, WITHHELD, DOOR_CHANGES, SOLVER_MOVES),
    *(IDLE_SECONDS, IMPROVEMENTS),
)
# Each with its field in the report of a solve.
_OF_THE_PLAN = {
    PLAN_COST: "cost_after",
    PLAN_VERSION: "version",
    LATE_TRUCKS: "late_trucks",
    SHORT_TRUCKS: "short_trucks",
    HELD_TRUCKS: "held_trucks",
    DETAINED_TRUCKS: "detained_trucks",
    LEFT_BEHIND: "left_behind_units",
    LEFT_ON_FLOOR: "left_on_floor_units",
}
_BY_SITE = *_FROM_ZERO, *_OF_THE_PLAN, TIME_BOX, UNPLANNED_AGE, TRUCKS
_currencies: dict[str, str] = {}


def open_site(site: str) -> None:
    """Start the site's counters at 0."""
    for metric in _FROM_ZERO:
        metric.labels(site)
    for reason in FALLBACK_REASONS:
        FALLBACKS.labels(site, reason)


def forget_site(site: str) -> None:
    """Drop all of the site's series."""
    for metric in _BY_SITE:
        metric.remove(site)
    for reason in FALLBACK_REASONS:
        FALLBACKS.remove(site, reason)
    for part in Costs.model_fields:
        COST_PARTS.remove(site, part)
    _forget_money(site)


def note_solve(publication: Publication) -> None:
    """A re-plan, for a change or the passing of time."""
    if solve := publication.solve:
        SOLVE_DURATION.labels(solve.site).observe(solve.latency)
        SOLVER_MOVES.labels(solve.site).inc(solve.moves_tried)
        if solve.fallback:
            FALLBACKS.labels(solve.site, solve.fallback).inc()
        _note_plan(solve)


def note_idle_search(publication: Publication, seconds: float) -> None:
    """Kept apart from the solves, since nobody waits for it."""
    IDLE_SECONDS.labels(publication.site).inc(seconds)
    if publication.changed and publication.solve:
        IMPROVEMENTS.labels(publication.site).inc()
        _note_plan(publication.solve)


def _note_plan(solve: SolveCompleted) -> None:
    site, money = solve.site, solve.money
    DOOR_CHANGES.labels(site).inc(solve.doors_changed)
    for gauge, field in _OF_THE_PLAN.items():
        gauge.labels(site).set(getattr(solve, field))
    if _currencies.get(site) != (money and money.currency):
        _forget_money(site)
    for part in Costs.model_fields:
        COST_PARTS.labels(site, part).set(getattr(solve.costs, part, 0))
        if money:
            _currencies[site] = money.currency
            MONEY.labels(site, part, money.currency).set(getattr(money, part))


def _forget_money(site: str) -> None:
    if currency := _currencies.pop(site, None):
        for part in Costs.model_fields:
            MONEY.remove(site, part, currency)
