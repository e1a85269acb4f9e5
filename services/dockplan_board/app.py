"""Wires the board together."""

import asyncio
import gc
from functools import partial
from pathlib import Path

from aiohttp import web

from dockplan_board import dispatching, metrics, workbench
from dockplan_board.access import Access, add_headers
from dockplan_board.consumer import follow
from dockplan_board.displays import Displays
from dockplan_board.drivers import visit_page
from dockplan_board.history.consumer import follow_visits
from dockplan_board.history.routes import add_history
from dockplan_board.history.store import HistoryStore
from dockplan_board.process_pool import ProcessPool
from dockplan_board.replies import MAX_BODY_BYTES, errors_as_json
from dockplan_board.runs import Runs
from dockplan_board.settings import BoardSettings
from dockplan_board.setup import routes as setup
from dockplan_board.sites import Sites
from dockplan_bus.connection import security_options
from dockplan_bus.lifetime import first_to_end
from dockplan_bus.web import add_health_routes, serve

_WEB = Path(__file__).with_name("web")
_PAGE_NAMES = ("door", "yard", "visit", "dispatch", "setup", "report", "workbench")
_PAGES = {"/": "home"} | {f"/{name}": name for name in _PAGE_NAMES}


def build(
    settings: BoardSettings, sites: Sites, history: HistoryStore | None = None
) -> web.Application:
    """The web application, showing `sites` and their `history`."""
    access, displays = Access(settings), Displays(sites, settings.board_max_displays)
    pool = ProcessPool(size=2, waiting=8, when_full="the board is busy: try again in a moment")
    runs = Runs(settings)
    app = web.Application(
        middlewares=[errors_as_json, access.middleware()], client_max_size=MAX_BODY_BYTES
    )
    for path, name in _PAGES.items():
        app.router.add_get(path, partial(_page, name))
    app.router.add_static("/static", _WEB)
    app.router.add_get("/api/feed", displays.serve)
    dispatcher = dispatching.Dispatcher(settings, sites)
    app.cleanup_ctx.append(dispatcher.lifetime)
    app.add_routes(dispatching.routes(settings, sites, access, pool, dispatcher))
    app.add_routes(visit_page.routes(settings, sites))
    app.add_routes(workbench.routes(settings, pool, runs))
    app.add_routes(setup.routes(settings, access, pool, dispatcher))
    add_history(app, sites, history or HistoryStore())
    # It stays ready in an outage, since the displays learn of one from the board.
    add_health_routes(app, ready=lambda: None if sites.loaded else "waiting for the broker")
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.extend([displays.close, pool.close, runs.pool.close])
    return app


async def run(settings: BoardSettings, stop: asyncio.Event) -> None:
    """Serve until `stop`. It starts without a broker too: the workbench needs none."""
    security_options(settings)  # An unreadable certificate is no outage to wait out.
    gc.freeze()  # Or each full collection would stall the displays to walk every import.
    sites, history = Sites(), HistoryStore()
    metrics.BROKER_UP.set_function(lambda: sites.broker_up)
    metrics.STALE_SITES.set_function(lambda: sum(bool(sites.why_stale(s)) for s in sites.views))
    async with serve(build(settings, sites, history), settings):
        await first_to_end(
            stop.wait(), follow(settings, sites), follow_visits(settings, sites, history)
        )


async def _page(name: str, _: web.Request) -> web.FileResponse:
    return web.FileResponse(_WEB / name / "index.html")
