"""Jobs that need all that the scheduler knows of a site, which they read from its changelog."""

import asyncio
from dataclasses import asdict
from datetime import UTC, datetime

import orjson

from dockplan.live import DockState, preview, terms_of
from dockplan.model.errors import InputError
from dockplan_board.actions import Action
from dockplan_bus.changelog import catch_up, open_views
from dockplan_bus.clients import open_reader
from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings
from dockplan_bus.topics import partition_of

_SHOWN = {"truck", "status", "tardiness", "short", "operations"}


def preview_action(settings: BusSettings, action: Action) -> bytes:
    """What an action would do, as JSON for the dispatcher's form."""
    state = asyncio.run(_state(settings, action.site))
    outcome, prices = preview(state, action.events, datetime.now(UTC)), state.settings.prices
    return orjson.dumps(
        {
            "refusal": outcome.refusal,
            "cost_before": outcome.cost_before,
            "cost_after": outcome.cost_after,
            "price": prices and {"currency": prices.currency, "of_one": prices.rates().money},
            "displaced": outcome.displaced,
            "moves": [asdict(move) for move in outcome.moves],
            "has_effect": outcome.has_effect,
            "before": [truck.model_dump(mode="json", include=_SHOWN) for truck in outcome.earlier],
            "after": [each.model_dump(mode="json", include=_SHOWN) for each in outcome.assignments],
        }
    )


def truck_terms(settings: BusSettings, site: str, truck: str) -> bytes:
    """A truck's goods and weights, from which a form starts."""
    return orjson.dumps(terms_of(asyncio.run(_state(settings, site)), truck))


async def _state(settings: BusSettings, site: str) -> DockState:
    topic = settings.topics.changelog
    count = (await ensure_topics(settings)).partitions[topic]
    async with open_reader(settings) as reader, asyncio.timeout(settings.retry_timeout):
        (view,) = await open_views(reader, topic, [partition_of(site, count)])
        await catch_up(reader, view)
    state = DockState.from_records(site, view.sites.get(site, {}))
    if state.config is None:
        raise InputError(f"the scheduler knows no site {site}")
    return state
