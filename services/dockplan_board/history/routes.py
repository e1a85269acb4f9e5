"""The routes of the history. Like the displays, they need no token."""

import asyncio
from datetime import date

import orjson
from aiohttp import web

from dockplan.model.errors import InputError
from dockplan.model.fields import ticks
from dockplan.report.build import SiteRecord, build_report
from dockplan.report.export import export
from dockplan.report.period import read_day
from dockplan_board.history.store import HistoryStore
from dockplan_board.process_pool import ProcessPool
from dockplan_board.replies import reply, required
from dockplan_board.sites import Sites
from dockplan_bus.web import Refusal


def add_history(app: web.Application, sites: Sites, store: HistoryStore) -> None:
    """The shift's ended visits, the report, and its export."""
    table = web.RouteTableDef()
    # Apart from the board's other processes, so that exports cannot hold up a dispatcher.
    exports = ProcessPool(size=1, waiting=3, when_full="other exports are under way: try again")
    one_report = asyncio.Lock()

    def record_of(request: web.Request) -> SiteRecord:
        site = required(request, "site")
        if not store.loaded:
            raise Refusal(503, f"there is no report, as {store.fault}")
        view, history = sites.views.get(site), store.site(site)
        if view is None and not history:
            raise Refusal(404, f"there is no site {site:.80}")
        return SiteRecord.of(site, history, view.plan if view else None)

    @table.get("/api/history")
    async def news(request: web.Request) -> web.Response:
        view = sites.views.get(site := required(request, "site"))
        now = None if view is None or view.now is None else ticks(view.now)
        return reply(store.news(site, request.query.get("cursor", ""), now))

    @table.get("/api/report")
    async def report(request: web.Request) -> web.Response:
        day, week = _period(request)
        async with one_report:
            made = await asyncio.to_thread(build_report, record_of(request), day, week=week)
        return reply(orjson.dumps({"report": made, "fault": store.fault}))

    @table.get("/api/report/export")
    async def file(request: web.Request) -> web.Response:
        kind, name = required(request, "format"), request.query.get("table", "visits")
        content = await exports.run(_export, record_of(request), *_period(request), kind, name)
        return web.Response(body=content, content_type="application/octet-stream")

    app.add_routes(table)
    app.on_shutdown.append(exports.close)


def _period(request: web.Request) -> tuple[date | None, bool]:
    day, span = request.query.get("day"), request.query.get("span", "day")
    if span not in ("day", "week"):
        raise InputError("the span must be day or week")
    return read_day(day) if day else None, span == "week"


def _export(record: SiteRecord, day: date | None, week: bool, kind: str, table: str) -> bytes:
    return export(build_report(record, day, week=week), record, kind, table)
