"""One stream of a Python model."""

import reprlib
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, suppress
from copy import deepcopy
from functools import partial
from inspect import iscoroutine
from pathlib import Path
from time import monotonic
from typing import Any, NoReturn

from mrip.errors import ModelError, SpecError
from mrip.models.base import Block, Heartbeat
from mrip.models.observation_buffer import is_number
from mrip.models.python.coroutine import TIDYING_SECONDS, Coroutine, Stop
from mrip.models.python.generators import Position, global_positions, own_positions, seed_globals
from mrip.models.python.parameters import Parameters
from mrip.models.python.surroundings import Surroundings
from mrip.models.user_source import REPEATS_TO_REFUSE, UserSource
from mrip.randomness.seeds import Seeds
from mrip.sim import Sim

Loaded = tuple[Callable[..., Any], Parameters]

BARE_OUTPUT = "value"
BLOCKS_TO_WATCH_GENERATORS = 12
_MACHINERY = (f"{Path(__file__).parent.parent}/", "<frozen importlib", threading.__file__)
_FIXED_SEED = (
    "The model fixes its own seed: remove calls such as random.seed(42), and draw from sim.rng or pass "
    "sim.seed, as in salabim.Environment(random_seed=sim.seed) or ciw.seed(sim.seed)"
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
    ) -> None:
        """`load` gives a fresh copy of the function. `makes_generators`: its code names a way to make one."""
        super().__init__(seeds, wanted, terminating)
        self.held = ExitStack()
        """Released on closing."""
        self._load = load
        self._surroundings = surroundings
        self._makes_generators = makes_generators
        self._params = params
        self._said_steady = terminating is False
        self._thread = Coroutine(self._live)
        self._error: ModelError | None = None
        self._blocks = 0
        self._function: object = None
        self._yielding: Iterator[Any] | None = None
        self._positions: dict[str, Position] = {}
        self._generators_in_use: dict[str, bytes] = {}
        self._closed = False

    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block | None:
        block = super().pull(wanted, heartbeat)
        self._blocks += 1
        self._fingerprints.add_generators(self._generators_in_use)
        return block

    def close(self) -> None:
        if not self._closed and self._thread.is_alive() and not self._thread.finished:
            give_up = partial(_raise_after, monotonic() + TIDYING_SECONDS)
            # Its `finally` blocks get its surroundings, unless another run's model won't give them up.
            with suppress(TimeoutError), self._surroundings.turn(self._thread, give_up):
                self._stop()
            self._stop()
        self._closed = True
        self.held.close()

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

    # From here on, all runs in the model's thread.

    def _block_is_full(self) -> None:
        if self._blocks < BLOCKS_TO_WATCH_GENERATORS:
            self._watch_generators()
        self._thread.pause()

    def _watch_generators(self) -> None:
        frames = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
        frames += filter(None, [getattr(self._yielding, "gi_frame", None)])
        users = [frame for frame in frames if not frame.f_code.co_filename.startswith(_MACHINERY)]
        before, self._positions = self._positions, global_positions() | own_positions(self._function, users)
        moved = {name: now[0] for name, now in self._positions.items() if before.get(name, now) != now}
        self._generators_in_use = moved

    def _fault(self, error: ModelError) -> NoReturn:
        """Fail without raising, since the model might catch it."""
        frames = _users_frames(traceback.extract_stack())
        lines = ["Traceback (most recent call last):\n", *frames.format()] if frames else []
        self._fail(error, [*lines, f"ModelError: {error.message}\n"])
        self._thread.halt()

    def _fail(self, error: ModelError, lines: list[str]) -> None:
        if printed := self._surroundings.printed.text():
            lines = [*lines, f"\nThe model last printed:\n{printed}\n"]
        error.traceback = "".join(lines)
        self._error = self._error or error

    def _live(self) -> None:
        try:
            # Importing salabim, among others, reseeds; so seed before for the file, and after for the model.
            seed_globals(self._stream_seeds.substream("import"))
            function, parameters = self._load()
            self._function = function
            self._replicate(function, parameters.arguments(self._params))
        except Stop:
            pass
        except SpecError as error:
            self._fail(ModelError(str(error)), _users_traceback(error))
        except BaseException as error:
            self._fail(ModelError(_described(error)), _users_traceback(error))
        finally:
            # Here, so that a generator's `finally` blocks run in the model's surroundings.
            if isinstance(self._yielding, Generator):
                with suppress(Exception):
                    self._yielding.close()
            self._function = self._yielding = None

    def _replicate(self, function: Callable[..., Any], arguments: dict[str, Any]) -> None:
        sim = Sim(self._seeds(), self._observed)
        mutable = {name: value for name, value in arguments.items() if isinstance(value, list | dict | set)}
        drew, endings = False, set()
        while True:
            seeds = self._seeds()
            sim._begin(seeds)
            seed_globals(seeds)
            watching = self._repeats == self._replications < REPEATS_TO_REFUSE
            before = global_positions() if watching else {}
            returned = self._call(function, sim, arguments | deepcopy(mutable) if mutable else arguments)
            if watching:
                drew |= sim._drawn_on
                endings |= global_positions().items() - before.items()
            result = self._result(returned)
            if result is None or not self._end_replication(result):
                return
            if self._repeats_itself() and not drew and self._fixes_its_seed(endings):
                self._refuse_repeats(_FIXED_SEED)

    def _fixes_its_seed(self, endings: set[tuple[str, Position]]) -> bool:
        """`endings` are the states in which the calls left those global generators that they touched."""
        if endings:
            return len(endings) == len({generator for generator, _ in endings})
        # A rare event, drawn from an unseeded generator, also gives the same every time.
        unremarkable = all(value in (0, 1) for value in self._first_result.values())
        return not unremarkable if self._makes_generators else self._first_result_looks_drawn()

    def _call(self, function: Callable[..., Any], sim: Sim, arguments: dict[str, Any]) -> Any:
        outcome = function(sim, **arguments)
        if iscoroutine(outcome):
            outcome.close()
            self._fault(ModelError("the model is an async function; write it with a plain `def`"))
        if not isinstance(outcome, Iterator):
            return outcome
        self._yielding = outcome
        observe, observe_all = self._observed.observe, self._observed.observe_all
        while True:
            try:
                item = next(outcome)
            except StopIteration as end:
                return end.value
            if type(item) is dict or (type(item) is not float and isinstance(item, Mapping)):
                observe_all(item)
            else:
                observe(BARE_OUTPUT, item)

    def _result(self, returned: Any) -> Mapping[str, Any] | None:
        """A call's own outputs, or None if the call was the whole of a steady-state stream."""
        has_outputs = isinstance(returned, Mapping) or is_number(returned)
        if self._observed.outputs and not has_outputs:
            returned = None  # such as its environment
        if not self.terminating:
            if returned is None or (self._observed.outputs and self._said_steady):
                return None
            if self._said_steady:
                self._fault(
                    ModelError("the model returns its outputs, so it is terminating; leave `kind` out")
                )
            if self._observed.outputs:
                self._fault(
                    ModelError(
                        "the model both observes and returns outputs; set kind: terminating to make each "
                        "call one replication, or kind: steady_state to ignore what it returns"
                    )
                )
        result = (
            {} if returned is None else returned if isinstance(returned, Mapping) else {BARE_OUTPUT: returned}
        )
        for name, value in result.items():
            if type(value) is not float and not is_number(value):
                why = "a replication returns one number an output, as in {'cost': 1.5}"
                self._fault(ModelError(f"output {name!r} is {reprlib.repr(value)}; {why}", str(name)))
        return result


def _raise_after(deadline: float) -> None:
    if monotonic() > deadline:
        raise TimeoutError


def _described(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"the model called sys.exit({error.code!r}); let it return instead"
    return f"the model raised {traceback.format_exception_only(error)[-1].strip()[:1000]}"


def _users_frames(frames: traceback.StackSummary) -> traceback.StackSummary:
    return traceback.StackSummary.from_list([f for f in frames if not f.filename.startswith(_MACHINERY)])


def _users_traceback(error: BaseException) -> list[str]:
    summary = traceback.TracebackException.from_exception(error)
    summary.stack = _users_frames(summary.stack)
    return list(summary.format())
