"""Small instances for tests."""

import random

from dockplan import Instance

TIMING = {
    "unload_per_unit": 1,
    "load_per_unit": 1,
    "enter": 4,
    "leave": 4,
    "goods_transfer": 25,
    "truck_transfer": 6,
}


def dock(trucks, receiving=1, shipping=1, **fields):
    doors = [{"id": f"R{n + 1}", "side": "receiving"} for n in range(receiving)]
    doors += [{"id": f"S{n + 1}", "side": "shipping"} for n in range(shipping)]
    return Instance.model_validate({"doors": doors, "timing": TIMING, "trucks": trucks} | fields)


def random_dock(seed, most_trucks=12):
    """Anything that the rules allow: no trucks, one door, shortages, surplus, zero durations."""
    rng = random.Random(seed)
    products = [f"P{n}" for n in range(rng.randint(1, 4))]

    def cargo():
        return {p: rng.randint(1, 40) for p in rng.sample(products, rng.randint(1, len(products)))}

    doors = [
        {"id": f"{side[0]}{n}", "side": side, "tags": ["cold"] * (n == 0 or rng.random() < 0.3)}
        for side in ("receiving", "shipping")
        for n in range(rng.randint(1, 3))
    ]
    rng.shuffle(doors)
    epoch = rng.choice([0, 0, -5000, 10**12])
    trucks = []
    for n in range(rng.randint(0, most_trucks)):
        truck = {"id": f"T{n}", "arrival": epoch + rng.randint(0, 200)}
        for work in rng.choice(
            [["unload"], ["unload"], ["load"], ["load"], ["unload", "load"], []]
        ):
            truck[work] = cargo()
        if rng.random() < 0.85:
            start = epoch + rng.randint(-20, 500)
            truck["window"] = {"start": start, "end": start + rng.choice([0, 10, 200])}
        truck["needs"] = ["cold"] * (rng.random() < 0.2)
        truck["earliness_weight"], truck["tardiness_weight"] = rng.choices([0, 1, 1, 1, 2, 7], k=2)
        trucks.append(truck)
    timing = {name: rng.choice([0, value, value, 2 * value]) for name, value in TIMING.items()}
    stock = cargo() if rng.random() < 0.5 else {}
    return Instance(doors=doors, timing=timing, stock=stock, trucks=trucks)
