"""Prints a report."""

import json
from collections.abc import Iterator
from itertools import dropwhile

import orjson

from dockplan.formats.text import printable
from dockplan.report.build import Report
from dockplan.report.figures import Figures, Spread
from dockplan_cli.report.wording import Wording, rounded
from dockplan_cli.schedule_output import print_columns

_BAR_WIDTH = 30
_WORST_SHOWN = 5
_WORST = {
    "late": "Most late",
    "waiting": "Longest waits",
    "detention": "Most detention",
    "left_behind": "Most left behind",
}


def show_json(report: Report) -> None:
    """In ASCII, which is the same in any encoding."""
    print(json.dumps(orjson.loads(orjson.dumps(report)), separators=(",", ":")))


def show(report: Report, *, briefly: bool = False) -> None:
    """The figures and notes and, unless `briefly`, all the rest."""
    words = Wording(report)
    print(printable(words.title))
    sections = [_totals(report.total, words)]
    if not briefly:
        sections += [_steps(report, words), _doors(report, words), *_worst(report, words)]
        sections += [_causes(report), _handling(report, words)]
    for rows in sections:
        if len(rows) > 1:
            print()
            print_columns([[printable(cell) for cell in row] for row in rows])
    if report.notes:
        print("", *report.notes, sep="\n")


def _on_time(figures: Figures) -> str:
    if (share := figures.on_time_share) is None:
        return "-"
    return f"{rounded(share * 100)}% ({figures.on_time:,} of {figures.with_window:,})"


def _totals(total: Figures, words: Wording) -> list[list[str]]:
    def spread(of: Spread | None) -> str:
        if of is None:
            return "-"
        mean, median, p90, longest = map(words.span, (of.mean, of.median, of.p90, of.longest))
        return f"mean {mean}, median {median}, 9 in 10 within {p90}, longest {longest}"

    money = ", ".join(f"{amount:,.2f} {currency}" for currency, amount in total.money.items())
    return [
        ["Departed", f"{total.departed:,}"],
        ["Cancelled", f"{total.cancelled:,}"],
        ["No-shows", f"{total.no_shows:,}"],
        ["On time", _on_time(total)],
        ["Waiting", spread(total.waiting)],
        ["Dwell", spread(total.dwell)],
        ["Detention", f"{words.span(total.detention)}; trucks: {total.detained_trucks:,}"],
        ["Left behind", f"pallets: {total.pallets_left_behind:,}; trucks: {total.short_trucks:,}"],
        ["Cost", money or f"{total.cost:,}"],
    ]


def _steps(report: Report, words: Wording) -> list[list[str]]:
    heading = ["From", "Departed", "On time", "Mean wait", "Mean dwell", "Detention", "Left behind"]
    return [heading] + [
        [
            words.step(step.start),
            f"{step.departed:,}",
            _on_time(step),
            *(words.span(of.mean) if of else "-" for of in (step.waiting, step.dwell)),
            words.span(step.detention),
            f"{step.pallets_left_behind:,}",
        ]
        for step in report.steps
        if step.departed
    ]


def _doors(report: Report, words: Wording) -> list[list[str]]:
    """The hours of a week are folded into those of its mean day."""
    by_name: dict[str, list[float]] = {}
    for hour in report.hours:
        by_name.setdefault(words.time(hour.start).split()[-1], []).append(hour.doors_in_use)
    used = [(name, sum(each) / len(each)) for name, each in by_name.items()]
    for _ in ("first hours", "last hours"):
        used = list(dropwhile(lambda pair: not pair[1], used))[::-1]
    most = max((doors for _, doors in used), default=1)
    heading = ["From", "Doors", "in use" + ", as the mean of the week" * (report.span == "week")]
    bars = ([name, f"{doors:.1f}", "#" * round(doors / most * _BAR_WIDTH)] for name, doors in used)
    return [heading, *bars]


def _worst(report: Report, words: Wording) -> Iterator[list[list[str]]]:
    for kind, cases in report.worst.items():
        rows = [[_WORST[kind], "Left", "Pallets" if kind == "left_behind" else "Time", "Cause"]]
        for case in cases[:_WORST_SHOWN]:
            amount = f"{case.amount:,}" if kind == "left_behind" else words.span(case.amount)
            rows.append([case.truck, words.time(case.ended), amount, case.cause])
        yield rows


def _causes(report: Report) -> list[list[str]]:
    rows = ([cause, f"{trucks:,}"] for cause, trucks in report.causes.items())
    return [["Why late or in detention", "Trucks"], *rows]


def _handling(report: Report, words: Wording) -> list[list[str]]:
    def time(value: int | None) -> str:
        return "-" if value is None else f"{value:,}{' s' * words.dated}"

    return [["Handling", "Configured", "Fitted", "Operations", ""]] + [
        [
            fit.setting,
            time(fit.configured),
            time(fit.fitted),
            f"{fit.operations:,}",
            fit.verdict + f" Set timing.{fit.setting} to {fit.fitted}." * fit.offered,
        ]
        for fit in report.handling
    ]
