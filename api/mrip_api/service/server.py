"""Start the service, and stop it cleanly."""

import errno
import logging
import signal
import socket
import sys
from collections.abc import Callable

import uvicorn

from mrip.store.errors import StorageError, UnusableError
from mrip_api.service.app import create_app
from mrip_api.service.config import Config, StartError
from mrip_api.service.parts import Parts, assembled
from mrip_workers.cluster import nodes
from mrip_workers.protocol import ClusterError

log = logging.getLogger("mrip.service")

SHUTDOWN_SECONDS = 3


class _Server(uvicorn.Server):
    def __init__(self, parts: Parts) -> None:
        options = uvicorn.Config(
            create_app(parts),
            log_config=None,
            access_log=False,  # a token that a client has put in a query must not reach the log
            server_header=False,
            ws="none",
            timeout_keep_alive=75,  # outlasts clients' own, so that no connection closes under a POST
            timeout_graceful_shutdown=SHUTDOWN_SECONDS,
        )
        super().__init__(options)
        self._runs = parts.runs

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._runs.release_watchers()
        await super().shutdown(sockets)


def serve(config: Config, announce: Callable[[str], None]) -> None:
    """Serve until SIGTERM or Ctrl-C, announcing the URL. Raises StartError."""
    config.check()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("mrip").setLevel(logging.INFO)
    # Uvicorn raises the signal again once it has stopped, and Ray and the store must still be closed then.
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: sys.exit(0))
    try:
        if config.policy.address not in (None, "auto"):
            nodes.split_address(config.policy.address or "")
        with _listen(config.host, config.port) as listener, assembled(config) as parts:
            server = _Server(parts)
            # A run that names no number of streams takes the cluster's CPUs, so those must be known.
            parts.backend.tried.wait()
            host, port = listener.getsockname()[:2]
            host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
            announce(f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}")
            server.run([listener])
    except UnusableError as error:
        raise StartError(f"{error}, or give another --data-dir") from None
    except (ClusterError, StorageError) as error:
        raise StartError(str(error)) from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartError(f"port {port} is in use; stop what uses it, or give another --port") from None
        raise StartError(f"can't listen on {host!r}, port {port} ({error.strerror})") from None
    # Connections inherit this. Without it a reply's body waits for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
