"""Messages for the visits topic, which are stored with their site until the broker has them."""

from collections.abc import Iterable

from dockplan.live.limits import MAX_UNSENT_VISITS


class Outbox:
    """`messages` has each one's key and value, by a number that rises."""

    def __init__(self, touched: set[str]) -> None:
        self.messages: dict[str, tuple[str, str]] = {}
        self._touched = touched

    def add(self, key: str, value: bytes) -> str:
        """Returns its number. Past the limit, the oldest makes room."""
        number = f"{int(next(reversed(self.messages), '0')) + 1:012}"
        self.messages[number] = key, value.decode()
        self._touched.add("outbox/" + number)
        if len(self.messages) > MAX_UNSENT_VISITS:
            self.remove([next(iter(self.messages))])
        return number

    def remove(self, numbers: Iterable[str]) -> None:
        """Forget those that have been sent."""
        for number in numbers:
            self.messages.pop(number, None)
            self._touched.add("outbox/" + number)
