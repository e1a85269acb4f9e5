"""JSON that is kept in memory for long."""

import orjson


def compact_json(value: object) -> bytes:
    """A copy, since orjson's buffer is far larger than a small value, and would be kept whole."""
    return bytes(memoryview(orjson.dumps(value, default=tuple)))
