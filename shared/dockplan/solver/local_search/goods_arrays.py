"""The goods in the door queues: from cargo to lines, and from a ledger to transfers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, repeat

import numpy as np

from dockplan.model.errors import InputError
from dockplan.solver.local_search.kernels.queues import layout
from dockplan.solver.local_search.kernels.state import NONE, Array
from dockplan.solver.problem import FlexibleLoad, Lot, Problem


def lots_at_hand(problem: Problem) -> list[Lot]:
    """Those that any loading can take at once, and at no cost."""
    origin, is_free = problem.origin, not problem.travel_weight
    return [lot for lot in problem.lots if lot.ready <= origin and (is_free or not lot.position)]


def lot_places(lots: Sequence[Lot]) -> Array:
    """Where each lot lies; empty if none has a position."""
    places = [(*(lot.position or (0, 0)), lot.position is not None) for lot in lots]
    return np.array(places if any(lot.position for lot in lots) else [], layout.PLACE)


def cargo_lines(
    problem: Problem,
    cargoes: Sequence[Mapping[str, int]],
    flexible: Sequence[FlexibleLoad | None],
    rows: Array,
) -> tuple[Array, Array, list[str], list[Lot]]:
    """Lines and accounts for the products that can keep a truck waiting, travel or be left behind.

    `cargoes` and `flexible` are by row. Also returns the products and the last lines' lots.
    """
    origin = problem.origin
    unloadings, lacking = len(problem.unloadings), defaultdict[str, int](int)
    for cargo in cargoes[unloadings:]:
        for product, quantity in cargo.items():
            lacking[product] += quantity
    optional = dict.fromkeys(product for load in flexible if load for product in load.wanted)
    for lot in lots_at_hand(problem):
        lacking[lot.product] -= lot.quantity
    scarce = {product: None for product, quantity in lacking.items() if quantity > 0}
    numbers = {product: 2 * index for index, product in enumerate(scarce | optional)}
    # In the order of a `GoodsPool`.
    lots = [lot for lot in reversed(problem.lots) if lot.quantity and lot.product in numbers]
    lots.sort(key=lambda lot: lot.ready)
    # No account may be empty.
    brought = set(chain(*cargoes[:unloadings])) if optional else ()
    lots += [Lot(None, product, 0) for product in optional if product not in brought]
    wanted = cargoes
    if optional:
        wanted = [load.wanted if load else own for load, own in zip(flexible, cargoes, strict=True)]
    products = chain(*wanted, (lot.product for lot in lots))
    account = np.fromiter(map(numbers.get, products, repeat(-2)), np.int64)
    owners = np.repeat(np.arange(len(rows)), list(map(len, wanted)))
    account[: len(owners)] += owners >= unloadings
    counted = account >= 0

    lines = np.zeros(len(account), layout.LINE)
    lines["account"], lines["op"] = account, np.concatenate([owners, np.full(len(lots), NONE)])
    amounts = chain(*[cargo.values() for cargo in wanted], (lot.quantity for lot in lots))
    lines["wanted"] = lines["quantity"] = np.fromiter(amounts, np.int64)
    rows["units"] = np.bincount(owners, lines["wanted"][: len(owners)], len(rows))
    if optional:
        loads = zip(cargoes[unloadings:], wanted[unloadings:], strict=True)
        shares = [cargo.get(product, 0) for cargo, load in loads for product in load]
        lines["quantity"][len(owners) - len(shares) : len(owners)] = shares
    lines["ready"][len(owners) :] = [max(0, lot.ready - origin) for lot in lots]
    lines = lines.compress(counted)
    counts = np.bincount(owners[counted[: len(owners)]], minlength=len(rows))
    rows["end_line"] = np.cumsum(counts)
    rows["first_line"] = rows["end_line"] - counts

    accounts = np.zeros(2 * len(numbers), layout.ACCOUNT)
    totals = np.bincount(lines["account"], lines["quantity"], len(accounts))
    for number in np.flatnonzero(totals[::2] < totals[1::2])[:1]:
        raise InputError(f"more {list(numbers)[number]} is to be loaded than there is")
    sizes = np.bincount(lines["account"], minlength=len(accounts))
    accounts["end"] = accounts["low"] = np.cumsum(sizes)
    accounts["first"] = accounts["high"] = accounts["end"] - sizes
    return lines, accounts, list(numbers), lots


def matches(ledger: Array, accounts: Array) -> tuple[Array, Array, Array]:
    """The line that gives, the line that takes and the units, wherever a lot meets a claim."""
    account = np.repeat(np.arange(len(accounts)), accounts["end"] - accounts["first"])
    supplies = ledger["total"][accounts["end"][::2] - 1]
    # With all units numbered, product after product, each entry has a range of numbers.
    ends = ledger["total"] + (np.cumsum(supplies) - supplies)[account // 2]
    lots, claims = (np.flatnonzero((account % 2 == k) & (ledger["quantity"] > 0)) for k in (0, 1))
    cuts = np.union1d(ends[lots], ends[claims])
    quantities = np.diff(cuts, prepend=0)
    lot, claim = lots[ends[lots].searchsorted(cuts)], ends[claims].searchsorted(cuts)
    is_taken = np.append(account[claims], NONE)[claim] == account[lot] + 1
    line = ledger["line"]
    return line[lot[is_taken]], line[claims[claim[is_taken]]], quantities[is_taken]
