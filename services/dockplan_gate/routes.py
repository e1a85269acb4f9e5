"""The gate's HTTP routes, and who may write to them."""

import asyncio
import base64
import hmac
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar
from urllib.parse import unquote

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError
from pydantic import SecretStr

from dockplan.formats.feeds.edi.advice import Direction
from dockplan.formats.feeds.payloads import MAX_BODY_BYTES, TooLarge
from dockplan.live.schema.inputs import SiteId
from dockplan.model.errors import InputError, as_input_error
from dockplan.model.fields import Id, Record
from dockplan_bus.connection import BrokerError
from dockplan_bus.web import Refusal
from dockplan_gate import replies
from dockplan_gate.intake import Intake, Taken
from dockplan_gate.metrics import Metrics
from dockplan_gate.openapi import description
from dockplan_gate.settings import GateSettings
from dockplan_gate.sites import Sites

log = logging.getLogger(__name__)

_BODY_SECONDS = 60
_Take = Callable[[web.Request, bytes], Awaitable[Taken]]


class _SiteQuery(Record):
    site: SiteId | None = None


class _CargoQuery(_SiteQuery):
    truck: Id | None = None
    direction: Direction | None = None


_Query = TypeVar("_Query", bound=Record)


def application(
    settings: GateSettings, sites: Sites, intake: Intake, metrics: Metrics
) -> web.Application:
    """The gate's HTTP routes."""

    async def events(request: web.Request, content: bytes) -> Taken:
        return await intake.events(content, _attributes(request))

    async def readers(request: web.Request, content: bytes) -> Taken:
        site = sites.choose(_query(request, _SiteQuery).site)
        return await intake.reads(content, site, request.match_info.get("reader"))

    async def epcis(request: web.Request, content: bytes) -> Taken:
        query = _query(request, _CargoQuery)
        return await intake.epcis(content, sites.choose(query.site), query.truck, query.direction)

    async def notices(request: web.Request, content: bytes) -> Taken:
        query = _query(request, _CargoQuery)
        return await intake.notices(content, sites.choose(query.site), query.truck, query.direction)

    def add_post(route: str, take: _Take) -> None:
        async def handle(request: web.Request) -> web.Response:
            response = await _answer(request, settings, take)
            metrics.requests.labels(route, response.status).inc()
            if response.status in (400, 413, 422):
                # A reader shows nobody its answers.
                log.warning(
                    "Refused on %s from %s: %.500s", route, request.remote, _cause(response)
                )
            return response

        app.router.add_post(route, handle)

    async def openapi(_: web.Request) -> web.Response:
        return web.json_response(description())

    async def index(_: web.Request) -> web.Response:
        raise web.HTTPFound("openapi.json")

    app = web.Application(client_max_size=MAX_BODY_BYTES + 1)
    add_post("/events", events)
    add_post("/readers", readers)
    add_post("/readers/{reader}", readers)
    add_post("/epcis", epcis)
    add_post("/notices", notices)
    app.router.add_get("/openapi.json", openapi)
    app.router.add_get("/", index)
    return app


async def _answer(request: web.Request, settings: GateSettings, take: _Take) -> web.Response:
    try:
        authorise(request, settings.gate_token)
        return replies.receipt(await take(request, await _body(request)))
    except Refusal as refusal:
        return replies.failure(refusal.status, str(refusal))
    except InputError as error:
        return replies.failure(413 if isinstance(error, TooLarge) else 400, str(error))
    except BrokerError as error:
        return replies.failure(503, f"{error}; send the same payload again")


def _cause(response: web.Response) -> str:
    text = response.text or ""
    return text[max(0, text.rfind('"errors":[')) :].strip()


async def _body(request: web.Request) -> bytes:
    too_large = TooLarge(f"the body is larger than the limit of {MAX_BODY_BYTES // 2**20} MiB")
    if (request.content_length or 0) > MAX_BODY_BYTES:
        raise too_large
    if request.content_type.startswith("multipart/"):
        raise Refusal(415, "send the payload itself as the body, as `curl --data-binary` does")
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            content = await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise too_large from None
    except TimeoutError:
        raise Refusal(408, f"the body did not arrive within {_BODY_SECONDS} s") from None
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise InputError("the body is cut off, or is not what its Content-Encoding says") from None
    if len(content) > MAX_BODY_BYTES:
        raise too_large
    return content


def _query(request: web.Request, model: type[_Query]) -> _Query:
    with as_input_error(f"in the query, which takes {', '.join(model.model_fields)}: "):
        return model.model_validate(dict(request.query), extra="forbid")


def _attributes(request: web.Request) -> dict[str, str]:
    """The envelope of an event in binary mode; nothing in the other modes."""
    if request.content_type.startswith("application/cloudevents"):
        return {}
    headers = ((name.lower(), value) for name, value in request.headers.items())
    try:
        return {
            name[3:]: unquote(value.encode(), errors="strict")
            for name, value in headers
            if name.startswith("ce-")
        }
    except UnicodeError:
        raise InputError("a ce- header is not UTF-8") from None


def authorise(request: web.Request, token: SecretStr | None) -> None:
    """Raises `Refusal` unless the request carries the token, where there is one."""
    scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
    scheme, secret = scheme.lower(), offered.strip().encode(errors="replace")
    if token is not None:
        if scheme == "basic":
            secret = _password(secret)
        expected = token.get_secret_value().encode()
        if scheme not in ("bearer", "basic") or not hmac.compare_digest(secret, expected):
            raise Refusal(401, "send the gate's token as `Authorization: Bearer TOKEN`")
    # Any page can make a browser post to loopback, or add a password that it has saved. But the
    # browser then says where the post comes from, and it never adds a bearer token by itself.
    from_a_page = "Origin" in request.headers or "Sec-Fetch-Site" in request.headers
    if from_a_page and (token is None or scheme != "bearer"):
        raise Refusal(403, "a web page may write only with a bearer token: DOCKPLAN_GATE_TOKEN")


def _password(credentials: bytes) -> bytes:
    """Readers' webhooks offer a user name and a password, and no other header."""
    try:
        return base64.b64decode(credentials).partition(b":")[2]
    except ValueError:
        return b""
