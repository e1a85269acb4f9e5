"""When each shipping job's goods are ready.

Units of a product are interchangeable, so first in, first out is the best allocation: a claim is
covered once the lots so far total as much as the claims so far.
"""

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.queues.dock import Dock
from dockplan.solver.kernels.queues.touch import touch_account, touch_job
from dockplan.solver.kernels.tally import Array, Row


@inlined
def _copy(target: Row, source: Row) -> None:
    target.time, target.total, target.ready = source.time, source.total, source.ready
    target.quantity, target.line = source.quantity, source.line


@inlined
def refile(dock: Dock, index: int, time: int) -> None:
    """Give a line's entry a new time, and slide it to its place in its account."""
    ledger, line = dock.ledger, dock.lines[index]
    account = dock.accounts[line.account]
    was = place = int(line.position)
    quantity, total, ready = ledger[was].quantity, ledger[was].total, ledger[was].ready
    while place > account.first and ledger[place - 1].time > time:
        entry = ledger[place]
        _copy(entry, ledger[place - 1])
        entry.total = total
        total -= entry.quantity
        dock.lines[entry.line].position = place
        place -= 1
    while place + 1 < account.end and ledger[place + 1].time < time:
        entry = ledger[place]
        _copy(entry, ledger[place + 1])
        total = entry.total
        entry.total -= quantity
        dock.lines[entry.line].position = place
        place += 1
    entry = ledger[place]
    entry.time, entry.total, entry.ready = time, total, ready
    entry.quantity, entry.line = quantity, index
    line.position = place
    account.low = min(account.low, was, place)
    account.high = max(account.high, was, place)
    touch_account(dock, line.account)


@inlined
def first_reaching(ledger: Array, account: Row, total: int) -> int:
    """The first entry of an account whose running total is at least `total`, or its end."""
    place, count = int(account.first), account.end - account.first
    while count > 1:
        half = count >> 1
        place += half * (ledger[place + half - 1].total < total)
        count -= half
    return int(place + (ledger[place].total < total))


@inlined
def cover(dock: Dock, index: int) -> None:
    """Recompute the claims that the changes to an account can affect, and touch their jobs."""
    ledger, account = dock.ledger, dock.accounts[index]
    lots, claims = dock.accounts[index & ~1], dock.accounts[index | 1]
    last_unit = ledger[account.high].total
    if index & 1:
        claim = int(account.low)
        lot = first_reaching(ledger, lots, ledger[claim].total)
    else:
        lot = int(account.low)
        claim = first_reaching(ledger, claims, ledger[lot].total - ledger[lot].quantity + 1)
    while claim < claims.end and ledger[claim].total <= last_unit:
        entry = ledger[claim]
        while ledger[lot].total < entry.total:
            lot += 1
        if entry.ready != ledger[lot].time:
            entry.ready = ledger[lot].time
            claims.low, claims.high = min(claims.low, claim), max(claims.high, claim)
            touch_account(dock, index | 1)
            touch_job(dock, dock.lines[entry.line].job)
        claim += 1


@inlined
def release_of(dock: Dock, job: Row) -> int:
    """When a shipping job could start if its door were free."""
    release: int = job.present
    if job.mate >= 0:
        release = max(release, dock.jobs[job.mate].start + job.lag)
    for index in range(job.first_line, job.end_line):
        release = max(release, dock.ledger[dock.lines[index].position].ready)
    return release


@inlined
def close_accounts(dock: Dock, keep: bool) -> None:
    tally = dock.tally[0]
    for index in dock.touched_accounts[: tally.touched_accounts]:
        account = dock.accounts[index]
        for place in range(account.low, account.high + 1):
            if keep:
                _copy(dock.kept_ledger[place], dock.ledger[place])
            else:
                _copy(dock.ledger[place], dock.kept_ledger[place])
                dock.lines[dock.ledger[place].line].position = place
        account.low, account.high, account.touched = account.end, account.first, 0
    tally.touched_accounts = 0


@inlined
def supplier_of(dock: Dock, job: Row) -> int:
    """The receiving job whose goods or truck hold back a shipping job's release, if any."""
    for index in range(job.first_line, job.end_line):
        line = dock.lines[index]
        claim = dock.ledger[line.position]
        if claim.ready == job.release:
            lot = first_reaching(dock.ledger, dock.accounts[line.account - 1], claim.total)
            return int(dock.lines[dock.ledger[lot].line].job)
    return int(job.mate)
