"""What is compared: an algorithm with its limits and parameters."""

from collections.abc import Sequence

from pydantic import Field, ValidationError

from dockplan import InputError, Parameters
from dockplan.model.errors import describe
from dockplan.solver.solving import DEFAULT_TIME_LIMIT


class Entrant(Parameters):
    algorithm: str
    time_limit: float | None = Field(None, ge=0)
    max_iterations: int | None = Field(None, ge=0)
    threads: int = Field(1, ge=1)
    seeds: int = Field(3, ge=1, le=10_000)

    @property
    def parameters(self) -> Parameters:
        return Parameters(**self.model_dump(include=set(Parameters.model_fields)))

    @property
    def label(self) -> str:
        parts = [self.algorithm]
        if self.time_limit is not None:
            parts.append(f"{self.time_limit:g} s")
        if self.max_iterations is not None:
            parts.append(f"{self.max_iterations} iterations")
        if self.threads > 1:
            parts.append(f"{self.threads} threads")
        for name, value in self.parameters.model_dump(exclude_none=True).items():
            parts.append(f"{name.replace('_', ' ')} {value:g}")
        return ", ".join(parts)


def parse_entrants(
    specs: Sequence[str],
    time_limits: Sequence[float] = (),
    max_iterations: int | None = None,
    threads: int = 1,
    seeds: int = 3,
) -> list[Entrant]:
    """Each `NAME[:setting=value,...]`, once for every time limit unless it has its own limit."""
    fallback = DEFAULT_TIME_LIMIT if max_iterations is None else None
    boxes: list[float | None] = [*time_limits] or [fallback]
    entrants = {}
    for spec in specs:
        name, _, tail = spec.partition(":")
        pairs = (item.partition("=") for item in tail.split(",") if item.strip())
        own = {key.strip().replace("-", "_"): value.strip() for key, _, value in pairs}
        if unknown := own.keys() - (Entrant.model_fields.keys() - {"algorithm"}):
            known = (key.replace("_", "-") for key in Entrant.model_fields if key != "algorithm")
            raise InputError(f"{spec}: {min(unknown)!r} is not one of {', '.join(known)}")
        for time_limit in boxes:
            settings: dict[str, object] = {"threads": threads, "seeds": seeds}
            if not own.keys() & {"time_limit", "max_iterations"}:
                settings |= {"time_limit": time_limit, "max_iterations": max_iterations}
            try:
                entrant = Entrant.model_validate({**settings, **own, "algorithm": name.strip()})
            except ValidationError as error:
                raise InputError(f"{spec}: {describe(error)}") from error
            entrants[entrant.label] = entrant
    return list(entrants.values())
