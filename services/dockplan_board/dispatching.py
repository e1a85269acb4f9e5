"""The routes behind the live pages."""

from aiohttp import web

from dockplan_board import actions, whatif
from dockplan_board.access import Access
from dockplan_board.crew import Crew
from dockplan_board.replies import Refusal, reply, required
from dockplan_board.settings import BoardSettings
from dockplan_board.sites import Sites


def routes(settings: BoardSettings, sites: Sites, access: Access, crew: Crew) -> web.RouteTableDef:
    table = web.RouteTableDef()

    @table.get("/api/sites")
    async def directory(request: web.Request) -> web.Response:
        read_only = access.why_read_only(request)
        return reply(
            {"sites": sites.directory(), "broker_up": sites.broker_up, "read_only": read_only}
        )

    @table.get("/api/transfers")
    async def transfers(request: web.Request) -> web.Response:
        picture = sites.pictures.get(required(request, "site"))
        return reply(picture.transfers_of(required(request, "truck")) if picture else [])

    @table.post("/api/preview")
    async def preview(request: web.Request) -> web.Response:
        event = actions.read_action(await request.read())
        return reply(await crew.do(whatif.preview_action, settings, event))

    @table.post("/api/actions")
    async def act(request: web.Request) -> web.Response:
        event = actions.read_action(await request.read())
        if sites.loaded and event.data.site not in sites.pictures:
            raise Refusal(404, f"there is no site {event.data.site}")
        await actions.publish(settings, event)
        return reply({"id": event.id}, 202)

    return table
