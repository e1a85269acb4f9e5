"""The ids of events whose facts have been dropped, so that their repeats are still known."""

from dataclasses import dataclass, field

from dockplan.live.bounds import MAX_SPENT_IDS

_BUCKET_SIZE = 25


@dataclass(slots=True)
class Bucket:
    at: int
    ids: list[str] = field(default_factory=list)


class SpentIds:
    """First in, first out, in numbered buckets. Methods return the numbers that they changed."""

    def __init__(self, buckets: dict[int, Bucket] | None = None) -> None:
        self.buckets = dict(sorted((buckets or {}).items()))
        self._ids = {name for bucket in self.buckets.values() for name in bucket.ids}

    def __contains__(self, name: str) -> bool:
        return name in self._ids

    def add(self, name: str, at: int) -> list[int]:
        number = next(reversed(self.buckets), -1)
        if number < 0 or len(self.buckets[number].ids) >= _BUCKET_SIZE:
            number += 1
        bucket = self.buckets.setdefault(number, Bucket(at))
        bucket.at = max(bucket.at, at)
        bucket.ids.append(name)
        self._ids.add(name)
        if len(self._ids) > MAX_SPENT_IDS:
            return [number, self._drop(next(iter(self.buckets)))]
        return [number]

    def forget(self, before: int) -> list[int]:
        return [self._drop(n) for n, bucket in list(self.buckets.items()) if bucket.at < before]

    def _drop(self, number: int) -> int:
        self._ids.difference_update(self.buckets.pop(number).ids)
        return number
