"""Stand-ins for the containers of docker-compose.yml, which run its commands as processes."""

import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from tests.namespaces import namespaces_allowed, private_network
from tests.processes import Command, free_port, until

# Ray would wait up to a minute for a node or a head that has gone.
IMPATIENT = {
    "RAY_health_check_period_ms": "1000",
    "RAY_health_check_failure_threshold": "3",
    "RAY_gcs_rpc_server_reconnect_timeout_s": "5",
}
ADDRESSES = {"head": "10.99.0.2", "api": "10.99.0.3", "worker1": "10.99.0.4", "worker2": "10.99.0.5"}


@contextmanager
def containers(services, folder):
    with ExitStack() as stack:
        yield (Isolated if namespaces_allowed() else OnLoopback)(services, folder, stack)


class OnLoopback:
    """Where namespaces aren't allowed: only the host's name, the ports and the volumes' paths change."""

    def __init__(self, services, folder, stack):
        self.folder, self._services, self._stack = folder, services, stack
        self._started = {}
        head_port, api_port = free_port(), free_port()
        self.url, self.head = f"http://127.0.0.1:{api_port}", f"127.0.0.1:{head_port}"
        self._words = {"/data": folder / "data", "/models": folder / "models"}
        self._changes = {"head:6379": self.head, "head": "127.0.0.1", "0.0.0.0": "127.0.0.1"}
        self._ports = {"head": head_port, "api": api_port}

    def start(self, name):
        service = self._services[name.rstrip("12")]
        command = self._wrapped(name, [self._words.get(word, word) for word in service["command"]])
        started = Command(command, self.folder / f"{name}.log", self._environment(service))
        self._started[name] = started
        self._stack.callback(self.kill, name)
        return started

    def is_healthy(self, name):
        service = self._services[name.rstrip("12")]
        check = self._inside(name, service["healthcheck"]["test"][1:])
        env = os.environ | self._environment(service) | {"no_proxy": "*"}
        return subprocess.run(check, env=env, capture_output=True).returncode == 0

    def python(self, name, code):
        service = self._services[name.rstrip("12")]
        env = os.environ | self._environment(service)
        return subprocess.check_output(self._inside(name, ["python", "-c", code]), env=env, text=True)

    def family(self, name, title=""):
        return self._started[name].family(title)

    def kill(self, name):
        """As a power cut would: nothing says goodbye."""
        started = self._started[name]
        family = started.family() if started.process.poll() is None else []
        started.kill()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def _environment(self, service):
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        return IMPATIENT | service["environment"] | {"PATH": path}

    def _wrapped(self, name, command):
        port = ["--port", self._ports[name]] if name in self._ports else []
        return [*(self._changes.get(word, word) for word in command), *port]

    def _inside(self, name, command):
        return [self._changes.get(word, word).replace("http://127.0.0.1:8000", self.url) for word in command]


class Isolated(OnLoopback):
    """Each has its own network, name and process table, and only the API sees the models."""

    def __init__(self, services, folder, stack):
        super().__init__(services, folder, stack)
        self.url, self.head = f"http://{ADDRESSES['api']}:8000", f"{ADDRESSES['head']}:6379"
        stack.enter_context(private_network())
        _shell("ip link add hub type bridge; ip addr add 10.99.0.1/24 dev hub; ip link set hub up")
        hosts = "".join(f"{address} {name}\n" for name, address in ADDRESSES.items())
        (folder / "hosts").write_text(f"127.0.0.1 localhost\n{hosts}")
        self._networks = {name: self._plug_in(name) for name in ADDRESSES}

    def in_network(self, name, script):
        _shell(script, "nsenter", "--target", str(self._networks[name]), "--net")

    def _plug_in(self, name):
        holder = self._stack.enter_context(Command(["unshare", "--net", "sleep", "3600"], os.devnull))
        pid = holder.process.pid
        until(lambda: psutil.Process(pid).name() == "sleep")
        _shell(f"ip link add name {name} type veth peer name eth0 netns {pid}")
        _shell(f"ip link set dev {name} master hub up")
        inner = f"ip addr add {ADDRESSES[name]}/24 dev eth0; ip link set eth0 up; ip link set lo up"
        _shell(inner, "nsenter", "--target", str(pid), "--net")
        return pid

    def _wrapped(self, name, command):
        steps = [
            f"hostname {name}",
            f"mount --bind {self.folder}/hosts /etc/hosts",
            "mount -t tmpfs none /dev/shm",
            "mount -t tmpfs none /mnt",
            "export TMPDIR=/mnt",
            "true" if name == "api" else f"mount -t tmpfs none {self.folder}/models",
            '"$@"',
        ]
        own = ["unshare", "--mount", "--uts", "--pid", "--fork", "--kill-child=SIGKILL", "--mount-proc"]
        return [
            "nsenter",
            "--target",
            self._networks[name],
            "--net",
            *own,
            "sh",
            "-ec",
            "; ".join(steps),
            "sh",
            *command,
        ]

    def _inside(self, name, command):
        [first] = psutil.Process(self._started[name].process.pid).children()
        return ["nsenter", "--target", str(first.pid), "--net", "--mount", "--pid", *command]


def _shell(script, *prefix):
    subprocess.run([*prefix, "sh", "-ec", script], check=True)
