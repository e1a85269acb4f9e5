"""The routes behind the workbench. The page holds the data set; the board keeps only saved ones."""

import asyncio

from aiohttp import web

from dockplan.formats.attributes import ATTRIBUTES
from dockplan.formats.sheets.header.vocabulary import FIELDS
from dockplan.solver.solve import ALGORITHMS
from dockplan_board import workbench_jobs
from dockplan_board.dataset_store import DatasetStore
from dockplan_board.process_pool import ProcessPool
from dockplan_board.replies import reply, required
from dockplan_board.runs import Runs
from dockplan_board.settings import BoardSettings
from dockplan_board.uploads import given_options, read_options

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
                "fields": FIELDS,
                "read_options": read_options(),
            }
        )

    @table.post(f"{_API}/generate")
    async def generate(request: web.Request) -> web.Response:
        return reply(await pool.run(workbench_jobs.generate, await request.read()))

    @table.post(f"{_API}/upload")
    async def upload(request: web.Request) -> web.Response:
        name, given = required(request, "name"), given_options(request, beside=("name", "site"))
        site, content = request.query.get("site"), await request.read()
        if site:
            job = workbench_jobs.read_for_site
            return reply(await pool.run(job, settings, site, content, name, given))
        return reply(await pool.run(workbench_jobs.read_upload, content, name, given))

    @table.get(f"{_API}/copy")
    async def copy(request: web.Request) -> web.Response:
        return reply(await pool.run(workbench_jobs.copy_site, settings, required(request, "site")))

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
