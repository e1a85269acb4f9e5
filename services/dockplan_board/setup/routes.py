"""Everything under /api/setup. Each route takes `site`; `new` and `send` are `true` or absent."""

from collections.abc import Awaitable

import orjson
from aiohttp import web

from dockplan.formats.sheets.header.vocabulary import FIELDS
from dockplan.live.schema.inputs import check_site
from dockplan.model.instance import DEFAULT_TIMING, Timing
from dockplan_board.access import Access
from dockplan_board.dispatching import Dispatcher
from dockplan_board.process_pool import ProcessPool
from dockplan_board.replies import reply, required
from dockplan_board.settings import BoardSettings
from dockplan_board.setup import jobs
from dockplan_board.uploads import given_options, read_options

_API = "/api/setup"
# A live site has doors and timing of its own.
_OF_THE_DOCK = ("receiving_doors", "shipping_doors", *Timing.model_fields)


def routes(
    settings: BoardSettings, access: Access, pool: ProcessPool, dispatcher: Dispatcher
) -> web.RouteTableDef:
    """A site's configuration, a day's file for it, and a plan to start from."""
    table = web.RouteTableDef()

    async def logged(request: web.Request, job: Awaitable[bytes], send: bool) -> web.Response:
        if not send:
            return reply(await job)
        site, user = _site(request), access.user(request)
        try:
            answer = await job
        except OSError as error:
            failure = f"Not confirmed as sent: {error}"
            await dispatcher.note_setup(site, "Change the site's set-up", user, failure)
            raise
        if title := orjson.loads(answer).get("title"):
            await dispatcher.note_setup(site, title, user)
        return reply(answer)

    @table.get(_API)
    async def capabilities(_: web.Request) -> web.Response:
        options = read_options(without=_OF_THE_DOCK)
        timing = DEFAULT_TIMING.model_dump()
        return reply({"timing": timing, "fields": FIELDS, "read_options": options})

    @table.get(f"{_API}/site")
    async def configuration(request: web.Request) -> web.Response:
        return reply(await pool.run(jobs.configuration, settings, _site(request)))

    @table.post(f"{_API}/site")
    async def configure(request: web.Request) -> web.Response:
        site, body = _site(request), await request.read()
        job = pool.run(jobs.configure, settings, site, body, _is(request, "new"))
        return await logged(request, job, send=True)

    @table.post(f"{_API}/day")
    async def book_day(request: web.Request) -> web.Response:
        site, name, send = _site(request), required(request, "name"), _is(request, "send")
        given = given_options(request, beside=("site", "name", "send"), without=_OF_THE_DOCK)
        job = pool.run(jobs.book_day, settings, site, await request.read(), name, given, send)
        return await logged(request, job, send)

    @table.post(f"{_API}/plan")
    async def start_from_plan(request: web.Request) -> web.Response:
        site, body = _site(request), await request.read()
        is_new, send = _is(request, "new"), _is(request, "send")
        job = pool.run(jobs.start_from_plan, settings, site, body, is_new, send)
        return await logged(request, job, send)

    return table


def _site(request: web.Request) -> str:
    return check_site(required(request, "site"), "the site's name")


def _is(request: web.Request, name: str) -> bool:
    return request.query.get(name) == "true"
