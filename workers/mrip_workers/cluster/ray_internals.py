"""All that mrip takes from Ray's private API, which it needs only to start a cluster of its own.

Importing this imports Ray, so apply the settings first. `Node` is what `ray start` and `ray.cluster_utils`
call. Neither can keep several nodes on loopback.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

from ray._private.node import Node
from ray._private.parameter import RayParams
from ray._private.ray_constants import ENABLE_RAY_CLUSTER

from mrip_workers.cluster.nodes import OBJECT_STORE_BYTES, free_ports

NOT_IN_USE = -1


def holds_to_the_settings() -> bool:
    """Whether this Ray has read the setting for loopback, and its usage reports can be left out."""
    return not ENABLE_RAY_CLUSTER and all(name in vars(Node) for name in ("start_api_server", "start_raylet"))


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
            runtime_env_agent_port=free_ports(host, 1)[0],
            **options,
        )
        super().__init__(params, head=head, shutdown_at_exit=False, spawn_reaper=True)

    def start_api_server(self, **_: Any) -> None:
        """Without a dashboard, all that this process does is report usage."""

    def start_raylet(self, *arguments: Any, **options: Any) -> None:
        agents: Any = import_module("ray._raylet")  # its stubs lack these names
        # The raylet gives its agents 15 s to name their ports, and on a busy machine it dies waiting.
        if hasattr(agents, "persist_port"):
            for name in ("METRICS_AGENT", "METRICS_EXPORT", "DASHBOARD_AGENT_LISTEN"):
                port_name = getattr(agents, f"{name}_PORT_NAME")
                agents.persist_port(self._session_dir, self.node_id, port_name, NOT_IN_USE)
        super().start_raylet(*arguments, **options)
