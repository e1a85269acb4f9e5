"""The routes behind a driver's phone: the QR code of a visit, and what its driver is told.

A truck id makes one visit after another, so a visit's key is the id and the time of its arrival.
"""

import re
from datetime import datetime
from functools import lru_cache
from urllib.parse import urlencode, urlsplit

import segno
from aiohttp import web

from dockplan.model.errors import InputError
from dockplan.model.fields import ticks
from dockplan_board.drivers.labels import digest
from dockplan_board.replies import reply, required
from dockplan_board.settings import BoardSettings
from dockplan_board.sites import Data, Sites, SiteView
from dockplan_bus.settings import is_loopback
from dockplan_bus.web import Refusal

_KEY = re.compile(r"([0-9a-f]{16})_(-?[0-9]{1,19})")
# A longer address makes a code too fine to scan from a screen, and is slow to draw.
_MAX_ADDRESS = 1000


def routes(settings: BoardSettings, sites: Sites) -> web.RouteTableDef:
    """Both only read, so a read-only board has them too."""
    table = web.RouteTableDef()

    @table.get("/api/visit")
    async def visit(request: web.Request) -> web.Response:
        return reply(visit_news(sites, required(request, "site"), required(request, "visit")))

    @table.get("/api/visit-code")
    async def code(request: web.Request) -> web.Response:
        site, name = required(request, "site"), required(request, "truck")
        # Only the browser knows the proxy and the path prefix that it came through.
        board, host = _for_phones(str(settings.board_url or required(request, "board")))
        truck = sites.views[site].trucks.get(name) if site in sites.views else None
        if not (truck and truck["arrived"]):
            raise Refusal(409, "The code appears once the truck is checked in.")
        address = f"{board}/visit?{urlencode({'site': site, 'visit': visit_key(truck)})}"
        if len(address) > _MAX_ADDRESS:
            raise InputError("The board's address and the site's name are too long for a QR code.")
        if is_loopback(host) or host in ("0.0.0.0", "::") or host.endswith(".localhost"):
            warning = (
                f"A phone cannot reach this board as {host}. Open the board by its address on the "
                "network, or have DOCKPLAN_BOARD_URL set to the address that phones use."
            )
            return reply({"address": address, "warning": warning})
        rows = segno.make_qr(address, error="m").matrix_iter()
        return reply({"address": address, "rows": ["".join(map(str, row)) for row in rows]})

    return table


def visit_key(truck: Data) -> str:
    """Of the assignment of a truck that has arrived. It is short, however long the id."""
    return f"{_id_key(truck['truck'])}_{_arrival(truck)}"


def visit_news(sites: Sites, site: str, key: str) -> Data:
    """All that a phone gets. While the board is stale, that includes no instruction."""
    if not (parts := _KEY.fullmatch(key)):
        raise InputError("the address names no visit")
    view = sites.views.get(site)
    if sites.why_stale(site) or not (view and view.plan):
        is_removed = view is None and sites.loaded and sites.broker_up
        return {"state": "ended" if is_removed else "stale"}
    if not (truck := _find(view, parts[1], int(parts[2]))):
        return {"state": "ended"}
    return {
        "state": "live",
        "now": view.now,
        "time_zone": view.plan["time_zone"],
        "label": view.labels.get(truck["truck"]),
        "next": next(iter(truck["operations"]), None),
        **{name: truck[name] for name in ("truck", "instruction", "appointment")},
    }


def _find(view: SiteView, id_key: str, arrival: int) -> Data | None:
    truck = next((data for name, data in view.trucks.items() if _id_key(name) == id_key), None)
    # A gate read that is delivered late moves an arrival back. Only a new visit moves it on.
    return truck if truck and truck["arrived"] and _arrival(truck) <= arrival else None


@lru_cache(maxsize=16_384)
def _id_key(name: str) -> str:
    return digest(name)[:16]


def _arrival(truck: Data) -> int:
    time = truck["arrival"]
    return ticks(datetime.fromisoformat(time) if isinstance(time, str) else time)


def _for_phones(board: str) -> tuple[str, str]:
    """The address to hand out, and its host."""
    try:
        parts = urlsplit(board)
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("http", "https") or not (host := parts.hostname):
        raise InputError("the board's address must start with http:// or https://")
    # Without any login that the dispatcher's address holds.
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}", host
