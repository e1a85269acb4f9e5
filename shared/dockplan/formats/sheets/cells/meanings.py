"""What the words in a column of directions or statuses mean."""

import re
from collections.abc import Iterable

from dockplan.formats.sheets.cells.words import (
    CANCELLED,
    DIRECTIONS,
    MANNERS,
    NO_SHOW,
    SIDES,
    STATUSES,
)
from dockplan.formats.sheets.grid import key, quoted
from dockplan.model.errors import InputError

_STATUSES = ("cancelled", "no_show", "booked")
# These speak of a cancellation or a no-show, and leave the booking standing.
_STANDS = re.compile(
    r"^(not|un(?!load)|part(?!ner)|resched|change|complete|delivered|received|unloaded)"
    r"|partial|partly|cancel(lation)?request|risk|reinstat|rebook"
)
_LIST = re.compile(r"(appts?|appointments?|bookings?|schedule|loads|trucks|plan)$")


def without_manner(text: str) -> str:
    """A direction's key, less the words that do not bear on it: Unload, for `Unload - Live`."""
    words = map(key, re.findall(r"[^\W_]+", text[:80]))
    return "".join(word for word in words if word not in MANNERS)


def direction_of_sheet(name: str) -> str | None:
    """The word for a direction by which a worksheet is named, as in Inbound Schedule."""
    if key(name) in DIRECTIONS:
        return name
    word = _LIST.sub("", key(name))
    return word if word in SIDES or word == "shipping" else None


class Meanings:
    """The usual words, and those that the user has mapped as WORD=MEANING."""

    def __init__(self, mappings: Iterable[str] = ()) -> None:
        self._directions: dict[str, str] = {}
        self._statuses: dict[str, str] = {}
        statuses = {key(status): status for status in _STATUSES}
        for mapping in mappings:
            word, _, meaning = (part.strip() for part in mapping.rpartition("="))
            if word and key(meaning) in statuses:
                self._statuses[key(word) or word] = statuses[key(meaning)]
            elif word and key(meaning) in DIRECTIONS:
                self._directions[key(word) or word] = DIRECTIONS[key(meaning)]
            else:
                raise InputError(
                    f"--value {quoted(mapping)}: write WORD=MEANING, with unload, load, both, "
                    "stock, cancelled, no-show or booked"
                )

    def is_mapped(self, text: str) -> bool:
        """Whether the user has said which direction this is."""
        return (key(text) or text) in self._directions

    def direction(self, text: str) -> str | None:
        """`unload`, `load`, `both` or `stock`."""
        if found := self._directions.get(key(text) or text) or DIRECTIONS.get(key(text)):
            return found
        if found := DIRECTIONS.get(without_manner(text)):
            return found
        words = [key(word) for word in re.findall(r"[^\W_]+", text[:40])]
        sides = {SIDES[word] for word in words if word in SIDES}
        is_label = len(words) < 4 and not {"total", "totals"}.intersection(words)
        return sides.pop() if len(sides) == 1 and is_label else None

    def status(self, text: str) -> str | None:
        """`cancelled`, `no_show` or `booked`."""
        if found := self._statuses.get(key(text) or text) or STATUSES.get(key(text)):
            return found
        word = key(text).strip("0123456789")
        for status, marks in (("no_show", NO_SHOW), ("cancelled", CANCELLED)):
            if any(mark in word for mark in marks) and not _STANDS.search(word):
                return status
        return STATUSES.get(word)
