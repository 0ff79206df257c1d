"""examples/slurm.sh under a real Slurm, whose controller and two nodes are namespaces of this machine."""

import json
import shutil
from pathlib import Path

import pytest

from tests.api.service.containers import ADDRESSES, containers
from tests.namespaces import require_namespaces

pytestmark = pytest.mark.slow

RECIPE = Path(__file__).parents[3] / "examples/slurm.sh"
CONFIG = """
ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthType=auth/none
CredType=cred/none
MpiDefault=none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
StateSaveLocation=/mnt
SlurmdSpoolDir=/mnt
SlurmctldPidFile=/mnt/controller.pid
SlurmdPidFile=/mnt/node.pid
MailProg=/bin/true
NodeName=worker[1-2] CPUs=1
PartitionName=all Nodes=ALL Default=YES
"""


def debian_hosts(own):
    """A machine's own name leads to loopback."""
    addresses = ADDRESSES | {own: "127.0.1.1", "localhost": "127.0.0.1"}
    return "".join(f"{address} {name}\n" for name, address in addresses.items())


def test_the_recipe_spreads_a_run_over_its_allocation_and_leaves_nothing(tmp_path):
    require_namespaces()
    if not shutil.which("sbatch"):
        pytest.skip("Slurm is not installed")
    (tmp_path / "models").mkdir()
    (tmp_path / "slurm.conf").write_text(CONFIG)
    settings = {"SLURM_CONF": str(tmp_path / "slurm.conf")}
    for name in ("worker1", "worker2"):
        (tmp_path / f"{name}.hosts").write_text(debian_hosts(name))
    worker = f"mount --bind {tmp_path}/$(hostname).hosts /etc/hosts && exec /usr/sbin/slurmd -D"
    services = {
        "head": {"command": ["/usr/sbin/slurmctld", "-D"], "environment": settings},
        "worker": {"command": ["sh", "-c", worker], "environment": settings},
    }
    with containers(services, tmp_path) as cluster:
        cluster.start("head").says("Running as primary")
        for name in ("worker1", "worker2"):
            cluster.start(name).says("slurmd started")
        job = [
            "--nodes=2",
            "--cpus-per-task=1",
            f"--chdir={tmp_path}",
            str(RECIPE),
            "mm1",
            "--measure",
            "wait",
        ]

        def exit_code(*options):
            call = f"import subprocess; print(subprocess.call({['sbatch', '--wait', *options, *job]}))"
            return cluster.python("head", call).split()[-1]

        assert exit_code() == "0", (tmp_path / "slurm-1.out").read_text()
        result = json.loads((tmp_path / "mrip-1.json").read_text())
        assert result["state"] == "converged"
        assert {stream["node"] for stream in result["streams"]} == {"worker1", "worker2"}
        assert [cluster.family(name, "ray") for name in ("worker1", "worker2")] == [[], []]
        assert exit_code(f"--export=ALL,HEAD_HOST={ADDRESSES['api']}") != "0"  # which is not its own
        log = (tmp_path / "slurm-2.out").read_text()
        assert ("can't listen on" in log, "the head could not start" in log) == (True, True), log
