"""The arrays that the kernels work on.

Fields named `kept_*` and the `kept_*` arrays hold the accepted plan while a trial move changes
their twins.
"""

from typing import NamedTuple, cast

import numpy as np

from dockplan.solver.kernels.tally import Array, record

NEVER = 2**40
# Typed, because Numba compiles a function anew for each literal that it is given.
RECEIVING, SHIPPING = cast(list[int], np.arange(2))

# Receiving jobs come first. Every time is a time of *starting*: `target` to `due` is the window
# moved back by the work, `span` is how long the door is taken, `lag` how long until the goods are
# ready (for a shipping job with a `mate`, from the mate's start until its own), and `turn` is the
# job's place in the line for goods.
JOB = record(
    i8="present release kept_release start kept_start hold turn kept_turn span lag target due "
    "earliness_weight tardiness_weight move_price last_start best_start sort_key urgency",
    i4="mate last_door published_door door position rank first_line end_line access best_door "
    "touched under_way",
)
DOOR = record(
    i8="opens cost kept_cost waiting kept_waiting",
    i4="length kept_length touched reordered unsaved",
)
# A product has two accounts in the ledger: lots that arrive, then claims on them. A trial
# disturbs the entries `low` to `high`.
ACCOUNT = record(i4="first end low high touched")
# `time` orders an account, and `total` is the quantity up to and including the entry. A claim
# also has the time at which it is covered.
ENTRY = record(i8="time total ready", i4="quantity line")
# One product of one job's cargo, or a lot on the floor, and where its entry stands.
LINE = record(i8="ready", i4="job account position quantity")
HASTE = record(f8="soonest waiting_price idle_until idle_price needed_by need_price")
BREAKPOINT = record(i8="time weight")
# Exchange `length` jobs from `position` at `door` with those at the `other_*` place.
MOVE = record(i8="turn", i4="job door position length other_door other_position other_length")


class Dock(NamedTuple):
    jobs: Array
    # One for each job, or none at all.
    haste: Array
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
    tabu_until: Array
    moves: Array
    tally: Array


def copy_of(dock: Dock) -> Dock:
    return Dock(*(part.copy() for part in dock))
