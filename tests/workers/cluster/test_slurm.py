"""examples/slurm.sh under a real Slurm, whose controller and two nodes are namespaces of this machine."""

import json
import shutil
from pathlib import Path

import pytest

from tests.api.service.containers import containers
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


def test_the_recipe_spreads_a_run_over_its_allocation_and_leaves_nothing(tmp_path):
    require_namespaces()
    if not shutil.which("sbatch"):
        pytest.skip("Slurm is not installed")
    (tmp_path / "models").mkdir()
    (tmp_path / "slurm.conf").write_text(CONFIG)
    settings = {"SLURM_CONF": str(tmp_path / "slurm.conf")}
    services = {
        name: {"command": [f"/usr/sbin/{daemon}", "-D"], "environment": settings}
        for name, daemon in (("head", "slurmctld"), ("worker", "slurmd"))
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
        ended = cluster.python(
            "head", f"import subprocess; print(subprocess.call({['sbatch', '--wait', *job]}))"
        )
        assert ended.split()[-1] == "0", (tmp_path / "slurm-1.out").read_text()
        result = json.loads((tmp_path / "mrip-1.json").read_text())
        assert result["state"] == "converged"
        assert {stream["node"] for stream in result["streams"]} == {"worker1", "worker2"}
        assert [cluster.family(name, "ray") for name in ("worker1", "worker2")] == [[], []]
