"""A side of the dock as one sequence, with a `*` between the doors' queues (figures 4 and 5)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import Self

from dockplan.model.fields import Side
from dockplan.solver.paper.problem import Problem, Task

# Where tags forbid most swaps, a side gives up after so many draws and stays as it is.
_DRAWS = 20

# The two cells' contents, or nothing if there was no swap to make.
Swap = frozenset[int]


@dataclass(frozen=True)
class Line:
    """A cell holds a task's number, or a negative number for a `*`."""

    cells: Sequence[int]
    doors: Sequence[int]
    # The tasks that cannot use every door.
    choosy: dict[int, frozenset[int]]

    @classmethod
    def initial(cls, problem: Problem, side: Side) -> Self:
        """Trucks go to the doors in turn, by arrival and then the most goods first."""
        doors = problem.doors(side)
        tasks = problem.inbound if side == "receiving" else problem.outbound
        queues: dict[int, list[int]] = {door: [] for door in doors}
        turn = 0
        for task in sorted(tasks, key=_precedence):
            door = problem.door_numbers.get(task.job.last_door or "", -1)
            while door not in task.doors:
                door, turn = doors[turn % len(doors)], turn + 1
            queues[door].append(task.number)
        cells = [cell for door, queue in queues.items() for cell in (-1 - door, *queue)]
        choosy = {task.number: task.doors for task in tasks if len(task.doors) < len(doors)}
        return cls(cells[1:], doors, choosy)

    def queues(self) -> Iterator[tuple[int, list[int]]]:
        """Each door with its tasks in order."""
        queues: list[list[int]] = [[]]
        for cell in self.cells:
            if cell < 0:
                queues.append([])
            else:
                queues[-1].append(cell)
        return zip(self.doors, queues, strict=False)

    def swapped(self, first: int, second: int) -> Self:
        cells = list(self.cells)
        cells[first], cells[second] = cells[second], cells[first]
        return type(self)(cells, self.doors, self.choosy)

    def neighbour(self, random: Random) -> tuple[Self, Swap]:
        for _ in range(_DRAWS if len(self.cells) > 1 else 0):
            first, second = random.sample(range(len(self.cells)), 2)
            swap = frozenset((self.cells[first], self.cells[second]))
            if max(swap) >= 0 and (line := self.swapped(first, second))._suits_everyone():
                return line, swap
        return self, frozenset()

    def _suits_everyone(self) -> bool:
        return not self.choosy or all(
            door in self.choosy[task]
            for door, queue in self.queues()
            for task in queue
            if task in self.choosy
        )


def _precedence(task: Task) -> tuple[int, int]:
    job = task.job
    return job.present if job.last_start is None else job.last_start, -sum(job.cargo.values())
