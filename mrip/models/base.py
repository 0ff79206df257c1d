"""The one interface between a stream and any kind of model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from mrip.errors import ModelError
from mrip.models.noticing.remarks import Remarks as Remarks
from mrip.models.noticing.unserved import Fates
from mrip.models.output.observations import NO_WEIGHTS as NO_WEIGHTS
from mrip.models.output.observations import Observations as Observations
from mrip.models.output.summary import Label, Summary
from mrip.models.sameness.provenance import Provenance as Provenance
from mrip.randomness.seeds import Seeds
from mrip.result import Output
from mrip.spec import Measure, Spec
from mrip.support.arrays import Floats, Ints

MARKS = ""
"""Among the wanted outputs, this name (which no output can have) asks for regeneration marks."""


@dataclass(frozen=True, slots=True)
class Replications:
    """What went on in a terminating model since the last block."""

    count: int
    """How many have ended."""
    observed: dict[str, Observations]
    """Their `units` count these replications from 0, so `count` is the one under way."""
    results: dict[str, Floats]
    """(count,): what each returned, and the means of what it observed; NaN for none."""
    returned: frozenset[str]
    accounts: dict[Label, Floats] = field(default_factory=dict)
    """For numbered replications: the columns of a summary that only the source can fill."""

    def observations(self, output: str) -> Observations:
        """What is returned counts as one observation."""
        if output not in self.returned:
            return self.observed.get(output) or Observations.none()
        units = np.flatnonzero(~np.isnan(self.results[output]))
        return Observations(self.results[output][units], NO_WEIGHTS, None, units)


@dataclass(slots=True)
class Block:
    """Consecutive observations of each output, as contiguous float64 arrays of any lengths."""

    values: dict[str, Floats]
    weights: dict[str, Floats] = field(default_factory=dict)
    """For time-weighted outputs: how long each value lasted."""
    marks: dict[str, Ints] = field(default_factory=dict)
    """For each regeneration in the block, how many of an output's values come before it.

    Either empty, or it has every output of `values`, all with the same number of marks.
    """
    gaps: dict[str, Ints] = field(default_factory=dict)
    """For each NaN or None that a replication gave for an output, how many of its values come before it."""
    times: dict[str, Floats] = field(default_factory=dict)
    """Where the model gives them: when each value was observed, or a level took it. They need not rise."""
    clock: float | None = None
    """The simulated time at the block's end, from a model that gives `times` only on request."""
    calls: dict[str, Ints] = field(default_factory=dict)
    """For the outputs of `Needs.ordered`: the number of the call that observed each value."""
    replications: Replications | None = None
    """From a terminating model. A block may have nothing else."""
    summary: Summary | None = None
    """What a spec needs of the `replications`. It stands in for them if they were run elsewhere."""

    def observations(self, output: str) -> Observations:
        """With their calls as units, where those are known."""
        if (values := self.values.get(output)) is None:
            return Observations.none()
        calls = self.calls[output] if output in self.calls else np.zeros(len(values), np.int64)
        return Observations(values, self.weights.get(output, NO_WEIGHTS), self.times.get(output), calls)

    def between(self, starts: Mapping[str, int], ends: Mapping[str, int]) -> "Block":
        """A part of a steady-state block, without its marks."""
        parts = {name: slice(starts.get(name, 0), end) for name, end in ends.items()}

        def cut(arrays: Mapping[str, Any]) -> dict[str, Any]:
            return {name: array[parts[name]] for name, array in arrays.items()}

        return Block(cut(self.values), cut(self.weights), times=cut(self.times), calls=cut(self.calls))


@dataclass(frozen=True)
class Needs:
    """What a run asks of a source beyond its outputs' values."""

    times: bool = False
    ordered: frozenset[str] = frozenset()
    """Outputs of which it must be known which observations came together."""
    exact_blocks: bool = False
    """No more replications than were asked for."""
    period_is_known: bool = False
    marks: bool = True
    independent_scenario: tuple[int, int] = (0, 1)
    """Where scenarios have random numbers of their own: which this is, and of how many."""


NO_NEEDS = Needs()


@dataclass(frozen=True, slots=True)
class TimeNeeded:
    """The simulated time that a model knows it takes to show its slowest changes. Reports store it."""

    in_all: float
    a_stream: float


Tallies = dict[str, tuple[float, float]]
"""By output, a total and what to divide it by for a rough mean, warm-up and all."""

Heartbeat = Callable[[], None]
"""Called at least five times a second while a source waits. It raises to abandon the wait."""


class Source(ABC):
    """One running replication of a model."""

    terminating = False
    """Each observation is an independent replication. Known once a block has been pulled."""
    time_needed: TimeNeeded | None = None

    @abstractmethod
    def pull(self, wanted: int, heartbeat: Heartbeat) -> Block | None:
        """The next block, ideally `wanted` long in its busiest output, or None once the model has ended.

        Blocks may depend on the seeds and on `wanted`, never on timing. Faults are raised as ModelError.
        """

    def replicate(
        self, seeds: Seeds, numbers: range, deadline: float, heartbeat: Heartbeat
    ) -> Iterator[Block]:
        """Instead of `pull`: run these replications of the stream that has the `seeds`.

        It stops after the first that ends past the deadline, and gives nothing unless it is terminating.
        """
        return iter(())

    def is_as_new(self) -> bool | None:
        """Whether it could stand in for a fresh source of any stream. None until that has been seen."""
        return True

    def lack_of_output(self) -> ModelError | None:
        """What to say, beyond the usual, should it never give any."""
        return None

    def buffered(self) -> int:
        """Observations made towards the block being pulled, to show progress. Any thread may ask."""
        return 0

    def fingerprints(self) -> dict[str, str]:
        """For each output that looks random, a digest of its beginning. Independent streams share none."""
        return {}

    def tallies(self) -> Tallies:
        return {}

    def fates(self) -> dict[str, Fates]:
        """For each output that would leave out a customer who is lost or gives up, or an empty row."""
        return {}

    def pooled_groups(self) -> dict[str, str]:
        """A warning for each output whose observations are of groups that clearly differ."""
        return {}

    def remarks(self) -> Remarks | None:
        return None

    def activity(self) -> str | None:
        """What keeps it from its first observation, if that is known and lasts. Any thread may ask."""
        return None

    def is_importing(self) -> bool:
        """Whether the model is just now importing a library."""
        return False

    def whereabouts(self) -> tuple[int | None, int] | None:
        """Of a user's model: the replication under way, if it may have any, and the observations so far."""
        return None

    def close(self) -> None:  # noqa: B027
        """End the model and free what it holds."""


@dataclass(frozen=True)
class Exact:
    """A measure's true value."""

    value: float
    variance: float | None = None
    """The time-average variance constant σ²: the limit of n times the variance of the estimate."""


@dataclass(frozen=True)
class Traits:
    """What is known of a model with given parameters before it runs. None means unknown."""

    params: dict[str, Any]
    """As validated, and as JSON where the model's defaults are filled in."""
    outputs: tuple[str, ...] | None = None
    default_outputs: tuple[str, ...] | None = None
    """Those measured when the spec names none, if not all."""
    kind: Literal["steady_state", "terminating"] | None = None
    regenerates: bool | None = None
    controls: Mapping[str, float] = field(default_factory=dict)
    """Further outputs, made only on request, with their known means."""
    relaxation: float | None = None
    """The relaxation time, in observations."""
    timed: bool | None = None
    """Its observations can come with their times."""
    period: float | None = None
    ends: Mapping[str, float] = field(default_factory=dict)
    """By output, the time in a replication from which on it has no observations."""
    rosters: Mapping[str, "Roster"] = field(default_factory=dict)
    """By their paths in the parameters."""
    overrides: Mapping[str, "Override"] = field(default_factory=dict)
    """By the path of the parameter that gives way."""


@dataclass(frozen=True)
class Override:
    """Some classes of customers have a value of their own in place of a general one."""

    instead: Mapping[str, str]
    """By class, the path of that value."""
    is_total: bool
    """Nobody is left for the general one."""


@dataclass(frozen=True)
class Roster:
    """The staff of each shift, in a list that repeats."""

    counts: tuple[int, ...]
    shifts_a_day: int | None
    """None if the days follow each other."""


@dataclass(frozen=True)
class Written:
    """The outputs that a model's source spells out."""

    names: tuple[str, ...] = ()
    are_all: bool = False
    """It has no other way to name one."""

    def has(self, output: str) -> bool:
        """A value that is a record becomes outputs whose names begin with its own."""
        return any(f"{output}.".startswith(f"{name}.") for name in self.names)


class ModelInfo(Output):
    """A model as it is listed."""

    name: str
    description: str
    params: dict[str, Any]
    """The JSON schema of its parameters."""
    outputs: list[str] | None = None
    """With the default parameters; null when they are known only once it runs."""
    examples: list[dict[str, Any]] = Field(default_factory=list)
    """Whole specs, ready to submit."""


class Model(ABC):
    """A simulation that can be started any number of times. It is pickled to reach its engines."""

    is_a_function = False
    """It was handed over as one, and not by a name that could be looked up."""
    may_return = False
    """Though its traits give no kind, it may prove terminating, by returning its outputs."""
    gives_every_output = False
    """What its replications return and observe does not depend on which outputs are wanted.

    Only running it shows whether it returns tables, which are the exception: see `Remarks.depends_on_wanted`.
    """

    @property
    @abstractmethod
    def digest(self) -> str:
        """A hash that changes with the model's code and data, but not with comments or libraries."""

    def recognises(self, model_hash: str | None) -> bool:
        """Whether this is its digest, or the one that an earlier release gave it."""
        return model_hash == self.digest

    def provenance(self) -> Provenance:
        """All that its numbers depend on and that is known before it runs."""
        return Provenance({"the model": self.digest}, ["mrip can't examine a model of this kind"])

    def params_digest(self, params: Mapping[str, Any]) -> str | None:
        """Of one design's parameters, with the files that they name. None if in doubt."""
        return None

    def changed_inputs(self, inputs: Mapping[str, str]) -> list[str]:
        """The names of those `Remarks.inputs` that are different now, or can't be checked."""
        return ["what the model read (which can't be checked)"] if inputs else []

    @abstractmethod
    def info(self) -> ModelInfo: ...

    @abstractmethod
    def traits(self, params: Mapping[str, Any]) -> Traits:
        """Check the parameters, raising a SpecError whose fields begin with `params`."""

    def taking(self, spec: Spec) -> Self:
        """Ready for the spec's parameters, which may be objects of the user's own classes."""
        return self

    def written_outputs(self) -> Written:
        return Written()

    def first_numbered_stream(self, params: Mapping[str, Any]) -> int:
        """Above 0 if its usual streams draw all their replications from one sequence of random numbers."""
        return 0

    def caution(self, params: Mapping[str, Any], measure: Measure) -> str | None:
        """What the model knows to be doubtful about any interval for this measure."""
        return None

    @abstractmethod
    def open(
        self,
        params: Mapping[str, Any],
        seeds: Seeds,
        wanted: frozenset[str] | None,
        terminating: bool | None,
        needs: Needs = NO_NEEDS,
    ) -> Source:
        """Start a replication. Outputs outside `wanted` may be left out; `terminating` is None if unsaid."""
