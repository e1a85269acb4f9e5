"""What one re-plan keeps for the next, so that its cost follows the size of the change."""

from collections.abc import Callable
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class Memo:
    """Results, each with all that it was worked out from. None of it is stored.

    Keys are compared with `==`, which is quick where they hold the same objects as last time.
    """

    def __init__(self) -> None:
        self._results: dict[str, tuple[object, Any]] = {}

    def get(self, name: str, key: object, compute: Callable[[], _Value]) -> _Value:
        """The last result of this name if its key was the same, or else a new one."""
        known = self._results.get(name)
        value: _Value = known[1] if known and known[0] == key else compute()
        self._results[name] = key, value
        return value

    def keep(self, name: str, value: object) -> None:
        """Hold a result for `last`."""
        self._results[name] = None, value

    def last(self, name: str) -> Any:
        """The last result of this name, or None."""
        return self._results.get(name, (None, None))[1]

    def drop(self, name: str) -> None:
        """Forget a result."""
        self._results.pop(name, None)
