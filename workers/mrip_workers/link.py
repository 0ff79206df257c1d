"""The program's end of the connection to its driver."""

import os
import subprocess
import sys
from contextlib import suppress
from multiprocessing import Pipe
from queue import SimpleQueue
from shutil import rmtree
from threading import Thread

import psutil

from mrip.plan.job import available_cpus
from mrip_workers import nodes
from mrip_workers.protocol import Cluster, Command, News, Policy


class Link:
    """Starts a driver. Closing the link ends the driver and every process that it started."""

    def __init__(self, policy: Policy) -> None:
        self._connection, theirs = Pipe()
        self._folder = nodes.make_folder()
        self._family: list[psutil.Process] = []
        with theirs, (self._folder / "driver.log").open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "mrip_workers.driver", str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                # The service's token is no business of the models.
                env={name: value for name, value in os.environ.items() if name != "MRIP_TOKEN"},
                start_new_session=True,  # Ctrl-C is for the program alone
            )
        self._connection.send((policy, available_cpus(), self._folder))
        # If both ends wrote with full buffers and neither read, they would wait for ever.
        self._outbox: SimpleQueue[Command | None] = SimpleQueue()
        self._writer = Thread(target=self._write, daemon=True)
        self._writer.start()

    def send(self, command: Command) -> None:
        self._outbox.put(command)

    def receive(self, seconds: float) -> News | None:
        """Raises EOFError or OSError when the driver is gone."""
        news: News | None = self._connection.recv() if self._connection.poll(seconds) else None
        if isinstance(news, Cluster) and not self._family:
            # Once the driver has died, Ray's processes can no longer be found as its descendants.
            self._family = nodes.descendants(self._process.pid)
        if news is None and self._process.poll() is not None:
            raise EOFError
        return news

    def last_words(self) -> str:
        with suppress(OSError):
            lines = (self._folder / "driver.log").read_text(errors="replace").strip().splitlines()
            return lines[-1][:300] if lines else ""
        return ""

    def close(self) -> None:
        if self._process.poll() is None:
            self._family += nodes.descendants(self._process.pid)
            self._process.kill()
        nodes.kill(self._family)
        self._process.communicate()
        self._outbox.put(None)
        self._writer.join(nodes.EXIT_SECONDS)
        self._connection.close()
        rmtree(self._folder, ignore_errors=True)

    def _write(self) -> None:
        with suppress(OSError):
            while command := self._outbox.get():
                self._connection.send(command)
