"""A report's times and durations as people read them."""

from dockplan.formats.options import zone_named
from dockplan.model.fields import timestamp
from dockplan.report.build import Report


def rounded(value: float) -> int:
    """A half goes up, as it does on the board."""
    return int(value + 0.5)


class Wording:
    """In the site's zone, or as plain numbers where its times have no dates."""

    def __init__(self, report: Report) -> None:
        self._report, self._zone = report, zone_named(report.time_zone)
        self.dated = report.span != "all"

    @property
    def title(self) -> str:
        """The site and the period."""
        report = self._report
        if not self.dated:
            return f"{report.site}, from {report.total.start} to {report.total.end}"
        lead = "the week from " if report.span == "week" else ""
        return f"{report.site}, {lead}{report.first_day:%A %Y-%m-%d} ({report.time_zone})"

    def time(self, time: int) -> str:
        """With its weekday in the report of a week."""
        return self._format(time, "%a %H:%M" if self._report.span == "week" else "%H:%M")

    def step(self, start: int) -> str:
        """The name of a step: an hour, or a day."""
        return self._format(start, "%a %d" if self._report.span == "week" else "%H:%M")

    def span(self, length: float) -> str:
        """A duration."""
        if not self.dated:
            return f"{rounded(length):,}"
        return f"{rounded(length)} s" if 0 < length < 60 else f"{rounded(length / 60):,} min"

    def _format(self, time: int, pattern: str) -> str:
        return timestamp(time).astimezone(self._zone).strftime(pattern) if self.dated else str(time)
