"""Jobs that need all that the scheduler knows of a site, which they read from its changelog."""

from dataclasses import asdict
from datetime import UTC, datetime

import orjson

from dockplan.live import preview, terms_of
from dockplan_board.actions import Action
from dockplan_board.site_state import configured_state
from dockplan_bus.settings import BusSettings

_SHOWN = {"truck", "status", "tardiness", "short", "operations"}


def preview_action(settings: BusSettings, action: Action) -> bytes:
    """What an action would do, as JSON for the dispatcher's form."""
    state = configured_state(settings, action.site)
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
    return orjson.dumps(terms_of(configured_state(settings, site), truck))
