"""A node of a lasting cluster, run in the foreground until it is told to stop."""

import os
import signal
import socket
import sys
import traceback
from collections.abc import Callable
from ipaddress import ip_address
from pathlib import Path
from shutil import rmtree
from time import sleep
from typing import Any

from mrip_workers.cluster import joining, nodes, own_nodes, process_tree, settings
from mrip_workers.protocol import ClusterError

WATCH_SECONDS = 1
# Ray's other processes only gather statistics.
VITAL = {"raylet", "gcs_server"}
_stops: list[int] = []


def run_head(host: str, port: int, cpus: int) -> None:
    _prepare()
    try:
        own = socket.gethostbyname(host)
        socket.create_server((own, port)).close()
    except OSError as error:
        raise ClusterError(f"can't listen on {host!r}, port {port} ({error.strerror})") from None
    if own == "0.0.0.0":
        raise ClusterError("--host must be the one address at which other nodes reach this machine")
    if ip_address(own).is_loopback and host not in (nodes.LOOPBACK, "localhost"):  # as on Debian and Ubuntu
        cause = (
            f"on this machine {host!r} means {own}, so no other machine can join a head there. Give --host "
            "the address at which they reach this one, such as 10.0.0.5 (`hostname -I` lists them), or "
            f"{nodes.LOOPBACK} for this machine alone"
        )
        if own != nodes.LOOPBACK:  # Ray would take it for an outward address, and listen on all
            raise ClusterError(cause)
        print(f"Warning: {cause}", file=sys.stderr, flush=True)
    gone = _run(
        lambda folder: own_nodes.start_head(folder, cpus, own, monitor=True, gcs_server_port=port), "head"
    )
    raise ClusterError(f"Ray's {gone} has died")


def run_worker(address: str, cpus: int) -> None:
    """It waits for the head, and joins again whenever the head has been away."""
    _prepare()
    nodes.split_address(address)
    if obstacle := _obstacle(address):
        print(f"Waiting for a head at {address}. So far {obstacle}", flush=True)
        while _obstacle(address):
            _pause()
    gone = _run(lambda folder: own_nodes.start_worker(folder, cpus, address), "worker")
    print(f"Ray's {gone} has ended; joining again", flush=True)
    # Ray keeps the old cluster's identity for as long as the process lives.
    os.execv(sys.executable, sys.orig_argv)


def check(address: str) -> None:
    if not nodes.is_member(*nodes.reach(address)):
        raise ClusterError(f"this machine runs no node of the cluster at {address}")


def _prepare() -> None:
    if not settings.has_token():
        raise ClusterError(
            "whoever reaches a node without a token can run code on it; set RAY_AUTH_TOKEN to the same long "
            "secret on every node and for the service, such as the output of `openssl rand -hex 32`"
        )
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, _stop)


def _stop(number: int, _: object) -> None:
    _stops.append(number)
    sys.exit(0)


def _pause() -> None:
    """A library that is being imported may swallow the exit that a signal has asked for."""
    if _stops:
        sys.exit(0)
    sleep(WATCH_SECONDS)


def _obstacle(address: str) -> ClusterError | None:
    try:
        nodes.reach(address)
    except ClusterError as error:
        return error
    return None


def _run(start: Callable[[Path], Any], role: str) -> str:
    """Keep a node until one of its vital processes dies, and name that."""
    folder, node = nodes.make_folder(), None
    try:
        try:
            node = start(folder)
        except Exception as error:
            cause = joining.explained(traceback.format_exc()) or error
            raise ClusterError(f"the {role} could not start: {cause}") from None
        print(f"Ray {role} of the cluster at {node.address} is up; its logs are in {folder}", flush=True)
        while not (dead := VITAL & {kind for kind, _ in node.dead_processes()}):
            _pause()
        return " and ".join(sorted(dead))
    finally:
        processes = process_tree.descendants()
        if node:
            node.kill_all_processes(check_alive=False, allow_graceful=True)  # so that the head hears at once
        process_tree.kill(processes)
        rmtree(folder, ignore_errors=True)
