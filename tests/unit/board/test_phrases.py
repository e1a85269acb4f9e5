import json
import re
from pathlib import Path
from typing import get_args

import pytest

import dockplan_board
from dockplan.live.schema.outputs import Instruction
from dockplan.model.fields import DoorSide

WEB = Path(dockplan_board.__file__).with_name("web")
PHRASES = {
    path.stem: json.loads(path.read_text("utf-8").removeprefix("export default").rstrip(";\n"))
    for path in (WEB / "language" / "phrases").glob("*.js")
}


def blanks(phrases):
    return {key: sorted(re.findall(r"\{\w*\}", text)) for key, text in phrases.items() if text}


@pytest.mark.parametrize("language", sorted({"es", "de", "pl", "tr", *PHRASES} - {"en"}))
def test_no_language_lacks_a_phrase_or_a_value(language):
    phrases, english = PHRASES[language], PHRASES["en"]
    assert blanks(phrases) == blanks(english)
    orders = {phrases[instruction] for instruction in get_args(Instruction)}
    assert len(orders - set(english.values())) == len(get_args(Instruction))


def test_the_pages_use_the_phrases_that_there_are():
    folders = ("common", "door", "driver", "language", "visit", "yard")
    code = "".join(p.read_text("utf-8") for name in folders for p in (WEB / name).glob("*.js"))
    from_messages = {*get_args(Instruction), *get_args(DoorSide)}
    said = set(re.findall(r'\b(?:say|figureOf)\("(\w+)"', code))
    quoted = set(re.findall(r'"(\w+)"', code))
    assert said | from_messages <= PHRASES["en"].keys() <= quoted | from_messages
