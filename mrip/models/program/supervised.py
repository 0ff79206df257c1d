"""Programs started through a supervisor, which ends them however their engine dies."""

import json
import os
import selectors
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from mrip.errors import ModelError
from mrip.models.program.channel import REPORTER
from mrip.models.program.programs import READ_BYTES, Programs, environment

CLOSING_SECONDS = 5
SUPERVISOR_KILLED = "its supervisor was killed"
_SUPERVISOR = str(Path(__file__).with_name("supervisor.py"))


class SupervisedPrograms(Programs):
    def __init__(self, directory: Path, scratch: Path) -> None:
        """The supervisor removes `scratch` in the end."""
        super().__init__()
        self._answers, answering = os.pipe()
        try:
            self._supervisor = subprocess.Popen(
                [sys.executable, "-I", "-S", _SUPERVISOR, str(answering), str(scratch), str(8 * REPORTER)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=directory if directory.is_dir() else None,
                env=environment(),
                pass_fds=[answering],
                start_new_session=True,
            )
        except OSError as error:
            os.close(self._answers)
            raise ModelError(f"the program could not be started: {error}") from None
        finally:
            os.close(answering)
        assert self._supervisor.stdin and self._supervisor.stdout and self._supervisor.stderr
        self._pipes = self._supervisor.stdin, self._supervisor.stdout, self._supervisor.stderr
        self._stdout, self._stderr = self._supervisor.stdout.fileno(), self._supervisor.stderr.fileno()
        self._selector = selectors.DefaultSelector()
        for descriptor in (self._stdout, self._stderr, self._answers):
            os.set_blocking(descriptor, False)
            self._selector.register(descriptor, selectors.EVENT_READ)

    def start(self, command: list[str], variables: Mapping[str, str], folder: Path | None) -> None:
        self.outcome, self._errors = None, b""
        request = {"command": command, "variables": list(variables), "values": list(variables.values())}
        request["folder"] = [str(folder)] if folder else []
        with suppress(BrokenPipeError):  # reading will find the supervisor gone
            self._pipes[0].write(json.dumps(request).encode() + b"\n")

    def read(self) -> bytes:
        return _read(self._stdout)

    def wait(self, seconds: float) -> None:
        for key, _ in self._selector.select(seconds):
            if key.fd == self._stderr:
                self._add_errors(_read(self._stderr))
            elif key.fd == self._answers:
                self.outcome = json.loads(_read(self._answers) or json.dumps(SUPERVISOR_KILLED))

    def _pid(self) -> int:
        return self._supervisor.pid

    def last_errors(self) -> str:
        self._add_errors(_read(self._stderr))
        return super().last_errors()

    def close(self) -> None:
        self._pipes[0].close()
        with suppress(subprocess.TimeoutExpired):
            self._supervisor.wait(CLOSING_SECONDS)
        self._selector.close()
        os.close(self._answers)
        for pipe in self._pipes:
            pipe.close()


def _read(descriptor: int) -> bytes:
    try:
        return os.read(descriptor, READ_BYTES)
    except BlockingIOError:
        return b""
