"""`mrip serve` and `mrip node`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from mrip_api.addresses import DEFAULT_HOST, DEFAULT_PORT
from mrip_workers.protocol import Policy, require_posix


def _option(variable: str, metavar: str | None, text: str, **more: Any) -> Any:
    name = f"--{variable.removeprefix('MRIP_').removeprefix('NODE_').lower().replace('_', '-')}"
    return typer.Option(name, envvar=variable, metavar=metavar, help=text, **more)


def serve(
    host: Annotated[
        str,
        _option(
            "MRIP_HOST", "ADDRESS", "The address to listen on. To let other machines in, set MRIP_TOKEN too."
        ),
    ] = DEFAULT_HOST,
    port: Annotated[
        int, _option("MRIP_PORT", "N", "The port to listen on. 0 takes any free one.", min=0, max=65535)
    ] = DEFAULT_PORT,
    data_dir: Annotated[Path, _option("MRIP_DATA_DIR", "DIR", "The folder in which runs are kept.")] = Path(
        "mrip-data"
    ),
    models: Annotated[Path | None, _option("MRIP_MODELS", "DIR", "A folder of models to offer.")] = None,
    ray_address: Annotated[
        str | None,
        _option("MRIP_RAY_ADDRESS", "ADDRESS", "Join this Ray cluster. Default: this machine alone."),
    ] = None,
    allow_uploads: Annotated[
        bool,
        _option(
            "MRIP_ALLOW_UPLOADS", None, "Let whoever has the token send Python models, which then run here."
        ),
    ] = False,
    max_queued: Annotated[int, _option("MRIP_MAX_QUEUED", "N", "The most runs that may wait.", min=1)] = 1000,
    stall_seconds: Annotated[
        int,
        _option(
            "MRIP_STALL_SECONDS",
            "N",
            "Replace a simulating process that has not answered for this many seconds.",
            min=1,
        ),
    ] = 60,
    turn_seconds: Annotated[
        int, _option("MRIP_TURN_SECONDS", "N", "For how many seconds a run may keep others waiting.", min=1)
    ] = 60,
    engine_memory_mb: Annotated[
        int | None,
        _option(
            "MRIP_ENGINE_MEMORY_MB",
            "N",
            "The megabytes that one simulating process may use. Default: a quarter of its machine's.",
            min=1,
        ),
    ] = None,
    root_path: Annotated[
        str, _option("MRIP_ROOT_PATH", "PATH", "The path under which a proxy shows it, such as /mrip.")
    ] = "",
) -> None:
    """Start the REST service and its dashboard.

    Set MRIP_TOKEN to a secret of 8 or more characters, and every client must then give it.
    """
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
        str | None, typer.Option(metavar="HOST:PORT", help="Join the cluster that was started there.")
    ] = None,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="With --head: the address at which others reach this machine."),
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", help="With --head: the port to listen on.", min=1, max=65535)
    ] = 6379,
    cpus: Annotated[
        int | None, _option("MRIP_NODE_CPUS", "N", "How many CPUs to offer. Default: all.", min=0)
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="With --address: exit 0 if this machine is in that cluster.")
    ] = False,
) -> None:
    """Start a cluster of several machines, or add this machine to one.

    Every machine needs the same secret in RAY_AUTH_TOKEN. Ray's usage reports are off.
    """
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
