"""The path under which a proxy shows the service, so that the addresses in replies lead back through it."""

import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

PREFIX = re.compile(r"(/[\w~@-][\w.~@-]*)*", re.ASCII)


class Prefix:
    """Gives each request the `root_path` that ASGI defines, with which its `path` begins."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            prefix = self._root_path or Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
            if prefix and PREFIX.fullmatch(prefix):
                # Some proxies pass the prefix on, and some take it off.
                kept = bool(self._root_path) and f"{scope['path']}/".startswith(f"{prefix}/")
                scope.update(root_path=prefix, path=scope["path"] if kept else prefix + scope["path"])
        await self._app(scope, receive, send)


def own_path(scope: Scope) -> str:
    path: str = scope["path"]
    return path.removeprefix(scope.get("root_path", ""))
