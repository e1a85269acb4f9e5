import pytest

from dockplan.model.errors import InputError
from dockplan_bus.envelopes import STRUCTURED, decode

BINARY = [("ce_specversion", b"1.0"), ("CE_ID", "ş".encode()), ("trace", None)]


def test_binary_mode_takes_its_attributes_from_the_headers():
    assert decode(b'{"site": "a"}', BINARY) == {
        "specversion": "1.0",
        "id": "ş",
        "data": {"site": "a"},
    }


def test_the_content_type_decides_for_structured_mode():
    assert decode(b'\xef\xbb\xbf{"id": "1"}', BINARY + STRUCTURED) == {"id": "1"}


@pytest.mark.parametrize(
    ("value", "headers", "words"),
    [
        (None, [], "empty"),
        (b"[{}]", [], "one CloudEvent"),
        ("{}".encode("utf-16"), [], "not UTF-8"),
        (b"{}", [("ce_specversion", b"\xff")], "header is not UTF-8"),
    ],
)
def test_what_cannot_be_read_says_why(value, headers, words):
    with pytest.raises(InputError, match=words):
        decode(value, headers)
