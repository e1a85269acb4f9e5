"""The arrays that the kernels work on.

Fields named `kept_*` and the `kept_*` arrays hold the accepted plan while a trial move changes
their twins.
"""

from typing import Any, NamedTuple

import numpy as np

# Numba types records and arrays itself; mypy cannot follow their fields.
Array = Any
Row = Any

NEVER = 2**40
NOBODY = -1


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(
        [(name, kind) for kind, names in fields.items() for name in names.split()], True
    )


# Receiving jobs come first. Every time is a time of *starting*: `target` to `due` is the window
# moved back by the work, `span` is how long the door is taken, `lag` how long until the goods are
# ready (for a shipping job with a `mate`, from the mate's start until its own), and `turn` is the
# job's place in the line for goods.
JOB = _record(
    i8="present release kept_release start kept_start hold turn kept_turn span lag target due "
    "earliness_weight tardiness_weight move_price last_start best_start sort_key",
    i4="mate last_door door position rank first_line end_line access best_door touched",
)
DOOR = _record(
    i8="opens cost kept_cost waiting kept_waiting",
    i4="length kept_length touched reordered unsaved",
)
# A product has two accounts in the ledger: lots that arrive, then claims on them. A trial
# disturbs the entries `low` to `high`.
ACCOUNT = _record(i4="first end low high touched")
# `time` orders an account, and `total` is the quantity up to and including the entry. A claim
# also has the time at which it is covered.
ENTRY = _record(i8="time total ready", i4="quantity line")
# One product of one job's cargo, or a lot on the floor, and where its entry stands.
LINE = _record(i8="ready", i4="job account position quantity")
BREAKPOINT = _record(i8="time weight")
# Exchange `length` jobs from `position` at `door` with those at the `other_*` place.
MOVE = _record(i8="turn", i4="job door position length other_door other_position other_length")
TALLY = _record(
    i8="cost waiting best_cost best_waiting least_cost cost_change waiting_change moves accepted "
    "most_moves cycle_first_move cycle_moves cycles steps next_review",
    f8="waiting_price guide deadline pause cycle_began progress heat chill",
    u8="random",
    i4="receiving_jobs receiving_doors touched_jobs touched_doors touched_accounts costly batch",
)


class Dock(NamedTuple):
    jobs: Array
    doors: Array
    queues: Array
    kept_queues: Array
    # allowed[job.access, door]
    allowed: Array
    accounts: Array
    ledger: Array
    kept_ledger: Array
    lines: Array
    touched_jobs: Array
    touched_doors: Array
    touched_accounts: Array
    breakpoints: Array
    # The jobs of each side by start, and the jobs that cost something, as of the last review.
    order: Array
    costly: Array
    # Per job, the tabu search step until which it must stay put.
    tabu: Array
    moves: Array
    tally: Array
    knobs: Array
