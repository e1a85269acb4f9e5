"""What the set-up routes do, in a worker process. Without `send`, a job only says what it would.

An answer's `title` names the change for the log.
"""

import asyncio
import re
from collections.abc import Sequence
from typing import Any

import orjson

from dockplan.formats.documents import parse_document, parse_json, validated
from dockplan.formats.event_log import day_at_site
from dockplan.formats.options import ReadOptions, without_flags
from dockplan.live import DockState
from dockplan.live.schema.inputs import EventData, SiteConfigured, TruckExpected
from dockplan.model.errors import InputError
from dockplan_board.setup.delivery import deliver, overdue_notes, rehearse
from dockplan_board.setup.plans import Handover, plan_news
from dockplan_board.site_state import configured_state, read_state
from dockplan_board.uploads import Given, columns_of
from dockplan_bus.settings import BusSettings


def configuration(settings: BusSettings, site: str) -> bytes:
    """The site's configuration, with the fields that it was given."""
    return orjson.dumps({"configuration": _stated(configured_state(settings, site).settings)})


def configure(settings: BusSettings, site: str, body: bytes, is_new: bool) -> bytes:
    """Replace the fields in `body`. An event replaces them all, so it repeats the others."""
    if not isinstance(changes := parse_json(body), dict):
        raise InputError("the body must be an object with fields of site.configured")
    state = _state(settings, site, is_new)
    fields = (_stated(state.config) if state.config else {}) | changes | {"site": site}
    config = validated(SiteConfigured, fields, extra="forbid")
    if not config.doors:
        raise InputError("a site needs at least one door")
    taken = asyncio.run(deliver(settings, rehearse(state, [config])))
    parts = ", ".join(sorted(changes)).replace("_", " ")
    title = "Set up the site" if is_new else f"Change the site's {parts or 'settings'}"
    return orjson.dumps({"configuration": _stated(config), "taken": taken, "title": title})


def book_day(
    settings: BusSettings, site: str, content: bytes, name: str, given: Given, send: bool
) -> bytes:
    """A file's trucks. A fault is part of the answer, since the columns help to mend it."""
    state = configured_state(settings, site)
    notes: list[str] = []
    answer: dict[str, Any] = {"sheets": []}
    try:
        options = ReadOptions.of(**{"time_zone": state.settings.time_zone} | given)
        answer["sheets"] = columns_of(content, name, options)
        news = day_at_site(content, name, state.settings, options, notes.append)
        answer |= _hand_over(settings, state, news, notes, send)
    except InputError as error:
        return orjson.dumps(answer | {"fault": _for_page(str(error))})
    trucks = [data.model_dump(mode="json") for data in news if isinstance(data, TruckExpected)]
    return orjson.dumps(answer | {"trucks": trucks, "title": f"Book the trucks of {name:.200}"})


def start_from_plan(
    settings: BusSettings, site: str, body: bytes, is_new: bool, send: bool
) -> bytes:
    """A workbench's trucks, with the doors and starts of its schedule."""
    plan, state = parse_document(Handover, body), _state(settings, site, is_new)
    notes: list[str] = []
    news = plan_news(state, plan, notes.append)
    title = "Make a plan from the workbench live"
    return orjson.dumps(_hand_over(settings, state, news, notes, send) | {"title": title})


def _state(settings: BusSettings, site: str, is_new: bool) -> DockState:
    if not is_new:
        return configured_state(settings, site)
    if (state := asyncio.run(read_state(settings, site))).config:
        raise InputError(f"there is a site {site} already: choose it, or another name")
    return state


def _for_page(text: str) -> str:
    return without_flags(re.sub(r"--column \w+=HEADER", "the list beside its column", text))


def _stated(config: SiteConfigured) -> dict[str, Any]:
    return config.model_dump(mode="json", exclude_unset=True)


def _hand_over(
    settings: BusSettings, state: DockState, news: Sequence[EventData], notes: list[str], send: bool
) -> dict[str, Any]:
    events = rehearse(state, news)
    said = [*map(_for_page, notes), *overdue_notes(state, events)]
    return {"notes": said, "taken": send and asyncio.run(deliver(settings, events))}
