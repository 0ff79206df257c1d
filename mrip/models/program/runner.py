"""What a program gives: its lines, or the words that it writes to the channel."""

import os
import shutil
import signal
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep

from mrip.errors import CrashError, ModelError
from mrip.models.base import Heartbeat
from mrip.models.program.channel import Channel, Clash, Words
from mrip.models.program.programs import Programs
from mrip.models.program.supervised import SUPERVISOR_KILLED, SupervisedPrograms
from mrip.models.user_source import HEARTBEAT_SECONDS

LONGEST_LINE = 65536
SHORTEST_PAUSE = 0.001
STOPPING_SECONDS = 2
_STOPPED = (-1, -15, 128 + 1, 128 + 15)
"""By SIGHUP or SIGTERM, as the system and as a shell report it."""
_CLASHES = {
    Clash.PROCESSES_REPORT: (
        "reports from more than one process, as after fork() or with several copies at once, so observations "
        "would be lost. Send the results to one process, and let only that one report them"
    ),
    Clash.PROCESSES_DRAW: (
        "calls mrip_uniform in more than one process after fork(), so they would all draw the same numbers. "
        "Draw in one process only, or give each a generator of its own, seeded before the fork"
    ),
    Clash.THREADS_OVERLAP: (
        "calls mrip.h from two threads at once, so observations would be lost or random numbers repeated. "
        "Make the calls from one thread, or put a lock around each"
    ),
}


class SilenceError(ModelError):
    pass


def _programs_in(directory: Path, scratch: Path) -> Programs:
    if hasattr(os, "fork"):
        return SupervisedPrograms(directory, scratch)
    # Not at the top: it imports `queue`, and a user's queue.py may stand in for that.
    from mrip.models.program.unsupervised import UnsupervisedPrograms

    return UnsupervisedPrograms(directory)


class Runner:
    """Runs one program at a time. Raises ModelError when that crashes or falls silent."""

    def __init__(self, directory: Path, silence_seconds: float, reads: bool = True) -> None:
        """Unless it `reads` them, the programs leave files, and may be silent for as long as they compute."""
        try:
            self.scratch = Path(tempfile.mkdtemp(prefix="mrip-program-"))
            self._channel = Channel(self.scratch / "channel") if reads and hasattr(os, "fork") else None
        except OSError as error:
            raise ModelError(f"the program needs a temporary folder; set TMPDIR: {error}") from None
        self.uses_the_channel = self.has_used_the_channel = False
        self._silence_seconds, self._reads = silence_seconds, reads
        self._programs = _programs_in(directory, self.scratch)
        self._unfinished = b""
        self._next_heartbeat = self._heard = monotonic()
        self._worked = 0.0
        self._printed = b""
        """The latest since its silence began."""

    def start(
        self,
        command: list[str],
        variables: Mapping[str, str],
        folder: Path | None = None,
        to_the_end: bool = False,
    ) -> None:
        seeded = (
            self.scratch / "seeded"
        )  # where mrip.h counts a script's programs, to give each its own numbers
        seeded.unlink(missing_ok=True)
        variables = {**variables, "MRIP_SEEDED": str(seeded)}
        if self._channel:
            self._channel.reset(to_the_end)
            variables = {**variables, "MRIP_CHANNEL": str(self._channel.path)}
        self.uses_the_channel, self._unfinished = False, b""
        self._programs.start(command, variables, folder)
        self.expect_output()

    def expect_output(self) -> None:
        """Its silence counts from now."""
        self._heard, self._printed = monotonic(), b""

    def read(self, heartbeat: Heartbeat, wanted: int = 0) -> list[bytes] | Words | None:
        """Further whole lines or records, or None once the program has ended well.

        They don't end its silence: the caller does that, if there is an observation among them.
        """
        began, channel = monotonic(), self._channel
        if self._programs.outcome is None:
            self._require_output_lately()
        while True:
            if (now := monotonic()) >= self._next_heartbeat:
                heartbeat()
                self._next_heartbeat = monotonic() + HEARTBEAT_SECONDS / 2
            ended, data = self._programs.outcome is not None, self._programs.read()
            if channel and channel.is_attached:
                self.uses_the_channel = self.has_used_the_channel = True
                self.require_no_clash()
                # Taking a few words at a time would cost a CPU of its own.
                if (ended or now - began >= SHORTEST_PAUSE or channel.has_plenty()) and len(
                    words := channel.take()
                ):
                    channel.allow(2 * wanted)
                    return words
            elif data and not self._reads:
                self.expect_output()
            elif data:
                self._printed = data
                *lines, self._unfinished = (self._unfinished + data).split(b"\n")
                if lines:
                    return lines
                if len(self._unfinished) > LONGEST_LINE:
                    raise self.failure(f"printed {LONGEST_LINE:,} bytes without ending the line")
            if ended and not data:
                return self._last_line()
            self._require_output_lately()
            if not data:
                self._programs.wait(min(max((now - began) / 4, SHORTEST_PAUSE), HEARTBEAT_SECONDS))

    def require_no_clash(self) -> None:
        if self._channel and (clash := self._channel.clash):
            raise self.failure(f"{_CLASHES[clash]}. mrip itself runs many copies of the program in parallel")

    def names(self) -> list[tuple[str, str]]:
        return self._channel.names() if self._channel else []

    def failure(self, what: str, kind: type[ModelError] = ModelError) -> ModelError:
        return self.with_errors(kind(f"the program {what}"))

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
        if self._channel:
            self._channel.close()
        with suppress(OSError):
            shutil.rmtree(self.scratch)

    def _require_output_lately(self) -> None:
        if monotonic() - self._heard <= self._silence_seconds:
            return
        if not self._reads and (worked := self._programs.cpu_seconds()) != self._worked:
            self._worked, self._heard = worked, monotonic()
            return
        what, mend = "printed nothing", "make it flush its output, or "
        if self.uses_the_channel or not self._reads:
            what, mend = "observed nothing" if self._reads else "neither printed nor computed anything", ""
        elif self._printed:
            shown = self._printed.strip().partition(b"\n")[0][:60].decode(errors="replace").strip()
            what = f"printed {repr(shown) if shown else 'blank lines'} but no observation"
            mend = "make it print and flush a line such as `wait 1.25` for each, or "
        raise self.failure(
            f"{what} for {self._silence_seconds:g} seconds; {mend}raise silence_seconds", SilenceError
        )

    def _last_line(self) -> list[bytes] | None:
        outcome = self._programs.outcome
        if outcome in (*_STOPPED, SUPERVISOR_KILLED):
            # A batch scheduler signals a job's processes in turn. Ours is due, and cancels the run.
            sleep(STOPPING_SECONDS)
        if isinstance(outcome, str):
            raise self.failure(f"could not run: {outcome}")
        if outcome and outcome < 0:
            raise self.failure(f"was killed by signal {-outcome} ({signal.strsignal(-outcome)})", CrashError)
        if outcome:
            raise self.failure(f"exited with code {outcome}", CrashError)
        last, self._unfinished = self._unfinished, b""
        return [last] if last and not self.uses_the_channel else None
