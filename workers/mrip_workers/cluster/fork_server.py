"""A process that imports Ray and the engine's code once, and forks a copy for each of its node's workers.

A copy starts in a fraction of the time, and shares most of its memory with the others.
"""

import gc
import marshal
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from mrip_workers.cluster import worker_launcher

RAYS_MODULES = ("ray", "argparse", "pyarrow", "pydantic.v1", "starlette.datastructures")
"""What every worker comes to import."""
ENGINES_MODULES = (
    "numpy.ma",
    "scipy.special",
    "mrip.models.python.model",
    "mrip_workers.actors.analyser",
    "mrip_workers.actors.stream_runner",
    "mrip_workers.memory",
)
BACKLOG = 1024

Request = tuple[list[str], dict[str, str]]
"""A worker's arguments and environment."""

# Kept, since a server ends when its input closes.
_servers: list[subprocess.Popen[bytes]] = []


def start(folder: Path) -> None:
    """For a process that is about to start a node, with Ray's settings applied. Only Linux forks safely."""
    if sys.platform != "linux":
        return
    # As Ray does for its workers, where it would come too late for a NumPy that is already loaded.
    environment = {"OMP_NUM_THREADS": "1"} | dict(os.environ)
    with socket.socket(socket.AF_UNIX) as listener, (folder / "fork_server.log").open("wb") as log:
        listener.bind(address := str(folder / "fork_server"))
        listener.listen(BACKLOG)
        command = [sys.executable, "-P", "-m", "mrip_workers.cluster.fork_server", str(listener.fileno())]
        _servers.append(
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=[listener.fileno()],
                env=environment,
            )
        )
    os.environ[worker_launcher.SERVER] = address


def _serve(listener: socket.socket) -> Request | None:
    """Returns in each copy with its request, and in the server with None."""
    gc.disable()
    for module in (*RAYS_MODULES, *ENGINES_MODULES):
        import_module(module)
    import_module("mrip").Measure.model_rebuild()
    files = [file for module in list(sys.modules.values()) if (file := vars(module).get("__file__"))]
    loaded = _edit_times(files)
    gc.freeze()  # or a collection in a copy would write to every shared page
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with suppress(OSError, EOFError, ValueError), listener.accept()[0] as launcher:
            with launcher.makefile("rb") as sent:
                request: Request = marshal.load(sent)
            # After an upgrade, a copy would mix the old code with the new.
            if _edit_times(files) == loaded:
                if os.fork() == 0:
                    return request
                launcher.sendall(worker_launcher.STARTED)
    return None


def _edit_times(files: list[str]) -> list[int]:
    return [os.stat(file).st_mtime_ns for file in files if os.path.exists(file)]  # noqa: PTH110, PTH116


def _become_a_worker(arguments: list[str], environment: dict[str, str]) -> None:
    """As the raylet would have started it."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setpgid(0, 0)  # the raylet ends the group, and with it what a model has started
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.environ.update(environment)
    sys.argv = arguments
    runpy.run_path(arguments[0], run_name="__main__")


if __name__ == "__main__":
    with socket.socket(fileno=int(sys.argv[1])) as _listener:
        _request = _serve(_listener)
    if _request:
        _become_a_worker(*_request)
