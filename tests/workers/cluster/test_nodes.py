"""The nodes that mrip starts itself."""

import socket
import subprocess
import sys

import psutil
import pytest

from tests.api.specs import ENDLESS, QUICK
from tests.namespaces import private_network, require_namespaces
from tests.processes import MRIP, Command, RayHead, Service, environment, free_port, until

pytestmark = pytest.mark.slow


def test_a_node_raises_the_shells_limit_on_open_files(tmp_path):
    head = [MRIP, "node", "--head", "--port", free_port(), "--cpus", 0]
    with Command(["sh", "-c", 'ulimit -Sn 256; exec "$@"', "sh", *head], tmp_path / "log") as node:
        node.says("is up")
        soft, hard = node.family("gcs_server")[0].rlimit(psutil.RLIMIT_NOFILE)
    assert soft == min(hard, 65_536)


@pytest.mark.parametrize(("address", "kind"), [("127.0.1.1", "Error"), ("127.0.0.1", "Warning")])
def test_a_head_whose_name_leads_to_loopback_says_that_nobody_can_join(tmp_path, address, kind):
    require_namespaces()
    (tmp_path / "hosts").write_text(f"127.0.0.1 localhost\n{address} lab\n")
    script = f'mount --bind {tmp_path}/hosts /etc/hosts && exec "$@"'
    head = ["unshare", "--mount", "sh", "-c", script, "sh", MRIP, "node", "--head", "--host", "lab"]
    with private_network(), Command([*head, "--cpus", 0], tmp_path / "log") as node:
        node.says(f"{kind}: on this machine 'lab' means {address}")


SWALLOWS_A_SIGNAL = """
import contextlib, signal
from mrip_workers.cluster import standalone

def no_head(address):
    with contextlib.suppress(SystemExit):  # as some compiled modules do while they are imported
        signal.raise_signal(signal.SIGTERM)
    return "no head"

standalone._obstacle = no_head
standalone.run_worker("127.0.0.1:1", 1)
"""


def test_a_node_stops_though_a_library_has_swallowed_the_signal():
    assert subprocess.run([sys.executable, "-c", SWALLOWS_A_SIGNAL], timeout=30).returncode == 0


@pytest.mark.long
def test_a_silent_node_keeps_no_run_from_an_idle_cpu_and_is_named_when_there_is_none(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_health_check_failure_threshold", "1000")  # so that Ray never gives the node up
    with (
        RayHead(tmp_path, cpus=0) as head,
        Command([MRIP, "node", "--address", head.address, "--cpus", 1], tmp_path / "1.log") as first,
        Command([MRIP, "node", "--address", head.address, "--cpus", 1], tmp_path / "2.log") as second,
        Service(tmp_path, "--ray-address", head.address) as service,
    ):
        until(lambda: service.cluster()["cpus"] == 2)
        [one], [other] = (node.family("raylet/raylet") for node in (first, second))
        try:
            one.suspend()
            for streams in (2, 1, 2):
                result = service.final(service.submit(**QUICK | {"streams": streams}))
                assert (result["state"], result["events"]) == ("converged", [])
            until(lambda: not service.cluster()["pending_cpus"])
            other.suspend()
            # Nodes are watched only while a run wants them, and a short one could finish on warm engines.
            endless = service.submit(**ENDLESS)
            until(lambda: [n["silent"] for n in service.cluster()["nodes"] if n["cpus"]] == [True] * 2)
            run = service.submit(**QUICK)
            service.cancel(endless)
            service.when(run, lambda result: f"no answer from {socket.gethostname()}" in result["reason"])
        finally:
            one.resume()
            other.resume()
        assert service.final(run)["state"] == "converged"


LISTENS = """
import socket
import subprocess
import sys
from mrip_workers.cluster import own_nodes
near = socket.create_server(("127.0.0.1", 0))
own_nodes.require_loopback()
print("on loopback", flush=True)
anywhere = socket.create_server(("0.0.0.0", 0))
own_nodes.require_loopback()
"""


def test_a_listener_off_loopback_is_refused():
    require_namespaces()
    with private_network():
        ended = subprocess.run(
            [sys.executable, "-c", LISTENS], env=environment(), capture_output=True, text=True
        )
    assert (ended.stdout, "listens on 0.0.0.0" in ended.stderr) == ("on loopback\n", True)
