"""The ids of trucks and products, as Excel leaves them."""

import re
from collections import Counter
from collections.abc import Iterable

from dockplan.formats.sheets.grid import Dated, quoted
from dockplan.formats.sheets.report import CellError, Report
from dockplan.model import limits

# ="007" is how a CSV file keeps its zeros from Excel.
_SHIELDED = re.compile(r'="([^"]+)"|\'([=+@-].*|\d+)')
_ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d\d")
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}


def bare(text: str) -> str:
    """Without the marks that keep Excel from changing it."""
    shielded = _SHIELDED.fullmatch(text)
    return shielded[1] or shielded[2] if shielded else str(text)


def checked_id(text: str) -> str:
    """The id, or a `CellError` if Excel has damaged it."""
    if isinstance(text, Dated):
        raise CellError("was made a date by Excel: format the column as text and type it again")
    if _ROUNDED.fullmatch(text):
        raise CellError("has lost digits: format the column as text and type it again")
    if text in _ERRORS:
        raise CellError("is the error of a formula")
    if len(name := bare(text)) > limits.MAX_ID_LENGTH:
        raise CellError(f"is longer than {limits.MAX_ID_LENGTH} characters")
    return name


class Names:
    """Ids that differ only in letter case are one, under the commonest spelling."""

    def __init__(self, texts: Iterable[str], report: Report) -> None:
        self._report = report
        self._usual: dict[str, str] = {}
        for name, _ in Counter(map(bare, texts)).most_common():
            self._usual.setdefault(name.casefold(), name)

    def read(self, text: str) -> str:
        """The id in its commonest spelling, or a `CellError` if Excel has damaged it."""
        name = checked_id(text)
        if (usual := self._usual[name.casefold()]) != name:
            self._report.note(f"{quoted(name)} is taken for {quoted(usual)}")
        return usual
