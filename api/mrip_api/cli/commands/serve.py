"""`mrip serve` and `mrip node`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from mrip_api.addresses import DEFAULT_HOST, DEFAULT_PORT
from mrip_workers.protocol import Policy, require_posix


def _option(variable: str, text: str, **more: Any) -> Any:
    name = f"--{variable.removeprefix('MRIP_').removeprefix('NODE_').lower().replace('_', '-')}"
    return typer.Option(name, envvar=variable, help=text, **more)


def serve(
    host: Annotated[str, _option("MRIP_HOST", "Any but a loopback address needs MRIP_TOKEN.")] = DEFAULT_HOST,
    port: Annotated[int, _option("MRIP_PORT", "0 takes any free port.", min=0, max=65535)] = DEFAULT_PORT,
    data_dir: Annotated[Path, _option("MRIP_DATA_DIR", "Where runs are stored.")] = Path("mrip-data"),
    models: Annotated[Path | None, _option("MRIP_MODELS", "A folder of models to offer.")] = None,
    ray_address: Annotated[
        str | None, _option("MRIP_RAY_ADDRESS", "Join this Ray cluster. Default: this machine alone.")
    ] = None,
    allow_uploads: Annotated[
        bool, _option("MRIP_ALLOW_UPLOADS", "Run Python source sent by whoever has the token.")
    ] = False,
    max_queued: Annotated[int, _option("MRIP_MAX_QUEUED", "The most runs that may wait.", min=1)] = 1000,
    stall_seconds: Annotated[
        int, _option("MRIP_STALL_SECONDS", "Replace an engine that is quiet for this long.", min=1)
    ] = 60,
    turn_seconds: Annotated[
        int, _option("MRIP_TURN_SECONDS", "How long a run may keep others waiting.", min=1)
    ] = 60,
    engine_memory_mb: Annotated[
        int | None,
        _option("MRIP_ENGINE_MEMORY_MB", "An engine's limit. Default: a quarter of its machine's.", min=1),
    ] = None,
    root_path: Annotated[
        str, _option("MRIP_ROOT_PATH", "The path under which a proxy shows it, such as /mrip.")
    ] = "",
) -> None:
    """Start the REST service and its dashboard. MRIP_TOKEN sets the bearer token."""
    require_posix()
    from mrip_api.cli.output import complain
    from mrip_api.service import server
    from mrip_api.service.config import Config, StartError

    policy = Policy(
        address=ray_address or None,
        stall_seconds=stall_seconds,
        engine_memory_mb=engine_memory_mb,
        turn_seconds=turn_seconds,
        persistent=True,
    )
    token = os.environ.get("MRIP_TOKEN") or None
    config = Config(
        host,
        port,
        data_dir.absolute(),
        models,
        allow_uploads,
        max_queued,
        policy,
        token,
        root_path.rstrip("/"),
    )
    try:
        server.serve(config, lambda url: print(f"mrip is serving at {url}", flush=True))
    except StartError as error:
        complain(str(error))
        raise typer.Exit(error.exit_code) from None


def node(
    head: Annotated[bool, typer.Option("--head", help="Start a new cluster.")] = False,
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Join the cluster of this head.")
    ] = None,
    host: Annotated[str, typer.Option(help="With --head: where other nodes reach this one.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="With --head: its port.", min=1, max=65535)] = 6379,
    cpus: Annotated[int | None, _option("MRIP_NODE_CPUS", "For engines. Default: all.", min=0)] = None,
    check: Annotated[
        bool, typer.Option("--check", help="With --address: exit 0 if this machine is in that cluster.")
    ] = False,
) -> None:
    """Run a node of a Ray cluster, with Ray's reporting off. Every node needs the same RAY_AUTH_TOKEN."""
    require_posix()
    from mrip.support.resources import available_cpus
    from mrip_workers.cluster import standalone

    if head == bool(address) or (check and head):
        raise typer.BadParameter("give either --head, or --address HOST:PORT")
    cpus = available_cpus() if cpus is None else cpus
    if address and check:
        standalone.check(address)
    elif address:
        standalone.run_worker(address, cpus)
    else:
        standalone.run_head(host, port, cpus)
