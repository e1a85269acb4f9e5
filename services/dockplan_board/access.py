"""Who may look, who may act, and what a page may load."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from dockplan_board.settings import BoardSettings
from dockplan_bus.settings import is_loopback
from dockplan_bus.web import Refusal

_PROBES = ("/healthz", "/readyz", "/metrics")
_NOT_FOR_DISPLAYS = ("/api/actions", "/api/workbench", "/api/setup")
_PROXIED = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Via")
# A form on another site can send neither of these.
_BODY_TYPES = ("application/json", "application/octet-stream")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Access:
    """The checks on a request's host, origin and token."""

    def __init__(self, settings: BoardSettings) -> None:
        self._settings = settings
        self._hosts = {_name_in(host.strip()) for host in settings.board_hosts.split(",")} - {""}
        self._own_host = _name_in(settings.board_url.host or "") if settings.board_url else None
        self._on_loopback = is_loopback(settings.host)

    def middleware(self) -> Middleware:
        """Refuses a request that fails a check."""

        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            if request.path not in _PROBES:
                self._check_host(request)
            if request.path.startswith("/api/"):
                _check_origin(request)
            if request.method not in ("GET", "HEAD") or request.path.startswith(_NOT_FOR_DISPLAYS):
                self._check_right_to_act(request)
            return await handler(request)

        return guard

    def why_read_only(self, request: web.Request) -> str | None:
        """Why this client may not act, or None if it may."""
        if self._settings.board_read_only:
            return "this board is read-only"
        local = self._on_loopback and is_loopback(_name_in(request.host))
        if self._settings.board_token or (
            local and not any(h in request.headers for h in _PROXIED)
        ):
            return None
        return "beyond loopback this board is read-only until DOCKPLAN_BOARD_TOKEN is set"

    def user(self, request: web.Request) -> str | None:
        """Who the proxy says that this is. Any client can send a header, so none counts unasked."""
        header = self._settings.board_user_header
        # A proxy that adds its own value to the client's puts it last.
        name = request.headers.getall(header, [""])[-1] if header else ""
        return name.strip()[:200].encode(errors="replace").decode() or None

    def _check_host(self, request: web.Request) -> None:
        """A foreign name that points here is DNS rebinding. An address cannot be rebound."""
        name = _name_in(request.host)
        known = name in self._hosts or name in ("localhost", self._own_host) or _is_address(name)
        if not known and (self._on_loopback or self._hosts):
            raise Refusal(403, f"the host {name!r:.80} is not in DOCKPLAN_BOARD_HOSTS")

    def _check_right_to_act(self, request: web.Request) -> None:
        if reason := self.why_read_only(request):
            raise Refusal(403, reason)
        if token := self._settings.board_token:
            scheme, _, given = request.headers.get("Authorization", "").partition(" ")
            wanted = token.get_secret_value().encode()
            matches = hmac.compare_digest(given.strip().encode(errors="replace"), wanted)
            if scheme.lower() != "bearer" or not matches:
                raise Refusal(401, "this needs the board's token")
        body_type = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
        if request.method == "POST" and body_type not in _BODY_TYPES:
            raise Refusal(415, f"the Content-Type must be {' or '.join(_BODY_TYPES)}")


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    """Add the security headers to a response."""
    response.headers.update(_HEADERS)


def _check_origin(request: web.Request) -> None:
    """Browsers say where a request comes from; other clients say nothing, and pass."""
    if relation := request.headers.get("Sec-Fetch-Site"):
        own = relation in ("same-origin", "none")
    else:
        origin = request.headers.get("Origin")
        own = origin is None or origin.partition("://")[2].lower() == request.host.lower()
    if not own:
        raise Refusal(403, "requests from another origin are refused")


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
