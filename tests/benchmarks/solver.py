"""What `dockplan bench` does not show: warm starts, the price of a move, latency and memory.

python -m tests.benchmarks.solver [SMALL.json LARGE.json]

The files are working days of about 200 and 2,000 trucks; without them, days are generated.
"""

import random
import resource
import statistics
import sys
import time

import dockplan
from dockplan.generate.working_day import working_day


def delayed(instance, rng):
    """The same day with one truck's arrival 15 to 60 minutes later."""
    trucks = list(instance.trucks)
    index = rng.randrange(len(trucks))
    arrival = trucks[index].arrival + rng.randint(900, 3600)
    trucks[index] = trucks[index].model_copy(update={"arrival": arrival})
    return instance.model_copy(update={"trucks": tuple(trucks)})


def warm_against_cold(instance, changes=40):
    rng, pairs = random.Random(0), []
    for seed in range(changes):
        plan = dockplan.solve(instance, 0.1, seed=seed).schedule
        later = delayed(instance, rng)
        warm = dockplan.solve(later, 0.01, seed=seed, warm_start=plan)
        pairs.append((warm.cost, dockplan.solve(later, 0.1, seed=seed).cost))
    warm, cold = map(sum, zip(*pairs, strict=True))
    return f"{warm / cold:.3f} (no worse in {sum(w <= c for w, c in pairs)} of {changes})"


def move_seconds(instance, moves=300_000):
    set_up = dockplan.solve(instance, max_iterations=1).seconds
    result = dockplan.solve(instance, max_iterations=moves)
    return (result.seconds - set_up) / max(1, result.iterations)


def slowest_plan(instance, box, runs=20):
    times = []
    for seed in range(runs):
        began = time.perf_counter()
        result = dockplan.solve(instance, box, seed=seed)
        times.append(time.perf_counter() - began)
        assert dockplan.check(instance, result.schedule).valid
    return f"median {statistics.median(times) * 1e3:.0f} ms, slowest {max(times) * 1e3:.0f} ms"


def main(paths):
    small, large = [dockplan.read_instance(path) for path in paths] or [
        working_day(200, seed=2, door_load=1.1),
        working_day(2000, seed=2, hours=16, door_load=1.1),
    ]
    near, far = move_seconds(small), move_seconds(large)
    few, many = len(small.trucks), len(large.trucks)
    rows = {
        f"Cost of a warm 10 ms over a cold 100 ms, {few} trucks": warm_against_cold(small),
        f"One move, {few} and {many} trucks": (
            f"{near * 1e6:.1f} and {far * 1e6:.1f} µs: {far / near:.1f} times"
        ),
        f"First valid plan, {many} trucks": slowest_plan(large, 0),
        f"A whole call with a 100 ms box, {many} trucks": slowest_plan(large, 0.1),
        "Peak memory of the process": f"{peak_megabytes():.0f} MB",
    }
    print("| Measure | Result |\n|---|---|")
    for name, value in rows.items():
        print(f"| {name} | {value} |")


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


if __name__ == "__main__":
    main(sys.argv[1:])
