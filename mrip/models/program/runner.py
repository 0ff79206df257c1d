"""A program's output, line by line, through its supervisor."""

import json
import os
import selectors
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from time import monotonic

from mrip.errors import ModelError
from mrip.models.base import Heartbeat
from mrip.models.user_source import HEARTBEAT_SECONDS

LONGEST_LINE = 65536
KEPT_OF_ERRORS = 2000
CLOSING_SECONDS = 5
_SUPERVISOR = str(Path(__file__).with_name("supervisor.py"))


class Runner:
    """Runs one program at a time. Raises ModelError when that crashes or falls silent."""

    def __init__(self, directory: Path, silence_seconds: float) -> None:
        self._silence_seconds = silence_seconds
        self._answers, answering = os.pipe()
        try:
            self._supervisor = subprocess.Popen(
                [sys.executable, "-I", "-S", _SUPERVISOR, str(answering)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=directory if directory.is_dir() else None,
                env={name: value for name, value in os.environ.items() if name != "MRIP_TOKEN"},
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
        self._output, self._errors = self._supervisor.stdout.fileno(), self._supervisor.stderr.fileno()
        self._selector = selectors.DefaultSelector()
        for descriptor in (self._output, self._errors, self._answers):
            os.set_blocking(descriptor, False)
            self._selector.register(descriptor, selectors.EVENT_READ)
        self._last_errors = self._unfinished = b""
        self._answer: int | str | None = None
        self._next_heartbeat = monotonic()

    def start(self, command: list[str], variables: Mapping[str, str]) -> None:
        self._answer, self._last_errors = None, b""
        request = {"command": command, "variables": list(variables), "values": list(variables.values())}
        with suppress(BrokenPipeError):  # reading will find the supervisor gone
            self._pipes[0].write(json.dumps(request).encode() + b"\n")

    def read_lines(self, heartbeat: Heartbeat) -> list[bytes] | None:
        """Further whole lines, or None once the program has ended well."""
        heard = monotonic()
        while True:
            if monotonic() >= self._next_heartbeat:
                heartbeat()
                self._next_heartbeat = monotonic() + HEARTBEAT_SECONDS / 2
            if data := _read(self._output):
                *lines, self._unfinished = (self._unfinished + data).split(b"\n")
                if lines:
                    return lines
                if len(self._unfinished) > LONGEST_LINE:
                    raise self.failure(f"printed {LONGEST_LINE:,} bytes without ending the line")
                heard = monotonic()
            elif self._answer is not None:
                return self._last_line()
            elif monotonic() - heard > self._silence_seconds:
                raise self.failure(
                    f"printed nothing for {self._silence_seconds:g} seconds; make it flush its output, or "
                    "raise silence_seconds"
                )
            else:
                self._wait()

    def failure(self, what: str) -> ModelError:
        return self.with_errors(ModelError(f"the program {what}"))

    def with_errors(self, error: ModelError) -> ModelError:
        """Add the end of the program's standard error."""
        self._read_errors()
        text = self._last_errors.decode(errors="replace").strip()
        error.traceback = (
            f"Its standard error ended with:\n{text}" if text else "Its standard error was empty."
        )
        if text:
            error.message += f" (its standard error ended with: {text.splitlines()[-1][-300:]})"
            error.args = (error.message,)
        return error

    def close(self) -> None:
        self._pipes[0].close()
        with suppress(subprocess.TimeoutExpired):
            self._supervisor.wait(CLOSING_SECONDS)
        self._selector.close()
        os.close(self._answers)
        for pipe in self._pipes:
            pipe.close()

    def _wait(self) -> None:
        for key, _ in self._selector.select(HEARTBEAT_SECONDS):
            if key.fd == self._errors:
                self._read_errors()
            elif key.fd == self._answers:
                self._answer = json.loads(_read(self._answers) or '"its supervisor was killed"')

    def _read_errors(self) -> None:
        self._last_errors = (self._last_errors + _read(self._errors))[-KEPT_OF_ERRORS:]

    def _last_line(self) -> list[bytes] | None:
        if isinstance(self._answer, str):
            raise self.failure(f"could not run: {self._answer}")
        if self._answer and self._answer < 0:
            raise self.failure(f"was killed by signal {-self._answer} ({signal.strsignal(-self._answer)})")
        if self._answer:
            raise self.failure(f"exited with code {self._answer}")
        last, self._unfinished = self._unfinished, b""
        return [last] if last else None


def _read(descriptor: int) -> bytes:
    try:
        return os.read(descriptor, 2**16)
    except BlockingIOError:
        return b""
