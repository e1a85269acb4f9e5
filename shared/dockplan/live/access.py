"""Which doors a truck may use, and when they are free."""

from dockplan.live.progress import Started
from dockplan.live.state import DockState
from dockplan.model.fields import Side
from dockplan.solver.workload import Bay


class Access:
    """A door that is closed until a known time is still planned, from then on."""

    def __init__(self, state: DockState, started: Started, now: int | None) -> None:
        self.closed = {
            door: until
            for door, until in state.closures.items()
            if door in state.doors and (until is None or now is None or until > now)
        }
        self._doors = state.doors
        self._usable: dict[tuple[Side, tuple[str, ...]], tuple[str, ...]] = {}
        free = dict(self.closed)
        leave = state.settings.timing.leave
        for work in started.values():
            if work.door is not None and (door := work.door) in state.doors:
                since = free.get(door)
                free[door] = work.end + leave if since is None else max(since, work.end + leave)
        self.bays = [
            Bay(door.id, door.side, free.get(door.id))
            for door in state.doors.values()
            if not self._is_out_of_use(door.id)
        ]

    def usable(self, side: Side, needs: tuple[str, ...]) -> tuple[str, ...]:
        if (doors := self._usable.get((side, needs))) is None:
            fitting = self.fitting(side, needs)
            doors = tuple(door for door in fitting if not self._is_out_of_use(door))
            self._usable[side, needs] = doors
        return doors

    def fitting(self, side: Side, needs: tuple[str, ...]) -> list[str]:
        return [
            door.id
            for door in self._doors.values()
            if door.side == side and all(need in door.tags for need in needs)
        ]

    def _is_out_of_use(self, door: str) -> bool:
        return door in self.closed and self.closed[door] is None
