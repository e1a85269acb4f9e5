"""The routes behind the live pages. A dispatcher's action is published as ordinary events."""

import asyncio
import uuid
from collections import deque
from collections.abc import AsyncIterator

from aiohttp import web

from dockplan.model.errors import InputError
from dockplan_board import metrics, whatif
from dockplan_board.access import Access
from dockplan_board.action_log import MAX_ENTRIES, ActionLog, Entry
from dockplan_board.actions import Action, Undo, action_of, read_action
from dockplan_board.process_pool import ProcessPool
from dockplan_board.replies import reply, required
from dockplan_board.settings import BoardSettings
from dockplan_board.sites import Sites
from dockplan_bus.clients import producer
from dockplan_bus.envelopes import send_events
from dockplan_bus.web import Refusal

_REFUSAL_POLL_SECONDS = 1.0


class Dispatcher:
    """Publishes actions, and keeps the log of them true."""

    def __init__(self, settings: BoardSettings, sites: Sites) -> None:
        self.log = ActionLog(settings.board_data)
        self._settings, self._sites = settings, sites
        # The latest events that it sent, which the scheduler may yet refuse.
        self._sent = deque[str](maxlen=1000)
        self._undoing = asyncio.Lock()

    async def resolve(self, request: Action | Undo) -> Action:
        """To undo is to retract an action's events, and to redo is to retract those retractions."""
        if isinstance(request, Action):
            return request
        if (entry := await self.log.find(request.action)) is None:
            raise Refusal(404, "that action is not in the log")
        if not entry.events:
            raise InputError("a change to a site's set-up cannot be undone")
        if any("event_id" in event["data"] for event in entry.events):
            raise InputError("that is an undo or a redo: name the action that it was about")
        if request.redo != bool(entry.undone_by):
            raise Refusal(409, f"that action is {'not' if request.redo else 'already'} undone")
        title = f"{'Redo' if request.redo else 'Undo'}: {entry.title}"
        events = entry.undone_by or [event["id"] for event in entry.events]
        return Action.retracting(title, entry.site, events)

    async def act(self, request: Action | Undo, user: str | None) -> Action:
        """Log and publish."""
        if isinstance(request, Action):
            return await self._send(request, user)
        async with self._undoing:
            action = await self._send(await self.resolve(request), user)
            retractions = None if request.redo else [event.id for event in action.events]
            await self.log.amend(request.action, "undone_by", retractions)
        return action

    async def note_setup(
        self, site: str, title: str, user: str | None, failure: str | None = None
    ) -> None:
        """Log a change whose events the set-up routes have sent."""
        view = self._sites.views.get(site)
        entry = Entry(uuid.uuid4().hex, site, title, [], view.now if view else None, user, failure)
        await self.log.add(entry)

    async def note_refusals(self) -> None:
        """Write into the log what the scheduler has refused."""
        for refusal in [each for view in self._sites.views.values() for each in view.refusals]:
            if refusal["id"] in self._sent:
                self._sent.remove(refusal["id"])
                reason = f"Refused: {refusal['reason']}"
                await self.log.amend(action_of(refusal["id"]), "failure", reason)

    async def lifetime(self, _: web.Application) -> AsyncIterator[None]:
        """For the application's `cleanup_ctx`."""

        async def watch() -> None:
            while True:
                await asyncio.sleep(_REFUSAL_POLL_SECONDS)
                await self.note_refusals()

        watching = asyncio.create_task(watch())
        yield
        watching.cancel()
        self.log.close()

    async def _send(self, action: Action, user: str | None) -> Action:
        """Actions are rare, and a producer of its own cannot send a failed one much later."""
        settings, view = self._settings, self._sites.views.get(action.site)
        if self._sites.loaded and view is None:
            raise Refusal(404, f"there is no site {action.site}")
        # Logged first, so that nothing can take effect unlogged.
        await self.log.add(Entry.of(action, view.now if view else None, user))
        self._sent.extend(event.id for event in action.events)
        try:
            async with producer(settings) as sender, asyncio.timeout(settings.broker_timeout):
                await send_events(sender, settings.topics.events, action.events)
        except OSError as error:
            await self.log.amend(action.id, "failure", f"Not confirmed as sent: {error}")
            raise
        for event in action.events:
            metrics.ACTIONS.labels(event.type).inc()
        return action


def routes(
    settings: BoardSettings, sites: Sites, access: Access, pool: ProcessPool, dispatcher: Dispatcher
) -> web.RouteTableDef:
    """The site list, a truck's transfers and terms, previews, actions and their log."""
    table = web.RouteTableDef()

    @table.get("/api/sites")
    async def directory(request: web.Request) -> web.Response:
        read_only = access.why_read_only(request)
        return reply(
            {"sites": sites.directory(), "broker_up": sites.broker_up, "read_only": read_only}
        )

    @table.get("/api/transfers")
    async def transfers(request: web.Request) -> web.Response:
        view = sites.views.get(required(request, "site"))
        return reply(view.transfers_of(required(request, "truck")) if view else [])

    @table.post("/api/preview")
    async def preview(request: web.Request) -> web.Response:
        action = await dispatcher.resolve(read_action(await request.read()))
        return reply(await pool.run(whatif.preview_action, settings, action))

    @table.post("/api/actions")
    async def act(request: web.Request) -> web.Response:
        action = await dispatcher.act(read_action(await request.read()), access.user(request))
        return reply({"id": action.id}, 202)

    @table.get("/api/actions/terms")
    async def terms(request: web.Request) -> web.Response:
        site, truck = required(request, "site"), required(request, "truck")
        return reply(await pool.run(whatif.truck_terms, settings, site, truck))

    @table.get("/api/actions/log")
    async def log(request: web.Request) -> web.Response:
        site, count = required(request, "site"), request.query.get("count", "100")
        if not (count.isdecimal() and len(count) < 9):
            raise InputError("count must be a whole number")
        await dispatcher.note_refusals()
        entries = await dispatcher.log.latest(site, min(int(count), MAX_ENTRIES))
        return reply({"entries": entries, "fault": dispatcher.log.fault})

    return table
