"""Start a Ray node. Its processes die with the one that started it, even after `kill -9`."""

import socket
import tempfile
from pathlib import Path
from typing import Any

import psutil

from mrip_workers.cluster import settings
from mrip_workers.protocol import ClusterError

LOOPBACK = "127.0.0.1"


def make_folder() -> Path:
    """A private folder for a node's logs and sockets, whose paths may be no longer than about 100 bytes."""
    usual = tempfile.gettempdir()
    return Path(tempfile.mkdtemp(prefix="mrip-", dir=usual if len(usual) <= 20 else "/tmp"))


def start_head(
    folder: Path, cpus: int | None, host: str = LOOPBACK, port: int | None = None, monitor: bool = False
) -> Any:
    """`monitor` starts the process behind `ray status`."""
    settings.apply_for_head(folder)
    from mrip_workers.cluster.ray_internals import NodeWithoutDashboard

    return NodeWithoutDashboard(folder, cpus, host, head=True, gcs_server_port=port, no_monitor=not monitor)


def start_worker(folder: Path, cpus: int | None, address: str) -> Any:
    head, own = reach(address)
    settings.apply()
    from mrip_workers.cluster.ray_internals import NodeWithoutDashboard

    return NodeWithoutDashboard(folder, cpus, own, head=False, gcs_address=head)


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise ClusterError(f"the Ray address must be HOST:PORT, such as 10.0.0.5:6379, not {address!r}")
    return host, int(port)


def reach(address: str) -> tuple[str, str]:
    """The head's address in numbers, and this machine's own on the way there."""
    host, port = split_address(address)
    try:
        with socket.socket() as probe:
            probe.settimeout(5)
            probe.connect((host, port))
            return f"{probe.getpeername()[0]}:{port}", probe.getsockname()[0]
    except OSError as error:
        raise ClusterError(f"no Ray head answers at {address} ({error}); is it started?") from None


def is_member(head: str, own: str) -> bool:
    """Whether this machine already runs a node of the cluster at `head`."""
    wanted = {f"--gcs-address={head}", f"--node_ip_address={own}"}
    return any(wanted <= set(found.info["cmdline"] or ()) for found in psutil.process_iter(["cmdline"]))
