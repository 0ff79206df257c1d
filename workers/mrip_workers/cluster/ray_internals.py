"""All that mrip takes from Ray's private API. Importing this imports Ray, so apply the settings first.

`Node` is what `ray start` and `ray.cluster_utils` call. Neither can keep several nodes on loopback.
"""

import socket
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from random import SystemRandom
from typing import Any

from ray._common.utils import get_system_memory
from ray._private.node import Node
from ray._private.parameter import RayParams

# Only jobs and reports pass through the object store, and this fits a container's /dev/shm.
OBJECT_STORE_BYTES = 512 * 2**20
NOT_IN_USE = -1


def system_memory() -> int:
    """In bytes. Unlike psutil, Ray knows a container's limit."""
    return int(get_system_memory())


class NodeWithoutDashboard(Node):
    def __init__(self, folder: Path, cpus: int | None, host: str, head: bool, **options: Any) -> None:
        params = RayParams(
            node_ip_address=host,
            num_cpus=cpus,
            num_gpus=0,
            temp_dir=str(folder),
            object_store_memory=OBJECT_STORE_BYTES,
            include_dashboard=False,
            include_log_monitor=False,  # type: ignore[arg-type]
            runtime_env_agent_port=_free_port(host),
            **options,
        )
        super().__init__(params, head=head, shutdown_at_exit=False, spawn_reaper=True)

    def start_api_server(self, **_: Any) -> None:
        """Without a dashboard, all that this process does is report usage."""

    def start_raylet(self, *arguments: Any, **options: Any) -> None:
        agents: Any = import_module("ray._raylet")  # its stubs lack these names
        # The raylet gives its agents 15 s to name their ports, and on a busy machine it dies waiting.
        for name in (
            agents.METRICS_AGENT_PORT_NAME,
            agents.METRICS_EXPORT_PORT_NAME,
            agents.DASHBOARD_AGENT_LISTEN_PORT_NAME,
        ):
            agents.persist_port(self._session_dir, self.node_id, name, NOT_IN_USE)
        super().start_raylet(*arguments, **options)


def _free_port(host: str) -> int:
    """From below the range that the system hands out, so that nothing takes it before the agent does."""
    for port in SystemRandom().sample(range(20_000, 32_000), 100):
        with suppress(OSError):
            socket.create_server((host, port)).close()
            return port
    return 0
