"""How pieces, cases and stated pallets become lines of goods, each with its share of pallets."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from dockplan.formats.day import MOST_PALLETS
from dockplan.formats.site_file import Product, SiteFile
from dockplan.model import gs1
from dockplan.model.errors import MAX_FAULTS_SHOWN, InputError

# The codes of X12 and of UN/ECE Recommendation 20. No code at all means a count.
_MEASURES = {
    **dict.fromkeys(("", "EA", "PC", "PCE", "PCS", "C62", "H87", "UN", "NAR"), "pieces"),
    **dict.fromkeys(("CA", "CS", "CT", "BX", "XCS", "XCT", "XBX"), "cases"),
    **dict.fromkeys(("PL", "PF", "PX", "XPX", "PAL"), "pallets"),
}
_UNLISTED = Product()
# As many as fit into one event.
_MOST_LINES = 1200


@dataclass(eq=False)
class Pallets:
    """Pallets that a notice states together. `is_rest` if they are what a total leaves over."""

    count: int
    labels: tuple[str, ...] = ()
    is_rest: bool = False


class Line(NamedTuple):
    """Goods as a message states them. `codes` are the product's ids, the best first."""

    codes: tuple[str, ...]
    quantity: Fraction
    unit: str
    on: Pallets | None = None
    to: str | None = None


class Counted(NamedTuple):
    """Whole handling units by product, a shipment's `lines` and `pallets`, and the workings."""

    cargo: dict[str, int]
    shipment: dict[str, Any]
    notes: list[str]


@dataclass(eq=False)
class _Goods:
    product: str
    code: str
    measure: str
    to: str | None
    # How many make a handling unit by the site file, and whether that rule is the product's own.
    rule: Fraction | None
    has_own_rule: bool
    quantity: Fraction = Fraction(0)
    pallets: Fraction = Fraction(0)
    per_pallet: Fraction | None = None


def number(text: str, what: str) -> Fraction:
    """An EDI quantity, with either decimal mark. `what` names it in the error."""
    if not re.fullmatch(r"[0-9]{1,15}([.,][0-9]{0,15})?|[.,][0-9]{1,15}", text):
        raise InputError(f"{what} must be a number that is not negative (got {text!r:.40})")
    return Fraction(text.replace(",", "."))


def count_goods(
    lines: Iterable[Line], site: SiteFile, cases: int = 0, *, deleted: bool = False
) -> Counted:
    """Raises `InputError` where neither the message nor a rule says how many pallets there are.

    `cases` is how many the message says that it has in all. Goods that are `deleted` need no rule.
    """
    groups = defaultdict[Pallets | None, dict[object, _Goods]](dict)
    for line in lines:
        if site.match_labels and line.on and line.on.labels:
            for label in line.on.labels:
                one = _goods(Line((label,), Fraction(1), "PX"), site)
                groups[None].setdefault(label, one).quantity = Fraction(1)
        elif line.quantity or deleted:
            one = _goods(line, site)
            one = groups[line.on].setdefault((one.product, one.measure, one.to), one)
            one.quantity += line.quantity
    workings = defaultdict[str, dict[str, Fraction]](dict)
    notes: list[str] = []
    loose = list(groups.pop(None, {}).values())
    for on, group in groups.items():
        assert on is not None
        goods = list(group.values())
        listed = sum(one.quantity for one in goods)
        if 1 < on.count != listed and all(one.measure == "pallets" for one in goods):
            notes.append(f"{on.count} pallets are stated, and the lines' {listed} count")
            loose += goods
            group.clear()
            continue
        _share(on.count, goods)
        for one in goods:
            kind = "listed as pallets" if len(goods) == 1 else "as its share of mixed pallets"
            workings[one.product][kind] = workings[one.product].get(kind, 0) + one.pallets
    steps = {p: [f"{float(n):.3g} {how}" for how, n in c.items()] for p, c in workings.items()}
    for product, step in _by_rule(loose, site, 0 if groups else cases, deleted):
        steps.setdefault(product, []).append(step)
    if not groups:
        notes += _doubts_of_rule(sum(one.pallets for one in loose), cases, site)
    return _counted([*(one for g in groups.values() for one in g.values()), *loose], steps, notes)


def _doubts_of_rule(pallets: Fraction | int, cases: int, site: SiteFile) -> list[str]:
    """A rule for all products, such as 500 pieces a pallet, may be far out for these."""
    if pallets > MOST_PALLETS:
        return [f"no trailer holds {math.ceil(pallets):,} pallets: look at `per_unit`"]
    by_rule, by_cases = math.ceil(pallets), math.ceil(cases / site.per_unit.get("cases", math.inf))
    if by_cases and not by_rule / 2 <= by_cases <= by_rule * 2:
        return [
            f"its lines make {by_rule} pallets, and its stated cases {by_cases:,}: the lines count"
        ]
    return []


def _goods(line: Line, site: SiteFile) -> _Goods:
    code = next((code for code in line.codes if gs1.gtin(code) in site.products), line.codes[0])
    product = site.products.get(gs1.gtin(code), _UNLISTED)
    measure = _MEASURES.get(line.unit.upper(), line.unit.upper())
    rule = ({"pallets": 1.0} | site.per_unit | product.per_unit).get(measure)
    lane = site.destinations.get(line.to or "")
    return _Goods(
        lane or product.name or code,
        line.codes[0],
        measure,
        None if lane else line.to,
        None if rule is None else Fraction(str(rule)),
        measure in product.per_unit,
    )


def _share(count: int, goods: Sequence[_Goods]) -> None:
    """Share stated pallets by bulk: in whole ones, if there are enough to go round."""
    bulk = [one.quantity / one.rule if one.rule else None for one in goods]
    is_alike = len({one.measure for one in goods}) == 1
    weights = [b for b in bulk if b] if all(bulk) else [g.quantity**is_alike for g in goods]
    total = sum(weights) or 1
    shares = [count * weight / total for weight in weights]
    if count >= len(goods):
        whole = [max(1, math.floor(share)) for share in shares]
        while spare := count - sum(whole):
            # The largest remainder gains a pallet, or the smallest gives one up.
            step = 1 if spare > 0 else -1
            able = (n for n in range(len(whole)) if whole[n] + step)
            whole[max(able, key=lambda n: step * (shares[n] - whole[n]))] += step
        shares = list(map(Fraction, whole))
    for one, share in zip(goods, shares, strict=True):
        one.pallets = share
        # A single pallet may be part full, so it says less than the site's rule does.
        if share and (one.rule is None or (share > 1 and not one.has_own_rule)):
            one.per_pallet = one.quantity / share


def _by_rule(
    goods: list[_Goods], site: SiteFile, cases: int, deleted: bool
) -> list[tuple[str, str]]:
    """Give loose goods their share of pallets. Returns the workings, each with its product."""
    unruled = [one for one in goods if one.rule is None]
    if unruled and cases and (size := site.per_unit.get("cases")):
        if cases / size > MOST_PALLETS:
            raise InputError(f"no trailer holds the {cases:,} cases that are stated")
        _share(math.ceil(cases / size), goods)
        products = dict.fromkeys(one.product for one in goods)
        return [(name, f"its share of {cases} cases at {size:.12g} a unit") for name in products]
    if unruled and not deleted:
        missing = dict.fromkeys(f"{one.measure:.20} of {one.code:.60}" for one in unruled)
        raise InputError(
            f"no rule says how many {', '.join(list(missing)[:MAX_FAULTS_SHOWN])} make a handling "
            "unit: add the measure to [per_unit] in the site file, or to the product's per_unit"
        )
    totals = defaultdict[tuple[str, str, Fraction], Fraction](Fraction)
    for one in goods:
        if one.rule:
            one.pallets = one.quantity / one.rule
            totals[one.product, one.measure, one.rule] += one.quantity
    return [
        (product, f"{float(quantity):.12g} {measure} at {float(rule):.12g} a unit")
        for (product, measure, rule), quantity in totals.items()
    ]


def _lines(goods: list[_Goods], *, by_place: bool) -> list[dict[str, Any]]:
    lines: dict[object, dict[str, Any]] = {}
    for one in goods:
        to = one.to if by_place else None
        line = lines.setdefault((one.product, one.measure, to), {"product": one.product})
        line["pallets"] = round(line.get("pallets", 0) + float(one.pallets), 9)
        if one.measure != "pallets":
            line["quantity"] = line.get("quantity", 0) + float(one.quantity)
            line["measure"] = one.measure if one.measure.isalnum() else "units"
            if size := one.per_pallet or one.rule:
                line["per_pallet"] = max(line.get("per_pallet", 1), math.ceil(size))
        if to:
            line["to"] = to
    return [*lines.values()]


def _counted(goods: list[_Goods], steps: dict[str, list[str]], notes: list[str]) -> Counted:
    exact = defaultdict[str, Fraction](Fraction)
    for one in goods:
        exact[one.product] += one.pallets
    if len(lines := _lines(goods, by_place=True)) > _MOST_LINES:
        lines = _lines(goods, by_place=False)
        lines = lines if len(lines) <= _MOST_LINES else []
        lost = "destinations" if lines else "destinations and measures"
        notes.append(f"it has more than {_MOST_LINES:,} lines, so their {lost} are left out")
    cargo = {name: math.ceil(pallets) for name, pallets in exact.items()}
    total = sum(exact.values())
    if math.ceil(total) != sum(cargo.values()):
        notes.append(f"the products share pallets, and take the time of {math.ceil(total)} in all")
    notes += (
        f"{name} = {cargo[name]}: {' and '.join(own)}"
        + (", rounded up" if cargo[name] != exact[name] else "")
        for name, own in steps.items()
    )
    return Counted(cargo, {"pallets": round(float(total), 9), "lines": lines}, notes)
