"""A cluster that `ray start` made, as other people's are, in a network that has nothing but `lo`."""

import subprocess
import sys
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from tests.namespaces import private_network, require_namespaces
from tests.processes import Command

HEAD, OWN = "10.99.0.2", "10.99.0.3"
ADDRESS = f"{HEAD}:6379"

START = """
import sys
from importlib.metadata import entry_points
from pathlib import Path
from mrip_workers.cluster import settings
settings.apply_for_head(Path(sys.argv.pop(1)))
entry_points(group="console_scripts")["ray"].load()()
"""


@contextmanager
def two_machines():
    """Calls to HEAD come from OWN, so that a program takes the head for another machine."""
    require_namespaces()
    with private_network():
        for step in (
            f"addr add {HEAD}/32 dev lo",
            f"addr add {OWN}/32 dev lo",
            f"route replace local {HEAD} dev lo src {OWN} table local",
        ):
            subprocess.run(["ip", *step.split()], check=True)
        yield


@contextmanager
def foreign_head(log, python=sys.executable, env=None):
    options = ["--head", "--block", f"--node-ip-address={HEAD}", "--num-cpus=2", "--include-dashboard=false"]
    with TemporaryDirectory(dir="/tmp") as folder:
        command = [python, "-u", "-c", START, folder, "start", *options, f"--temp-dir={folder}"]
        with Command([*command, f"--object-store-memory={2**27}"], log, env) as head:
            head.says("Ray runtime started")
            yield head
