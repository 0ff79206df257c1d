"""Where Ray's nodes are, and what any node that mrip starts is given."""

import socket
import tempfile
from contextlib import suppress
from pathlib import Path
from random import SystemRandom

import psutil

from mrip_workers.protocol import ClusterError

LOOPBACK = "127.0.0.1"
# Only jobs and reports pass through the object store, and this fits a container's /dev/shm.
OBJECT_STORE_BYTES = 512 * 2**20
DRIVERS_MARK = "mrip_driver"
"""A resource of the node that a driver starts for itself, which ends with it and so serves no other."""


def make_folder() -> Path:
    """A private folder for a node's logs and sockets, whose paths may be no longer than about 100 bytes."""
    usual = tempfile.gettempdir()
    return Path(tempfile.mkdtemp(prefix="mrip-", dir=usual if len(usual) <= 18 else "/tmp"))


def rays_part(folder: Path) -> Path:
    """Ray lets every user write to its folder, so that must lie inside the private one."""
    return folder / "ray"


def free_ports(host: str, count: int) -> list[int]:
    """From below the range that the system hands out, so that nothing takes them before Ray does."""
    ports: list[int] = []
    for port in SystemRandom().sample(range(20_000, 32_000), 100):
        with suppress(OSError):
            if len(ports) < count:
                socket.create_server((host, port)).close()
                ports.append(port)
    return ports + [0] * (count - len(ports))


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
        raise ClusterError(
            f"no Ray head answers at {address} ({error}); is it started, and at an address that this machine "
            "can reach?"
        ) from None


def local_nodes() -> set[tuple[str, str]]:
    """Of each lasting node on this machine: its head, and its own address."""
    found = set()
    for process in psutil.process_iter(["cmdline"]):
        words = process.info["cmdline"] or ()
        options = dict(word.split("=", 1) for word in words if "=" in word)
        head, own = options.get("--gcs-address"), options.get("--node_ip_address")
        if head and own and DRIVERS_MARK not in options.get("--static_resource_list", ""):
            found.add((head, own))
    return found


def is_member(head: str, own: str) -> bool:
    """Whether this machine already runs a node of the cluster at `head`."""
    return (head, own) in local_nodes()
