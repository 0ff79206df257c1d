"""One stream of a Python model."""

import sys
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import is_dataclass
from functools import partial
from inspect import iscoroutine
from time import monotonic
from types import FrameType
from typing import Any, NoReturn

from pydantic import BaseModel

from mrip.errors import ModelError, SharedDrawsError, SpecError
from mrip.models.adapter_link import AdapterLink
from mrip.models.base import Block, Heartbeat, Needs, Remarks
from mrip.models.noticing.fingerprint import FIXED_SEED_MEND
from mrip.models.noticing.unserved import Fates
from mrip.models.output.replication_log import Nothing
from mrip.models.python import failures
from mrip.models.python.copying.own_classes import Copies, as_the_streams_own
from mrip.models.python.parameters import Parameters
from mrip.models.python.results.returns import Returns, is_plainly_output
from mrip.models.python.results.yields import observe_yields
from mrip.models.python.seeding.entropy import Entropy
from mrip.models.python.seeding.generators import drawn_in_advance, seed_globals
from mrip.models.python.seeding.positions import Position, global_generators, position_of
from mrip.models.python.seeding.reachable import contents, reachable
from mrip.models.python.seeding.repeat_check import RepeatWatch
from mrip.models.python.seeding.seed_watch import REPLICATIONS, SeedWatch
from mrip.models.python.turns import mesa_memory
from mrip.models.python.turns.coroutine import TIDYING_SECONDS, Coroutine, Stop
from mrip.models.python.turns.surroundings import Surroundings
from mrip.models.user_source import REPEATS_TO_REFUSE, UserSource
from mrip.randomness.seeds import Seeds
from mrip.sim import Sim

Loaded = tuple[Callable[..., Any], Parameters, Copies]

SLOW_IMPORT_SECONDS = 2
EMPTY_CALLS_TO_END = 20
MOST_KEPT_NAMES = 6
_IMPORTING = (
    "The model's file has not finished importing. If it simulates at its top level, put that code under "
    '`if __name__ == "__main__":`.'
)


class PythonSource(UserSource):
    def __init__(
        self,
        load: Callable[[], Loaded],
        surroundings: Surroundings,
        makes_generators: bool,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs,
        repeat_watch: RepeatWatch,
    ) -> None:
        """`load` gives a fresh copy of the function. `makes_generators`: its code names a way to make one."""
        super().__init__(seeds, wanted, terminating, needs)
        self._load = load
        self._surroundings = surroundings
        self._makes_generators = makes_generators
        self._params = params
        self._returns = Returns(wanted)
        self._link = AdapterLink(lambda: self.terminating, self._begin_a_day, self._fault, {})
        self._thread = Coroutine(self._live)
        self._error: ModelError | None = None
        self._yielding: Iterator[Any] | None = None
        self._seed_watch, self._entropy, self._repeat_watch = SeedWatch(), Entropy(), repeat_watch
        self._contents: dict[str, object] = {}
        self._kept_state: list[str] = []
        self._importing_since: float | None = None
        self._closed = self._drew_on_import = False

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block | None:
        return self._repeat_watch.pull(self, super().pull, wanted, heartbeat)

    def replicate(
        self, seeds: Seeds, numbers: range, deadline: float, heartbeat: Heartbeat
    ) -> Iterator[Block]:
        blocks = super().replicate(seeds, numbers, deadline, heartbeat)
        return self._repeat_watch.replicate(blocks, seeds, numbers.start, heartbeat)

    def remarks(self) -> Remarks:
        remarks, folder = super().remarks(), self._surroundings.folder
        remarks.notes += [*self._returns.notes, *folder.notes(), *self._surroundings.importer.notes]
        remarks.warnings += [*self._returns.warnings, *self._seed_watch.warnings, *folder.warnings()]
        remarks.kept_state, remarks.findings = self._kept_state, self._repeat_watch.findings()
        remarks.generators, remarks.in_use = self._seed_watch.reported()
        remarks.inputs = self._surroundings.reading.record()
        remarks.depends_on_wanted = self._returns.depends_on_wanted
        return remarks

    def is_as_new(self) -> bool | None:
        return (
            None if self._seed_watch.watches_replications else not (self._kept_state or self._drew_on_import)
        )

    def fates(self) -> dict[str, Fates]:
        of_rows = {
            name: own for watch in self._returns.watches.values() for name, own in watch.fates().items()
        }
        return of_rows | self._link.fates

    def pooled_groups(self) -> dict[str, str]:
        watches = self._returns.watches.values()
        return {name: said for watch in watches for name, said in watch.pooled_groups().items()}

    def activity(self) -> str | None:
        since = self._importing_since
        slow = since is not None and monotonic() - since > SLOW_IMPORT_SECONDS
        return _IMPORTING if slow and not self.is_importing() else None

    def is_importing(self) -> bool:
        return self._thread.is_importing_a_library()

    def close(self) -> None:
        if not self._closed and self._thread.is_alive() and not self._thread.finished:
            give_up = partial(_raise_after, monotonic() + TIDYING_SECONDS)
            # Its `finally` blocks get its surroundings, unless another run's model won't give them up.
            with suppress(TimeoutError), self._surroundings.turn(self._thread, give_up):
                self._stop()
            self._stop()
        self._closed = True
        self._surroundings.folder.close()

    def _stop(self) -> None:
        if not self._closed:
            self._closed = True
            self._thread.stop()

    def _run(self, heartbeat: Heartbeat) -> bool:
        if self._closed:
            raise self._error or ModelError("the stream was interrupted, and can't go on")
        with self._surroundings.turn(self._thread, heartbeat):
            try:
                self._thread.resume(heartbeat)
                if self._error:
                    raise self._error
            except BaseException:
                self._stop()
                raise
        return not self._thread.finished

    def _run_in_this_thread(self) -> None:
        """The model's exception comes out as it is, for a debugger."""
        with self._surroundings.turn(self._thread, lambda: None), self._entropy.supplying(), suppress(Stop):
            try:
                self._replicate(*self._loaded())
            finally:
                self._close_the_generator()
        if self._error:
            raise self._error

    # From here on, all runs in the model's thread.

    def _block_is_full(self) -> None:
        if self._only_one:
            if self.terminating:
                self._log.take(())
                return
            raise Stop
        if not self.terminating:
            self._seed_watch.end_of_block(self._users_frames)
            mesa_memory.let_go_of_models()
        self._thread.pause()

    def _users_frames(self) -> list[FrameType]:
        frames = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
        frames += filter(None, [getattr(self._yielding, "gi_frame", None)])
        return [frame for frame in frames if not frame.f_code.co_filename.startswith(failures.MACHINERY)]

    def _fault(self, error: ModelError) -> NoReturn:
        """Fail without raising, since the model might catch it."""
        frames = failures.users_frames(traceback.extract_stack())
        lines = ["Traceback (most recent call last):\n", *frames.format()] if frames else []
        self._fail(error, [*lines, f"ModelError: {error.message}\n"])
        if self._only_one:
            raise Stop
        self._thread.halt()

    def _fail(self, error: ModelError, lines: list[str]) -> None:
        if printed := self._surroundings.printed.text():
            lines = [*lines, f"\nThe model last printed:\n{printed}\n"]
        error.traceback = "".join(lines)
        self._error = self._error or error

    def _live(self) -> None:
        first = None
        try:
            self._seed_watch.start()
            with self._entropy.supplying():
                with self._repeat_watch.following_sets():
                    function, parameters, copies = self._loaded()
                first = parameters.first
                self._replicate(function, parameters, copies)
        except Stop:
            pass
        except SpecError as error:
            self._fail(ModelError(str(error)), failures.users_traceback(error))
        except BaseException as error:
            self._fail(ModelError(failures.described(error, first)), failures.users_traceback(error))
        finally:
            self._close_the_generator()

    def _loaded(self) -> Loaded:
        # Importing salabim, among others, reseeds; so seed before for the file, and after for the model.
        seed_globals(seeds := self._stream_seeds.substream("import"))
        self._entropy.begin(seeds)
        self._importing_since, before = monotonic(), _global_positions()
        loaded, self._importing_since = self._load(), None
        self._drew_on_import = before != _global_positions() or self._entropy.has_supplied
        return loaded

    def _close_the_generator(self) -> None:
        """Here, so that its `finally` blocks run in the model's surroundings."""
        if isinstance(self._yielding, Generator):
            with suppress(Exception):
                self._yielding.close()
        self._yielding = None

    def _replicate(self, function: Callable[..., Any], parameters: Parameters, copies: Copies) -> None:
        arguments = parameters.arguments(as_the_streams_own(self._params, copies))
        sim = Sim(self._seeds(), self._observed)
        sim._link = self._link
        mutable = {name: value for name, value in arguments.items() if _may_be_changed(value)}
        kept = list(reachable(function))
        self._seed_watch.adopt(self._entropy.adopt(kept))
        redraws = drawn_in_advance(value for _, value in kept)
        drew, endings = False, set()

        def call() -> Any:
            given = arguments | deepcopy(mutable) if mutable else arguments
            return self._exhausted(function(parameters.first_argument(sim), **given))

        while True:
            seeds = self._seeds()
            sim._begin(seeds)
            seed_globals(seeds)
            self._entropy.begin(seeds)
            for redraw in redraws:
                redraw()
            repeating = self._repeats == self._replications < REPEATS_TO_REFUSE
            before = _global_positions() if repeating else set()
            if self._replications < REPLICATIONS:
                with self._seed_watch.replication(sim._generators), self._repeat_watch.following_sets():
                    returned = call()
            else:
                returned = call()
            mesa_memory.let_go_of_a_replication()
            if repeating:
                drew |= sim._drawn_on
                endings |= _global_positions() - before
            if self._may_have_had_no_value(returned):
                self._skip_replication()
                continue
            if (result := self._result(returned)) is None:
                return
            if self._seed_watch.watches_replications:
                self._look_back(function)
            if not self._end_replication(result):
                return
            if self._repeats_itself() and not drew and self._fixes_its_seed(endings):
                self._refuse_repeats(FIXED_SEED_MEND if endings or self._makes_generators else None)

    def _look_back(self, function: Callable[..., Any]) -> None:
        """After each of the first replications: what did it share with those before?"""
        if fault := self._seed_watch.end_of_replication():
            self._fault(SharedDrawsError(fault))
        before, self._contents = self._contents, contents(function)
        changed = [name for name, now in self._contents.items() if before.get(name, now) != now]
        self._kept_state = changed[:MOST_KEPT_NAMES]

    def _fixes_its_seed(self, endings: set[tuple[str, Position]]) -> bool:
        """`endings` are the states in which the calls left those global generators that they touched."""
        if endings:
            return len(endings) == len({generator for generator, _ in endings})
        # A rare event, drawn from an unseeded generator, also gives the same every time.
        unremarkable = all(value in (0, 1) for value in self._first_result.values())
        return not unremarkable if self._makes_generators else self._first_result_looks_drawn()

    def _exhausted(self, outcome: Any) -> Any:
        """What a call returns in the end, once all that it yields is observed."""
        if type(outcome) is float or type(outcome) is dict:  # the tests below take longer
            return outcome
        if iscoroutine(outcome):
            outcome.close()
            self._fault(ModelError("the model is an async function; write it with a plain `def`"))
        if not isinstance(outcome, Iterator):
            return outcome
        self._yielding = outcome
        return observe_yields(outcome, self._observed)

    def _may_have_had_no_value(self, returned: Any) -> bool:
        """Until its kind is known, a model that gives nothing may be a terminating one on an empty day."""
        silent = returned is None and not self._observed.outputs and self._yielding is None
        return (
            silent
            and not self._only_one
            and not (self.terminating or self._said_steady)
            and self._replications < EMPTY_CALLS_TO_END
        )

    def _begin_a_day(self) -> None:
        if self._said_steady:
            self._fault(ModelError("the model has a `horizon`, so it is terminating; leave `kind` out"))
        self._become_terminating()

    def _result(self, returned: Any) -> Mapping[str, Any] | None:
        """A call's own outputs, or None if the call was the whole of a steady-state stream."""
        observes = bool(self._observed.outputs)
        if not self.terminating:
            if returned is None or (observes and (self._said_steady or not is_plainly_output(returned))):
                return None
            if self._said_steady:
                self._fault(
                    ModelError("the model returns its outputs, so it is terminating; leave `kind` out")
                )
            if observes:
                self._fault(
                    ModelError(
                        "the model both observes and returns outputs; set kind: terminating to make each "
                        "call one replication, or kind: steady_state to ignore what it returns"
                    )
                )
        if returned is None:
            return {} if observes or self._yielding else Nothing(dict.fromkeys(self._results.outputs))
        try:
            outputs, columns = self._returns.read(returned, self._observed.outputs)
        except ModelError as error:
            self._fault(error)
        if self._returns.has_rows:
            self._become_terminating()
            self._log.count_as_observed(self._returns.from_rows)
            self._results.labels |= self._returns.labels
            self._observed.observe_all(columns)
        return outputs


def _may_be_changed(argument: Any) -> bool:
    return isinstance(argument, list | dict | set | BaseModel) or is_dataclass(argument)


def _global_positions() -> set[tuple[str, Position]]:
    return {(name, position_of(generator)) for name, generator in global_generators().items()}


def _raise_after(deadline: float) -> None:
    if monotonic() > deadline:
        raise TimeoutError
