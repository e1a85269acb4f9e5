"""The routes behind the workbench. The page holds the data set; the board keeps only saved ones."""

import asyncio

from aiohttp import web

from dockplan.formats.attributes import ATTRIBUTES
from dockplan.formats.options import ReadOptions
from dockplan.model.errors import InputError
from dockplan.solver.solve import ALGORITHMS
from dockplan_board import whatif, workbench_jobs
from dockplan_board.dataset_store import DatasetStore
from dockplan_board.process_pool import ProcessPool
from dockplan_board.replies import reply, required
from dockplan_board.runs import Runs
from dockplan_board.settings import BoardSettings

_API = "/api/workbench"


def routes(settings: BoardSettings, pool: ProcessPool, runs: Runs) -> web.RouteTableDef:
    """Everything under /api/workbench."""
    table, store = web.RouteTableDef(), DatasetStore(settings.board_data)
    table.post(f"{_API}/solve")(runs.start)
    table.post(f"{_API}/stop")(runs.stop)

    @table.get(_API)
    async def capabilities(_: web.Request) -> web.Response:
        return reply(
            {
                "algorithms": {name: entry[1] for name, entry in ALGORITHMS.items()},
                "attributes": ATTRIBUTES,
                "max_seconds": settings.board_max_solve_seconds,
                "read_options": [
                    {
                        "name": name,
                        "about": field.description,
                        "choices": ReadOptions.choices(name),
                        "repeatable": ReadOptions.repeatable(name),
                    }
                    for name, field in ReadOptions.model_fields.items()
                ],
            }
        )

    @table.post(f"{_API}/generate")
    async def generate(request: web.Request) -> web.Response:
        return reply(await pool.run(workbench_jobs.generate, await request.read()))

    @table.post(f"{_API}/upload")
    async def upload(request: web.Request) -> web.Response:
        name, query = required(request, "name"), request.query
        if unknown := query.keys() - {"name", *ReadOptions.model_fields}:
            raise InputError(f"no option is called {min(unknown)!r:.60}")
        given: dict[str, str | list[str]] = {
            key: query.getall(key) if ReadOptions.repeatable(key) else query[key]
            for key in query.keys() - {"name"}
        }
        return reply(await pool.run(workbench_jobs.read_upload, await request.read(), name, given))

    @table.get(f"{_API}/copy")
    async def copy(request: web.Request) -> web.Response:
        return reply(await pool.run(whatif.copy_site, settings, required(request, "site")))

    @table.post(f"{_API}/export")
    async def export(request: web.Request) -> web.Response:
        content = await pool.run(
            workbench_jobs.export, await request.read(), request.query.get("table")
        )
        return web.Response(body=content, content_type="application/octet-stream")

    @table.get(f"{_API}/saved")
    async def saved(_: web.Request) -> web.Response:
        return reply(await asyncio.to_thread(store.names))

    @table.get(f"{_API}/data-set")
    async def reopen(request: web.Request) -> web.Response:
        content = await asyncio.to_thread(store.read, name := required(request, "name"))
        return reply(await pool.run(workbench_jobs.read_upload, content, f"{name}.json", {}))

    @table.post(f"{_API}/data-set")
    async def save(request: web.Request) -> web.Response:
        name, replace = required(request, "name"), request.query.get("replace") == "true"
        content = await pool.run(workbench_jobs.as_file, await request.read())
        await asyncio.to_thread(store.write, name, content, replace=replace)
        return reply({"name": name})

    @table.delete(f"{_API}/data-set")
    async def delete(request: web.Request) -> web.Response:
        await asyncio.to_thread(store.delete, required(request, "name"))
        return reply({})

    return table
