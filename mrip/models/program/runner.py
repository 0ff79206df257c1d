"""A program's output, line by line."""

import os
import signal
from collections.abc import Mapping
from pathlib import Path
from time import monotonic

from mrip.errors import ModelError
from mrip.models.base import Heartbeat
from mrip.models.program.programs import Programs
from mrip.models.program.supervised import SupervisedPrograms
from mrip.models.user_source import HEARTBEAT_SECONDS

LONGEST_LINE = 65536


def _programs_in(directory: Path) -> Programs:
    if hasattr(os, "fork"):
        return SupervisedPrograms(directory)
    # Not at the top: it imports `queue`, and a user's queue.py may stand in for that.
    from mrip.models.program.unsupervised import UnsupervisedPrograms

    return UnsupervisedPrograms(directory)


class Runner:
    """Runs one program at a time. Raises ModelError when that crashes or falls silent."""

    def __init__(self, directory: Path, silence_seconds: float) -> None:
        self._silence_seconds = silence_seconds
        self._programs = _programs_in(directory)
        self._unfinished = b""
        self._next_heartbeat = monotonic()

    def start(self, command: list[str], variables: Mapping[str, str]) -> None:
        self._programs.start(command, variables)

    def read_lines(self, heartbeat: Heartbeat) -> list[bytes] | None:
        """Further whole lines, or None once the program has ended well."""
        heard = monotonic()
        while True:
            if monotonic() >= self._next_heartbeat:
                heartbeat()
                self._next_heartbeat = monotonic() + HEARTBEAT_SECONDS / 2
            if data := self._programs.read():
                *lines, self._unfinished = (self._unfinished + data).split(b"\n")
                if lines:
                    return lines
                if len(self._unfinished) > LONGEST_LINE:
                    raise self.failure(f"printed {LONGEST_LINE:,} bytes without ending the line")
                heard = monotonic()
            elif self._programs.outcome is not None:
                return self._last_line()
            elif monotonic() - heard > self._silence_seconds:
                raise self.failure(
                    f"printed nothing for {self._silence_seconds:g} seconds; make it flush its output, or "
                    "raise silence_seconds"
                )
            else:
                self._programs.wait(HEARTBEAT_SECONDS)

    def failure(self, what: str) -> ModelError:
        return self.with_errors(ModelError(f"the program {what}"))

    def with_errors(self, error: ModelError) -> ModelError:
        """Add the end of the program's standard error."""
        text = self._programs.last_errors()
        error.traceback = (
            f"Its standard error ended with:\n{text}" if text else "Its standard error was empty."
        )
        if text:
            error.message += f" (its standard error ended with: {text.splitlines()[-1][-300:]})"
            error.args = (error.message,)
        return error

    def close(self) -> None:
        self._programs.close()

    def _last_line(self) -> list[bytes] | None:
        outcome = self._programs.outcome
        if isinstance(outcome, str):
            raise self.failure(f"could not run: {outcome}")
        if outcome and outcome < 0:
            raise self.failure(f"was killed by signal {-outcome} ({signal.strsignal(-outcome)})")
        if outcome:
            raise self.failure(f"exited with code {outcome}")
        last, self._unfinished = self._unfinished, b""
        return [last] if last else None
