"""Short forms of the ids that are too long for a display. No two of a site's are the same."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from hashlib import sha256

LONGEST_WHOLE = 18
_END, _PART, _LEAD_IN = 5, 6, 2
_MOST_PARTS = 2


def labels_of(ids: Collection[str]) -> dict[str, str]:
    """For each long id its two ends, and between them where it differs from ids with those ends.

    Where that is not enough, as for one letter in another place, a checksum follows.
    """
    labels: dict[str, str] = {}
    long_ids = sorted(name for name in ids if len(name) > LONGEST_WHOLE)
    for alike in _grouped(long_ids, lambda name: name[:_END] + name[-_END:]):
        _tell_apart(alike, [], labels)
    taken = set(ids)
    for alike in _grouped(long_ids, labels.__getitem__):
        needs_checksum = len(alike) > 1
        for name in alike:
            label = labels[name]
            if needs_checksum or label in taken:
                label = _with_checksum(label, name, taken)
            labels[name] = label
            taken.add(label)
    return labels


def digest(name: str) -> str:
    """An id as hexadecimal digits, of which any few at the start seldom match another's."""
    return sha256(name.encode()).hexdigest()


def _tell_apart(alike: list[str], parts: list[str], labels: dict[str, str]) -> None:
    if len(alike) == 1 or len(parts) == _MOST_PARTS:
        for name in alike:
            labels[name] = "…".join(filter(None, [name[:_END], *parts, name[-_END:]]))
        return
    agree = [len(set(letters)) == 1 for letters in zip(*alike, strict=False)]
    start = max(_END, [*agree, False].index(False) - _LEAD_IN)

    def part(name: str) -> str:
        return name[:-_END][start : start + _PART]

    groups = _grouped(alike, part)
    for group in groups:
        _tell_apart(group, [*parts, part(group[0]) if len(groups) > 1 else ""], labels)


def _with_checksum(label: str, name: str, taken: set[str]) -> str:
    checksum, digits = digest(name).upper(), 3
    while f"{label} #{checksum[:digits]}" in taken and digits < len(checksum):
        digits += 1
    return f"{label} #{checksum[:digits]}"


def _grouped(names: Iterable[str], key: Callable[[str], str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return list(groups.values())
