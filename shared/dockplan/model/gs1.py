"""One spelling for each id, whether it comes as a tag's hex, an EPC URN or a Digital Link.

That spelling is the Digital Link at id.gs1.org. A URN cannot serve: it marks where the company
prefix ends, which a Digital Link does not tell.
"""

import re
from functools import lru_cache
from urllib.parse import quote, unquote

_HOME = "https://id.gs1.org"
_HEX = re.compile(r"(?:0x)?((?:[0-9a-f]{4}){1,32})", re.IGNORECASE)
_URN = re.compile(r"urn:epc:(?:id|class|idpat):([a-z]+):([0-9]{6,12})\.(.*)", re.IGNORECASE)
_LINK = re.compile(
    r"https?://[^?#]*?/(00|01|253|401|402|414|417|8003|8004|8018)/([0-9]{6}[^/?#]*)"
    r"((?:/[0-9]{2,4}/[^/?#]+)*)/?(?:[?#].*)?",
    re.IGNORECASE,
)
# For each EPC scheme: its application identifier, its digits before the check digit, and the
# identifier of what follows them ("" where that is part of the key).
_SCHEMES = {
    "sgtin": ("01", 13, "21"),
    "lgtin": ("01", 13, "10"),
    "sscc": ("00", 17, ""),
    "sgln": ("414", 12, "254"),
    "pgln": ("417", 12, ""),
    "grai": ("8003", 12, ""),
    "gdti": ("253", 12, ""),
    "gsin": ("402", 16, ""),
    "gsrn": ("8018", 17, ""),
}
_UNCHECKED = {"giai": "8004", "ginc": "401"}
# The hex digits of each EPC encoding with a GS1 key, by its header, in whole 16-bit words.
_ENCODED_LENGTH = {
    **dict.fromkeys(("2C", "2D", "30", "31", "32", "33", "34"), 24),
    **dict.fromkeys(("37", "3E"), 44),
    **dict.fromkeys(("36", "38", "39"), 52),
}
_LONGEST = 500


def canonical(name: str) -> str:
    """A GS1 id as its Digital Link, other hex in capitals, and anything else as it is."""
    name = name.strip()
    return _canonical(name) if len(name) <= _LONGEST else name


def key(name: str) -> tuple[str, str] | None:
    """The application identifier and key of a canonical id, such as ("01", a GTIN)."""
    match = _LINK.fullmatch(name) if name.startswith(_HOME + "/") else None
    return (match[1], unquote(match[2])) if match else None


def gtin(code: str) -> str:
    """A GTIN of any length as 14 digits."""
    return code.zfill(14) if re.fullmatch(r"[0-9]{8}|[0-9]{12,13}", code) else code


@lru_cache(maxsize=16_384)
def _canonical(name: str) -> str:
    if match := _HEX.fullmatch(name):
        digits = match[1].upper()
        is_epc = _ENCODED_LENGTH.get(digits[:2]) == len(digits)
        return (is_epc and _from_urn(_decoded(digits))) or digits
    if name.startswith("urn:epc:tag:"):
        return _from_urn(_decoded(name)) or name
    return _from_urn(name) or _from_link(name) or name


def _decoded(tag: str) -> str:
    import epcpy  # Slow to import, and most commands meet no tag.

    try:
        read = epcpy.tag_uri_to_tag_encodable if ":" in tag else epcpy.hex_to_tag_encodable
        return str(read(tag).epc_uri)
    except Exception:  # Beside its own error, epcpy lets several built-in ones out.
        return ""


def _from_urn(urn: str) -> str | None:
    from biip.checksums import gs1_standard_check_digit

    if not (match := _URN.fullmatch(urn)):
        return None
    scheme, company, rest = match[1].lower(), match[2], match[3]
    if scheme in _UNCHECKED:
        return _link(_UNCHECKED[scheme], company + unquote(rest), {})
    if scheme not in _SCHEMES:
        return None
    identifier, length, qualifier = _SCHEMES[scheme]
    reference, _, serial = rest.partition(".")
    serial = "" if serial == "*" and ":idpat:" in urn else unquote(serial)
    # A URN moves the indicator or extension digit behind the company prefix.
    lead = 1 if identifier in ("00", "01") else 0
    digits = reference[:lead] + company + reference[lead:]
    if not re.fullmatch(f"[0-9]{{{length}}}", digits):
        return None
    digits = ("0" if scheme == "grai" else "") + digits + str(gs1_standard_check_digit(digits))
    if qualifier:
        return _link(identifier, digits, {qualifier: serial})
    return _link(identifier, digits + serial, {})


def _from_link(link: str) -> str | None:
    if not (match := _LINK.fullmatch(link)):
        return None
    steps = [unquote(step) for step in match[3].split("/")[1:]]
    value = gtin(match[2]) if match[1] == "01" else unquote(match[2])
    return _link(match[1], value, dict(zip(steps[::2], steps[1::2], strict=True)))


def _link(identifier: str, value: str, qualifiers: dict[str, str]) -> str:
    steps = [identifier, value]
    # A serial number says all that a lot would, and a location's extension 0 means none.
    for name in ("21", "10", "254"):
        if (text := qualifiers.get(name)) and (name, text) != ("254", "0"):
            steps += [name, text]
            break
    return "/".join([_HOME, *(quote(step, safe="", errors="replace") for step in steps)])
