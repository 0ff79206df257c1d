"""The process that is connected to Ray.

Ray ends a connected process when its cluster goes away, and takes over that process's signals and settings.
So the program leaves the connection to this child, and starts another if it dies.
"""

import logging
import os
import secrets
import sys
import traceback
from contextlib import suppress
from ipaddress import ip_address
from multiprocessing.connection import Connection
from pathlib import Path
from shutil import rmtree
from threading import Thread
from typing import NoReturn

from mrip_workers.cluster import nodes, process_tree, settings
from mrip_workers.protocol import Cluster, ClusterError, Policy


def main() -> None:
    program = Connection(int(sys.argv[1]))
    policy, cpus, folder = program.recv()
    parent_pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # or a model that reads its input would wait for ever
    Thread(target=_exit_with_the_program, args=(parent_pipe, folder), daemon=True).start()
    try:
        _connect(policy, cpus, folder)
        from mrip_workers.driver.dispatcher import Dispatcher

        Dispatcher(program, policy).serve()
    except Exception as error:
        traceback.print_exc()
        with suppress(OSError):
            known = isinstance(error, ClusterError)
            program.send(Cluster(problem=str(error) if known else f"{type(error).__name__}: {error}"))
    _exit(folder)


def _connect(policy: Policy, cpus: int, folder: Path) -> None:
    address, node = policy.address, None
    if address is None:
        os.environ.pop("RAY_AUTH_TOKEN_PATH", None)
        os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
        node = nodes.start_head(folder, cpus)
    elif address == "auto" or _is_here(address):
        settings.apply()
    else:
        # Ray can be driven only from one of its nodes, so become one that takes no work.
        node = nodes.start_worker(folder, 0, address)
    import ray

    own_node = {"_node_ip_address": node.node_ip_address, "_temp_dir": str(folder)} if node else {}
    ray.init(
        node.address if node else address,
        runtime_env=policy.runtime_env,
        log_to_driver=False,
        logging_level=logging.WARNING,
        **own_node,
    )


def _is_here(address: str) -> bool:
    head, own = nodes.reach(address)
    return ip_address(own).is_loopback or nodes.is_member(head, own)


def _exit_with_the_program(parent_pipe: int, folder: Path) -> None:
    # It closes when the program ends, even by `kill -9`, whatever the main thread is doing.
    os.read(parent_pipe, 1)
    _exit(folder)


def _exit(folder: Path) -> NoReturn:
    """Ray has nothing to save, and on a joined cluster it ends a dead driver's actors and frees its CPUs."""
    process_tree.kill(process_tree.descendants())
    rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main()
