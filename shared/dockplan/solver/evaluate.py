"""The one evaluation: what an operation costs at a time, and so what a plan costs.

The kernels price moves incrementally instead, and a test holds them to this.
"""

from collections.abc import Iterator, Mapping, Sequence

from dockplan.solver.goods import allocate
from dockplan.solver.problem import (
    ALWAYS,
    CostTerm,
    DelayPenalty,
    DoorAvailability,
    Lot,
    Plan,
    Problem,
    ScheduledOperation,
    Solution,
    Transfer,
)


def cost(terms: Mapping[str, CostTerm], time: int) -> int:
    """The cost at `time`, which is the start for an operation's terms."""
    total = 0
    for limit, weight, direction in terms.values():
        if (excess := direction * (time - limit)) > 0:
            total += weight * excess
    return total


def deviation(terms: Mapping[str, CostTerm], part: str, time: int) -> int:
    """The time units that one part charges for, such as the `earliness` or the `tardiness`."""
    term = terms.get(part)
    return max(0, term.direction * (time - term.time)) if term else 0


def delay_cost(penalty: DelayPenalty, start: int) -> float:
    """What the search is charged for a start, beside its cost."""
    return (
        penalty.waiting_price * max(0, start - penalty.soonest)
        + penalty.idle_price * max(0, min(start, penalty.idle_until) - penalty.soonest)
        + penalty.need_price * max(0, start - penalty.needed_by)
    )


def distance(one: DoorAvailability | Lot, other: DoorAvailability) -> int:
    """How far goods travel to a door (rule 15); 0 unless both ends have a position."""
    if one.position is None or other.position is None:
        return 0
    return abs(one.position[0] - other.position[0]) + abs(one.position[1] - other.position[1])


def evaluate(
    problem: Problem,
    doors: Sequence[int],
    starts: Sequence[int],
    transfers: Sequence[Transfer] | None = None,
) -> Plan:
    """The plan with these doors, starts and transfers, and its cost."""
    ops, costs = problem.operations, dict[str, int]()
    if transfers is None and problem.travel_weight:
        transfers = allocate(problem, doors, starts)
    # Terms count in the start of an operation that lasts `op.duration`.
    times, left_out = list(starts), set()
    if problem.variable:
        durations = plan_durations(problem, doors, transfers)
        for index in problem.variable:
            # A truck whose loading is left out departs after its unloading, if it has one.
            last: int | None = index
            if durations[index] is None:
                left_out.add(index)
                last = problem.paired_unloading.get(index)
            end = ALWAYS if last is None else starts[last] + (durations[last] or 0)
            times[index] = end - ops[index].duration
        costs["shortage"] = sum(n * weight for _, _, n, weight in _left_behind(problem, transfers))
    for part, terms in problem.terms_by_part.items():
        total = 0
        for index, limit, weight, direction in terms:
            excess = direction * (times[index] - limit)
            if excess > 0 and (index not in left_out or part == "detention"):
                total += weight * excess
        costs[part] = total
    if problem.travel_weight and transfers:
        costs["travel"] = problem.travel_weight * _travel(problem, doors, transfers)
    return Plan(doors, starts, costs, transfers)


def _travel(problem: Problem, doors: Sequence[int], transfers: Sequence[Transfer]) -> int:
    """The distances of all units, each from its unloading's door or from where its lot lies."""
    ops = problem.operations
    sources: dict[str | None, DoorAvailability | Lot] = {
        lot.source: lot for lot in problem.lots if lot.position is not None
    }
    sources.update((ops[index].truck, problem.doors[doors[index]]) for index in problem.unloadings)
    targets = {ops[index].truck: problem.doors[doors[index]] for index in problem.loadings}
    return sum(
        quantity * distance(sources[source], targets[target])
        for source, target, _, quantity in transfers
        if source in sources
    )


def to_solution(
    problem: Problem, plan: Plan, *, initial_cost: int, lower_bound: int = 0, iterations: int = 0
) -> Solution:
    """A plan by names."""
    durations = plan_durations(problem, plan.doors, plan.transfers)
    placed = zip(problem.operations, plan.doors, plan.starts, durations, strict=True)
    transfers = plan.transfers
    if transfers is None:
        transfers = allocate(problem, plan.doors, plan.starts)
    return Solution(
        operations=[
            ScheduledOperation(op.truck, op.side, problem.doors[door].id, start, start + duration)
            for op, door, start, duration in placed
            if duration is not None
        ],
        transfers=transfers,
        cost=plan.cost,
        initial_cost=initial_cost,
        lower_bound=lower_bound,
        iterations=iterations,
        costs=plan.costs,
        shortages=[line[:3] for line in _left_behind(problem, plan.transfers)],
    )


def plan_durations(
    problem: Problem, doors: Sequence[int], transfers: Sequence[Transfer] | None
) -> list[int | None]:
    """How long each operation lasts; None for a loading that is left out."""
    ops, loaded = problem.operations, _loaded(problem, transfers)
    durations: list[int | None] = [op.duration for op in ops]
    for index in problem.variable:
        op, door = ops[index], problem.doors[doors[index]].id
        units = sum(loaded[op.truck].values()) if op.flexible else 0
        durations[index] = None if op.flexible and not units else op.duration_at(door, units)
    return durations


def _loaded(problem: Problem, transfers: Sequence[Transfer] | None) -> dict[str, dict[str, int]]:
    """What each flexible loading takes."""
    ops = (problem.operations[index] for index in problem.variable)
    loaded = {op.truck: dict(op.cargo) if transfers is None else {} for op in ops if op.flexible}
    for _, target, product, quantity in transfers if transfers and loaded else ():
        if (own := loaded.get(target)) is not None:
            own[product] = own.get(product, 0) + quantity
    return loaded


def _left_behind(
    problem: Problem, transfers: Sequence[Transfer] | None
) -> Iterator[tuple[str, str, int, int]]:
    """The truck, the product, the units and their price, for each line that is not loaded whole."""
    loaded = _loaded(problem, transfers)
    for op in (problem.operations[index] for index in problem.variable):
        if op.flexible:
            for product, wanted in op.flexible.wanted.items():
                if (missing := wanted - loaded[op.truck].get(product, 0)) > 0:
                    yield op.truck, product, missing, op.flexible.weight
