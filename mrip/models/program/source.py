"""A running program as a source: it is started, read, and for a terminating model started again."""

import re
import shutil
import socket
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn

from mrip.errors import CrashError, ModelError
from mrip.models.base import Block, Heartbeat, Needs, Remarks
from mrip.models.program.binary import Decoder, Records
from mrip.models.program.channel import BrokenChannelError
from mrip.models.program.files import fill
from mrip.models.program.invocation import Invocation, replication_number
from mrip.models.program.output_file import find_output, read_output
from mrip.models.program.runner import Runner, SilenceError
from mrip.models.program.text import Lines, OtherLineError
from mrip.models.user_source import UserSource
from mrip.randomness.seeds import Seeds
from mrip.support.wording import listed

_FIXED_SEED = (
    "The program fixes its own seed: make it read MRIP_SEED, or put {seed} or {replication} in an argument"
)


class ProgramSource(UserSource):
    def __init__(
        self,
        invocation: Invocation,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs,
    ) -> None:
        command = invocation.command
        super().__init__(seeds, wanted, True if command.output else terminating, needs)
        self._invocation, self._params, self._wanted, self._needs = invocation, params, wanted, needs
        self._runner = Runner(invocation.directory, command.silence_seconds, reads=not command.output)
        self._lines = Lines(command.ignore_other_lines)
        self._decoder, self._records, self._output = Decoder(False, False), Records([], False), ""
        self._full: list[bool] = []
        self._running = self._closed = False
        self._crash: ModelError | None = None
        self._said = Remarks()
        self._unread = set(params) - invocation.placeholders

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block | None:
        block = super().pull(wanted, heartbeat)
        if block is None and self._crash:
            raise self._crash
        if block is None and not self._made and (lack := self.lack_of_output()):
            raise lack
        return block

    def lack_of_output(self) -> ModelError | None:
        if self._results.outputs:  # those that never had a value are counted as missing, which says more
            return None
        return self._runner.failure(f"ended without an observation; {self._how_to_observe()}")

    def replicate(
        self, seeds: Seeds, numbers: range, deadline: float, heartbeat: Heartbeat
    ) -> Iterator[Block]:
        yield from super().replicate(seeds, numbers, deadline, heartbeat)
        if self._crash:
            raise self._crash

    def repeat(self, replication: int | None, observations: int) -> Block:
        block = super().repeat(replication, observations)
        if self._crash:
            raise self._crash
        return block

    def remarks(self) -> Remarks:
        remarks = super().remarks()
        remarks.notes += self._said.notes
        remarks.warnings += self._said.warnings
        if self._invocation.is_a_copy and not self._invocation.command.output:
            remarks.notes.append(f"On {socket.gethostname()} the program ran in {self._invocation.directory}")
        if self._unread and self._invocation.reads_params and self._runner.has_used_the_channel:
            names = listed(sorted(self._unread))
            remarks.warnings.append(
                f"The program has not asked for these parameters, so they did nothing: {names}"
            )
        return remarks

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._runner.close()

    def _how_to_observe(self) -> str:
        if self._output:
            return f"there was no number in {self._output!r}, so make it write its results there"
        if self._observed.outputs:
            return "a level counts only once time has passed, so give it again with a later time"
        if self._runner.has_used_the_channel:
            return 'call mrip_observe("wait", value) for each. What a program with mrip.h prints is not read'
        return (
            "print a line such as `wait 1.25` to standard output for each, or if it writes its results to a "
            "file, name that as `output`"
        )

    def _block_is_full(self) -> None:
        self._full.append(True)

    def _fault(self, error: ModelError) -> NoReturn:
        raise self._runner.with_errors(error)

    def _run(self, heartbeat: Heartbeat) -> bool:
        self._full.clear()
        self._runner.expect_output()
        try:
            while not self._full:
                if not self._running:
                    self._start()
                if not (self._feed() or self._read(heartbeat) or self._end_execution()):
                    return False
        except OtherLineError as error:
            raise self._runner.failure(str(error)) from None
        except BrokenChannelError as error:
            self._runner.require_no_clash()
            raise self._runner.failure(f"has damaged the memory that it shares with mrip: {error}") from None
        except CrashError as error:
            if not self._observed.outputs:
                error.message += self._invocation.doubt_about_the_seed(self._seeds())
            if not self._runner.has_used_the_channel:
                raise ModelError(error.message, traceback=error.traceback) from None
            self._crash = error  # what it had reported comes first
            return False
        return True

    def _start(self) -> None:
        seeds, command = self._seeds(), self._invocation.command
        count = self._number if self.terminating else None
        number = replication_number(seeds.key[0], count, *self._needs.independent_scenario)
        words, self._output = self._invocation.filled(self._params, seeds, number)
        folder = self._fresh_folder() if command.output else None
        self._runner.start(
            words, self._invocation.variables(self._params, seeds, number), folder, self.terminating
        )
        self._lines = Lines(command.ignore_other_lines)
        self._decoder = Decoder(self._needs.marks and not self.terminating, bool(self._needs.ordered))
        self._running = True

    def _fresh_folder(self) -> Path:
        folder = self._runner.scratch / "work"
        shutil.rmtree(folder, ignore_errors=True)
        try:
            # Many programs expect the folder of their output to be there.
            (folder / re.split(r"[*?[]", self._output)[0].rpartition("/")[0]).mkdir(parents=True)
            fill(folder, self._invocation.files)
        except OSError as error:
            raise ModelError(f"the program's working folder can't be made: {error}") from None
        return folder

    def _feed(self) -> bool:
        """Use up what has been read, and say whether that filled the block first."""
        before = self._amount_observed()
        self._lines.feed(self._observed, self._full)
        if self._lines.ignored and self._invocation.command.ignore_other_lines and not self._said.notes:
            shown = (self._lines.first_other or b"")[:60].decode(errors="replace").strip()
            self._said.notes.append(f"Other lines of the program's were ignored, such as {shown!r}.")
        while self._records.are_left and not self._full:
            self._records.feed(self._observed)
        if self._amount_observed() != before:
            self._runner.expect_output()
        return bool(self._full)

    def _amount_observed(self) -> int:
        """Comments, regeneration points and a level whose clock stands still add nothing to it."""
        return len(self._observed.outputs) + sum(map(len, self._observed.outputs.values()))

    def _observed_enough(self) -> None:
        self._runner.expect_output()  # the buffer may now be emptied, which would hide that it grew
        super()._observed_enough()

    def _read(self, heartbeat: Heartbeat) -> bool:
        """False once the program has ended well."""
        runner = self._runner
        try:
            found = runner.read(heartbeat, self._observed.limit)
        except (CrashError, SilenceError):
            if not runner.uses_the_channel:
                self._lines.require_no_other()
            raise
        if not runner.uses_the_channel:
            if found is None:
                self._lines.require_no_other()
        elif self._observed.outputs and not self._decoder.has_begun:
            raise runner.failure(
                "printed observations before it turned to mrip.h; print them to standard error"
            )
        else:
            self._unread -= {name for role, name in runner.names() if role == "p"}
        if isinstance(found, list):
            self._lines.add(found)
        elif found is not None:
            self._records = self._decoder.decode(found, runner.names())
        return found is not None

    def _end_execution(self) -> bool:
        """False if no other is to follow."""
        self._running, returned = False, dict[str, Any]()
        if self._output:
            try:
                path = find_output(self._runner.scratch / "work", self._output, set(self._invocation.files))
                returned, notes, warnings = read_output(path, self._wanted, self._observed)
            except ModelError as error:
                raise error if error.traceback else self._runner.with_errors(error) from None
            self._said = self._said if self._replications else Remarks(notes, warnings)
        if not self.terminating or not self._end_replication(returned):
            return False
        if self._repeats_itself() and self._first_result_looks_drawn():
            self._refuse_repeats(_FIXED_SEED)
        return True
