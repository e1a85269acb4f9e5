"""What the scheduler tells Prometheus."""

from prometheus_client import Counter, Gauge, Histogram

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
PLAN_COST = Gauge("dockplan_plan_cost", "Weighted earliness and tardiness of the plan.", _SITE)
PLAN_VERSION = Gauge("dockplan_plan_version", "Version of the last plan.", _SITE)
TRUCKS = Gauge("dockplan_trucks", "Visits that the site holds.", _SITE)
LATE_TRUCKS = Gauge("dockplan_late_trucks", "Unfinished trucks planned to leave late.", _SITE)
SHORT_TRUCKS = Gauge("dockplan_short_trucks", "Trucks with a shortage of goods.", _SITE)
HELD_TRUCKS = Gauge("dockplan_held_trucks", "Trucks that cannot be given a door.", _SITE)
WITHHELD = Gauge("dockplan_withheld_messages", "Outputs too large for their topic.", _SITE)
DOOR_CHANGES = Counter("dockplan_door_changes", "Operations moved to another door.", _SITE)
SOLVER_MOVES = Counter("dockplan_solver_moves", "Moves that the solver tried.", _SITE)
FALLBACKS = Counter(
    "dockplan_fallback_plans", "Plans made without the solver's answer.", [*_SITE, "reason"]
)
FALLBACK_REASONS = ("error", "overrun")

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

_BY_SITE = (
    *(SOLVE_DURATION, EVENT_TO_ASSIGNMENT, TIME_BOX, UNPLANNED_AGE, PLAN_COST, PLAN_VERSION),
    *(TRUCKS, LATE_TRUCKS, SHORT_TRUCKS, HELD_TRUCKS, WITHHELD, DOOR_CHANGES, SOLVER_MOVES),
)


def open_site(site: str) -> None:
    """Start the site's counters at 0."""
    for metric in (SOLVE_DURATION, EVENT_TO_ASSIGNMENT, WITHHELD, DOOR_CHANGES, SOLVER_MOVES):
        metric.labels(site)
    for reason in FALLBACK_REASONS:
        FALLBACKS.labels(site, reason)


def forget_site(site: str) -> None:
    """Drop all of the site's series."""
    for metric in _BY_SITE:
        metric.remove(site)
    for reason in FALLBACK_REASONS:
        FALLBACKS.remove(site, reason)
