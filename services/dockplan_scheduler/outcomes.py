"""What really happened at each site, counted for Prometheus as its visits end."""

from typing import get_args

from prometheus_client import Counter, Gauge

from dockplan.live import Publication
from dockplan.live.schema.visit import VisitCompleted, VisitOutcome
from dockplan.model.fields import ticks

_SITE = ["site"]
VISITS = Counter("dockplan_visits", "Visits that have ended.", [*_SITE, "outcome"])
DEPARTURES = Counter(
    "dockplan_departures", "Departures of trucks with a window.", [*_SITE, "punctuality"]
)
LATENESS = Counter("dockplan_lateness_seconds", "Time by which trucks left late.", _SITE)
WAITING = Counter("dockplan_waiting_seconds", "Time that departed trucks waited.", _SITE)
DWELL = Counter("dockplan_dwell_seconds", "Time that departed trucks were at the site.", _SITE)
DETENTION = Counter("dockplan_detention_seconds", "Their time past the free time.", _SITE)
SHORT = Counter("dockplan_short_pallets", "Pallets that departed trucks went without.", _SITE)
UNSENT = Gauge("dockplan_unsent_visits", "Messages that the visits topic has not taken.", _SITE)

_TOTALS = LATENESS, WAITING, DWELL, DETENTION, SHORT
_KINDS = {VISITS: get_args(VisitOutcome), DEPARTURES: ("early", "on_time", "late")}


def open_site(site: str) -> None:
    """Start the site's counters at 0."""
    for metric in _TOTALS:
        metric.labels(site)
    for metric, kinds in _KINDS.items():
        for kind in kinds:
            metric.labels(site, kind)


def forget_site(site: str) -> None:
    """Drop all of the site's series."""
    for metric in (*_TOTALS, UNSENT):
        metric.remove(site)
    for metric, kinds in _KINDS.items():
        for kind in kinds:
            metric.remove(site, kind)


def note_visits(publication: Publication) -> None:
    """A counter cannot go back, so a correction is not counted."""
    site = publication.site
    for visit in publication.visits:
        if not isinstance(visit, VisitCompleted) or visit.corrects:
            continue
        VISITS.labels(site, visit.outcome).inc()
        if visit.outcome != "departed" or visit.arrived is None:
            continue
        if visit.window:
            punctuality = "late" if visit.tardiness else "early" if visit.earliness else "on_time"
            DEPARTURES.labels(site, punctuality).inc()
        dwell = ticks(visit.ended) - ticks(visit.arrived)
        amounts = visit.tardiness, visit.waiting, dwell, visit.detention, visit.pallets_short
        for metric, amount in zip(_TOTALS, amounts, strict=True):
            metric.labels(site).inc(max(0, amount))
