"""Whether a node has the same mrip as this machine. Ray itself compares only its own version and Python's."""

from collections import Counter
from collections.abc import Callable, Iterable
from time import monotonic
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from mrip_workers.actors.calls import cause_of

# A run waits this long for a node's answer, and then makes do with the other nodes.
AWAITED_SECONDS = 10
RETRY_SECONDS, MOST_TRIES = 3, 3


def version_reader() -> Callable[[], str]:
    # A nested function is sent whole, so it also runs on a node with another mrip, or with none.
    def installed() -> str:
        from hashlib import sha256
        from importlib import metadata, util
        from pathlib import Path

        digest = sha256()
        for package in ("mrip", "mrip_workers"):
            if not (found := util.find_spec(package)) or not found.origin:
                return "no mrip"
            for path in sorted(Path(found.origin).parent.rglob("[!.]*.py")):
                digest.update(path.read_bytes())
        version = next((found.version for found in metadata.distributions(name="mrip")), "of unknown version")
        return f"mrip {version} (source {digest.hexdigest()[:8]})"

    return installed


class VersionCheck:
    def __init__(self) -> None:
        self._task: Any = ray.remote(version_reader())
        self._names: dict[str, str] = {}
        self._passed: set[str] = set()
        self._calls: dict[str, Any] = {}
        self._asked: dict[str, float] = {}
        self._errors: Counter[str] = Counter()
        self._mismatch: str | None = None

    def passed(self, node: str) -> bool:
        return node in self._passed

    def awaited(self, silent: set[str]) -> bool:
        return any(n not in silent and monotonic() - self._asked[n] < AWAITED_SECONDS for n in self._calls)

    def follow(self, names: dict[str, str]) -> None:
        """These are the nodes that are alive."""
        self._names = names
        self._calls = {node: call for node, call in self._calls.items() if node in names}

    def check(self, nodes: Iterable[str]) -> None:
        """Read the answers, and ask those of `nodes` that have not passed."""
        for node in [node for node, call in self._calls.items() if ray.wait([call], timeout=0)[0]]:
            self._read(node)
        for node in (set(nodes) & self._names.keys()) - self._passed - self._calls.keys():
            if node not in self._asked or monotonic() - self._asked[node] > RETRY_SECONDS:
                strategy = NodeAffinitySchedulingStrategy(node, soft=False)
                self._calls[node] = self._task.options(num_cpus=0, scheduling_strategy=strategy).remote()
                self._asked[node] = monotonic()

    def take_mismatch(self) -> str | None:
        mismatch, self._mismatch = self._mismatch, None
        return mismatch

    def _read(self, node: str) -> None:
        name, self._asked[node] = self._names[node], monotonic()
        try:
            theirs = ray.get(self._calls.pop(node))
        except RayError as error:
            self._errors[node] += 1
            if self._errors[node] >= MOST_TRIES:
                self._mismatch = f"Ray can't start a process on the node {name}: {cause_of(error)}"
            return
        if theirs == (ours := version_reader()()):
            self._passed.add(node)
        else:
            self._mismatch = (
                f"the node {name} has {theirs}, and this machine {ours}; install the same on both"
            )
