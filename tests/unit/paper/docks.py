"""Small docks for the baselines and the exact models, and a search of everything on them."""

from collections import Counter
from itertools import permutations, product
from random import Random

from dockplan import Instance, Timing


def dock(trucks, receiving=1, shipping=1, stock=None, **timing):
    """One time unit for each unit of goods, and no other time unless it is given."""
    free = dict.fromkeys(Timing.model_fields, 0) | {"unload_per_unit": 1, "load_per_unit": 1}
    doors = [{"id": f"R{n + 1}", "side": "receiving"} for n in range(receiving)]
    doors += [{"id": f"S{n + 1}", "side": "shipping"} for n in range(shipping)]
    return Instance(doors=doors, timing=free | timing, stock=stock or {}, trucks=trucks)


def window(start, end):
    return {"start": start, "end": end}


def tiny_dock(seed, most=3):
    """Tags, stock, shortages, weights, compound trucks, zero times and missing windows."""
    random = Random(seed)
    origin = random.choice([0, -50, 10**12])

    def cargo():
        return {p: random.randint(1, 2) for p in random.sample("AB", random.randint(1, 2))}

    doors = [
        {"id": f"{side}{n}", "side": side, "tags": random.sample("xy", random.randint(0, 2))}
        for side in ("receiving", "shipping")
        for n in range(random.randint(1, most))
    ]
    for side in ("receiving", "shipping"):
        random.choice([door for door in doors if door["side"] == side])["tags"] = ["x", "y"]
    trucks = [{"unload": cargo()} for _ in range(random.randint(0, most))]
    for n in range(random.randint(most - 1, most)):
        if n >= len(trucks) or random.random() < 0.7:
            trucks.append({})
            n = -1
        opens = origin + random.randint(0, 16)
        trucks[n] |= {
            "load": cargo(),
            "window": window(opens, opens + random.randint(0, 2))
            if random.random() < 0.9
            else None,
            "earliness_weight": random.randint(0, 3),
            "tardiness_weight": random.choice([0, 1, 1, 1, 2, 2, 3, 3]),
        }
    for n, truck in enumerate(trucks):
        needs = random.sample("xy", random.choice([0, 0, 1, 2]))
        truck |= {"id": f"T{n}", "arrival": origin + random.randint(0, 5), "needs": needs}
    timing = {name: random.choice([0, 1, 1, 1, 2]) for name in Timing.model_fields}
    return Instance(doors=doors, timing=timing, stock=cargo(), trucks=trucks)


def can_cost_less(instance, shortages, cost):
    """Try every order and door for the unloadings, and every start and door for the loadings."""
    timing = instance.timing
    gap = timing.leave + timing.enter
    loads = {truck.id: Counter(truck.load) for truck in instance.trucks}
    for shortage in shortages:
        loads[shortage.truck] -= Counter({shortage.product: shortage.quantity})
    # A truck that is never late can load after all the others, at no cost.
    outbound = [t for t in instance.trucks if loads[t.id] and t.window and t.tardiness_weight]

    def has_goods(ends, placed, now):
        floor = Counter(instance.stock)
        for truck in instance.trucks:
            if truck.unload and ends[truck.id] + timing.goods_transfer <= now:
                floor.update(truck.unload)
        for truck, _, start, _ in placed:
            floor.subtract(loads[truck.id] if start <= now else ())
        return min(floor.values(), default=0) >= 0

    def place(ends, placed, budget):
        if budget <= 0 or not all(has_goods(ends, placed, start) for _, _, start, _ in placed):
            return False
        if len(placed) == len(outbound):
            return True
        truck = outbound[len(placed)]
        back = ends[truck.id] + timing.leave + timing.truck_transfer if truck.unload else None
        first = timing.enter + (truck.arrival if back is None else back)
        for start, door in product(range(first, first + 100), _doors(instance, truck, "shipping")):
            end = start + timing.load_per_unit * loads[truck.id].total()
            clash = any(d == door and start < e + gap and s < end + gap for _, d, s, e in placed)
            left = budget - _price(truck, end + timing.leave)
            if left <= 0 and end + timing.leave > truck.window.end:
                break
            if not clash and place(ends, [*placed, (truck, door, start, end)], left):
                return True
        return False

    return any(place(dict(ends), [], cost) for ends in set(_unloadings(instance)))


def _price(truck, departure):
    early, late = truck.window.start - departure, departure - truck.window.end
    return truck.earliness_weight * max(0, early) + truck.tardiness_weight * max(0, late)


def _doors(instance, truck, side):
    return [d.id for d in instance.doors if d.side == side and set(truck.needs) <= set(d.tags)]


def _unloadings(instance):
    timing = instance.timing
    for order in permutations(truck for truck in instance.trucks if truck.unload):
        for doors in product(*(_doors(instance, truck, "receiving") for truck in order)):
            free, ends = {}, {}
            for truck, door in zip(order, doors, strict=True):
                start = max(truck.arrival, free.get(door, truck.arrival)) + timing.enter
                ends[truck.id] = start + timing.unload_per_unit * sum(truck.unload.values())
                free[door] = ends[truck.id] + timing.leave
            yield frozenset(ends.items())
