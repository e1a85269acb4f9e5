"""CSV as Windows saves it: in a code page that the file does not name."""

import re

from dockplan.formats.options import Note
from dockplan.formats.sheets.grid import quoted
from dockplan.formats.text import decode
from dockplan.model.errors import InputError

# Read in the wrong code page, a text mixes letters that no language mixes. Commonest first.
_ALPHABETS = (
    ("cp1252", "àâçéèêëîïôœùûüäöß"),
    ("cp1252", "áéíóúñüçãõâêôàèìòùäöß"),
    ("cp1252", "åäöæøéü"),
    ("cp1254", "çğ\u0131öşüâîûİ"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
    ("cp1250", "áéíóöőúüűăâîşţčćđšž"),
    ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"),
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"),
)
_SIGNS = set("\xa0€£°ºª§©®™·«»½¼¾²³µ\xd7\u2013\u2014\u2018\u2019“”„…•")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_SIGN_IN_WORD = re.compile(r"[£³º¼½¾](?=[^\W\d])|(?<=[a-z]{2})[£³]")
_FOREIGN_RUN = re.compile(r"[\xc0-\u024f]{4}")
# Latin beside Cyrillic, or a capital or a sign inside a word: Asian text looks so in cp1251.
_NOT_CYRILLIC = re.compile(
    r"[A-Za-z][\u0400-\u04ff]|[\u0400-\u04ff][A-Za-z]|[\u0430-\u045f][\u0400-\u042f]"
    r"|[\u0400-\u04ff][\xa1-\xbf]+[\u0400-\u04ff]"
)


def decode_sheet(content: bytes, encoding: str | None, note: Note) -> str:
    if encoding:
        try:
            return decode(content, encoding)
        except InputError as error:
            raise InputError(f"{error}, or give another --encoding") from error
    try:
        return decode(content)
    except InputError as error:
        for code_page, alphabet in _ALPHABETS:
            text = content.decode(code_page, "replace")
            words = [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()]
            if words and all(_fits(word, alphabet) for word in words):
                sample = ", ".join(map(quoted, words[:3]))
                note(f"read as {code_page}, which gives {sample}; if not, give --encoding")
                return text
        raise InputError(f"{error}, or name its code page with --encoding") from error


def _fits(word: str, alphabet: str) -> bool:
    if any(odd.search(word) for odd in (_SIGN_IN_WORD, _FOREIGN_RUN, _NOT_CYRILLIC)):
        return False
    return all(c.isascii() or c in _SIGNS or c in alphabet or c.lower() in alphabet for c in word)
