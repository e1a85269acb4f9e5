"""What a solution does with the goods: who gets which, how far they go, and what stays behind."""

from collections import Counter, defaultdict
from functools import cached_property

from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.matching import as_line
from dockplan.live.state.published import LeftBehind
from dockplan.solver.evaluate import distance
from dockplan.solver.problem import NEVER, Lot, Problem, Solution, Transfer


class PlannedGoods:
    """The goods of one solution, with those of the loadings in progress."""

    def __init__(self, snapshot: Snapshot, problem: Problem, solution: Solution) -> None:
        self._snapshot, self._problem, self._solution = snapshot, problem, solution
        self.unloadings = {op.truck: op for op in solution.operations if op.side == "receiving"}
        self.transfers: dict[str, list[Transfer]] = {}
        target, own = None, list[Transfer]()
        for transfer in solution.transfers:
            if transfer[1] != target:
                own = self.transfers.setdefault(target := transfer[1], [])
            own.append(transfer)
        # What the trucks that may leave short go without.
        self.short = solution.shortages_by_truck()

    def travel(self, transfers: list[Transfer], door: str) -> int:
        """What it costs to take these goods to a door (rule 15)."""
        places, floor, total = self._snapshot.hours.places, self._snapshot.floor, 0.0
        for source, _, product, quantity in transfers:
            unloading = self.unloadings.get(source or "")
            origin = unloading.door if unloading else floor.doors.get(source)
            if origin in places and door in places:
                pallets = as_line(product, quantity).pallets if product[-1] == "]" else quantity
                total += pallets * distance(places[origin], places[door])
        return round(total * self._snapshot.config.travel_price)

    def left_behind(self, truck: str) -> list[LeftBehind]:
        """The goods that a truck could have had, by waiting or ahead of a later truck."""
        start, found = self._starts.get(truck), []
        for product, missing in self.short.get(truck, {}).items():
            gone = Counter[str | None]()
            for source, target, _, quantity in self._transfers_of[product]:
                if self._starts[target] <= (NEVER if start is None else start):
                    gone[source] += quantity
            for lot in self._lots_of[product]:
                spare = max(0, lot.quantity - gone[lot.source])
                gone[lot.source] -= lot.quantity - spare
                if quantity := min(missing, spare):
                    missing -= quantity
                    source = self._snapshot.floor.name(lot.source)
                    found.append(LeftBehind(source, product, quantity))
        return found

    def left_on_floor(self) -> list[Lot]:
        """The unloaded goods that no planned loading takes."""
        lots = [lot for lot in self._snapshot.floor.lots if lot.source is not None]
        taken, sources = Counter[tuple[str | None, str]](), {lot.source for lot in lots}
        for source, _, product, quantity in self._solution.transfers if lots else ():
            if source in sources:
                taken[source, product] += quantity
        rest = (lot._replace(quantity=lot.quantity - taken[lot[:2]]) for lot in lots)
        return [lot for lot in rest if lot.quantity > 0]

    @cached_property
    def _starts(self) -> dict[str, int]:
        return {op.truck: op.start for op in self._solution.operations if op.side == "shipping"}

    @cached_property
    def _wanted(self) -> set[str]:
        return {product for _, product, _ in self._solution.shortages}

    @cached_property
    def _transfers_of(self) -> dict[str, list[Transfer]]:
        transfers, wanted = defaultdict(list), self._wanted
        for transfer in [t for t in self._solution.transfers if t[2] in wanted]:
            transfers[transfer.product].append(transfer)
        return transfers

    @cached_property
    def _lots_of(self) -> dict[str, list[Lot]]:
        """By product, in the order in which they are ready."""
        wanted, crossing = self._wanted, self._snapshot.config.timing.goods_transfer
        lots = [lot for lot in self._problem.lots if lot.product in wanted]
        for op in self._problem.operations:
            if op.side == "receiving" and not wanted.isdisjoint(op.cargo):
                ready = self.unloadings[op.truck].end + crossing
                lots += (Lot(op.truck, p, n, ready) for p, n in op.cargo.items() if p in wanted)
        by_product = defaultdict(list)
        for lot in sorted(lots, key=lambda lot: lot.ready):
            by_product[lot.product].append(lot)
        return by_product
