"""Sending a site many events: all of them, or none if it would refuse one."""

import asyncio
import time
import uuid
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from dockplan.formats.appointments import listed
from dockplan.live import DockState, Event, apply
from dockplan.live.schema.inputs import EventData, TruckExpected
from dockplan.model.errors import MAX_FAULTS_SHOWN, InputError
from dockplan_board.site_state import read_state
from dockplan_bus.clients import producer
from dockplan_bus.envelopes import send_events
from dockplan_bus.settings import BusSettings

SOURCE = "dockplan/setup"
_PAUSE_SECONDS = 0.2


def rehearse(state: DockState, news: Iterable[EventData]) -> list[Event]:
    """The events, once `state` has taken them. They have no time, so either clock will do."""
    events = [
        Event(specversion="1.0", id=uuid.uuid4().hex, source=SOURCE, type=data.type, data=data)
        for data in news
    ]
    now = datetime.now(UTC)
    reasons = dict.fromkeys(apply(state, event, now).reason for event in events)
    if faults := [reason for reason in reasons if reason]:
        raise InputError("\n  ".join(faults[:MAX_FAULTS_SHOWN]))
    return events


def overdue_notes(state: DockState, events: Sequence[Event]) -> list[str]:
    """After the rehearsal: a wrong day or zone shows as trucks that should long have come."""
    now, patience = state.now(datetime.now(UTC)), state.settings.policy.no_show_after
    booked = (event.data.truck for event in events if isinstance(event.data, TruckExpected))
    absent = (v for truck in booked if (v := state.visits.get(truck)) and v.arrived is None)
    late = [v.id for v in absent if now is not None and v.eta and v.eta < now - patience]
    said = f"long overdue, and given no door until they arrive: {listed(late)}"
    return [f"{said}; check the day and the time zone"] if late else []


async def deliver(settings: BusSettings, events: Sequence[Event]) -> bool:
    """Whether a scheduler took them in time. If not, they wait for one on the broker."""
    async with producer(settings) as sender, asyncio.timeout(settings.retry_timeout):
        await send_events(sender, settings.topics.events, events)
    last, deadline = events[-1], time.monotonic() + settings.broker_timeout
    while time.monotonic() < deadline:
        await asyncio.sleep(_PAUSE_SECONDS)
        state = await read_state(settings, last.data.site)
        if apply(state, last, datetime.now(UTC)).status == "duplicate":
            return True
    return False
