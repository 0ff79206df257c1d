"""Who gets in. With a token, whoever has it; without, only programs on this machine and the dashboard."""

import re
from hashlib import sha256
from hmac import compare_digest

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mrip_api.addresses import is_loopback
from mrip_api.dashboard import is_page
from mrip_api.service.errors import error_response
from mrip_api.service.prefix import own_path

# Like the static pages, these hold nothing of any run.
_OPEN = ("/healthz", "/openapi.json")
_HOST = re.compile(r"(?:\[([0-9a-f:]+)\]|([^:\[\]]+))(?::\d*)?")


class Gate:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app = app
        # Digests have one length, so the comparison gives away neither the token's letters nor its length.
        self._digest = sha256(token.encode()).digest() if token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        path = own_path(scope)
        guarded = not (path in _OPEN or is_page(path))

        async def send_with_care(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = MutableHeaders(scope=message)
                own.setdefault("X-Content-Type-Options", "nosniff")
                own.setdefault("X-Frame-Options", "DENY")
                if guarded:
                    own.setdefault("Cache-Control", "no-store")
            await send(message)

        if self._digest is None:
            refusal = _refuse_strangers(headers, guarded)
        else:
            refusal = _require_token(headers, self._digest) if guarded else None
        await (refusal or self._app)(scope, receive, send_with_care)


def _require_token(headers: Headers, digest: bytes) -> Response | None:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    if compare_digest(sha256(token.strip().encode()).digest(), digest) and scheme.lower() == "bearer":
        return None
    message = "the token is missing or wrong; send the service's MRIP_TOKEN as `Authorization: Bearer TOKEN`"
    return error_response(401, message, headers={"WWW-Authenticate": "Bearer"})


def _refuse_strangers(headers: Headers, guarded: bool) -> Response | None:
    """A web page can make a browser call a local service, also under a name of the page's own choosing."""
    host = headers.get("host", "").lower()
    if not _is_local(host):
        message = "without a token the service answers only to localhost; set MRIP_TOKEN to use another name"
        return error_response(403, message)
    origin, site = headers.get("origin", f"http://{host}").lower(), headers.get("sec-fetch-site", "none")
    # A proxy on this machine has a port of its own, and the browser vouches that the page came through it.
    through_a_proxy = site == "same-origin" and _is_local(origin.partition("://")[2])
    foreign_origin = origin != f"http://{host}" and not through_a_proxy
    foreign_site = site not in ("none", "same-origin")
    if foreign_origin or (foreign_site and guarded):
        return error_response(403, "without a token the service takes no request from another site's page")
    return None


def _is_local(host: str) -> bool:
    return bool((parts := _HOST.fullmatch(host)) and is_loopback(parts[1] or parts[2]))
