"""The result of a run, live or final. It is strict JSON: what is not known yet is null."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, model_validator
from pydantic.json_schema import SkipJsonSchema

from mrip.spec import Spec
from mrip.support.field_docs import describe_fields

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

State = Literal["queued", "running", "converged", "exhausted", "cancelled", "failed"]
Phase = Literal["waiting", "warming_up", "collecting", "narrowing", "converged", "constant", "silent"]
StreamState = Literal["running", "stopped", "ended", "lost"]
EventKind = Literal["engine_lost", "resumed", "resized", "extended"]
DesignStatus = Literal[
    "waiting",
    "running",
    "best",
    "no_better",
    "worse",
    "no_cheaper",
    "infeasible",
    "near_limit",
    "overloaded",
    "diverging",
    "converged",
    "exhausted",
]
Level = Literal["reason", "warning", "note"]


class Output(BaseModel):
    """Base of everything that mrip gives back."""

    model_config = ConfigDict(
        json_schema_serialization_defaults_required=True,
        json_schema_extra=describe_fields,
        defer_build=True,
    )


class Key(Output):
    """What a measure of a result is of. Its printed form, `design/name@window`, is its key in `measures`."""

    model_config = ConfigDict(frozen=True)

    design: str | None = None
    """Null in a plain run."""
    name: str
    window: float | None = None
    """The start of its window, if it is part of a profile."""

    def __str__(self) -> str:
        label = self.name if self.window is None else f"{self.name}@{self.window:.12g}"
        return f"{self.design}/{label}" if self.design else label


def label_of(key: Key) -> str:
    """Its printed form within its design."""
    return str(Key(name=key.name, window=key.window) if key.design else key)


class Finding(Output):
    """Something that mrip has found. Programs should read its `code`, since the words may change."""

    code: str
    """Such as `below_floor` or `no_steady_state`. A later release may have further ones."""
    message: str
    level: Level
    """Whether the message is shown in the reason, as a warning or as a note."""
    data: dict[str, Any] = Field(default_factory=dict)
    """The figures and names that the message is made from."""
    measures: list[str] = Field(default_factory=list)
    """The keys of those that it is about, unless it stands on the measure itself."""
    designs: list[str] = Field(default_factory=list)
    """Likewise."""


class Reading(Output):
    """A measure's interval at one checkpoint."""

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    relative_precision: float | None = None
    """The interval's longer side over the estimate's magnitude."""
    absolute_precision: float | None = None
    """The interval's longer side."""
    converged: bool = False
    observations: int = 0
    """Of all streams, the discarded warm-up included."""
    discarded: int = 0


class Share(Output):
    """An input's total Sobol index: the part of a measure's uncertainty that knowing it would remove."""

    estimate: float
    lower: float
    upper: float


class MeasureResult(Reading):
    """All that is known of one measure."""

    phase: Phase = "waiting"
    """`collecting`: still too short to trust. `constant`, `silent`: no interval can be given."""
    confidence: float
    """Of this interval; above the spec's when the intervals are joint."""
    target_relative: float | None = None
    target_absolute: float | None = None
    method: str
    """As asked for; or `binomial` or `student`, where `auto` gives one of those intervals."""
    warmup: str
    observations_needed: int | None = None
    """An estimate of how many more it takes to converge."""
    seconds_needed: float | None = None
    variance_reduction: float | None = None
    """With control variates or antithetic pairs: the variance without them over the variance with them."""
    missing: int = 0
    """Values that replications gave as NaN or None, and that were left out."""
    basis: Literal["replications", "observations"] | None = None
    """Whether the figure is of whole replications, or of single observations such as customers."""
    within: Literal["mean", "total", "count", "min", "max", "pooled"] | None = None
    """How each replication's observations count. Null in steady state, and for what a replication returns."""
    warmup_time: float | None = None
    """The simulated time that was dropped from each stream or replication, where it is known."""
    minor: bool = False
    """A window of a profile that is nearly empty or nearly zero, and that the run does not wait for."""
    warnings: list[str] = Field(default_factory=list)
    """The messages of its `findings`."""
    findings: list[Finding] = Field(default_factory=list)
    key: Key = Key(name="")
    without_inputs: tuple[float, float] | None = None
    """With `uncertain`: the interval for the simulation's randomness alone."""
    shares: dict[str, Share] | None = None
    """With `sensitivity`: by uncertain input."""


class Profile(Output):
    """A measure with `every`, whose windows are measures of the result."""

    measure: str
    every: float
    starts: list[float]
    keys: list[str]
    """Of each window in the result's `measures`."""
    worst: str | None = None
    """The key of the highest window; of the lowest, if the goal is `max`."""


class ReplicationTable(Output):
    """A terminating model's replications, in columns of equal length."""

    replication: list[int]
    """Its number, as `mrip.once` takes it. Stream 2's are 2000000, 2000001 and so on."""
    scenario: list[str | None]
    mirrored: list[bool] | None = None
    """With antithetic pairs: which of the two it is."""
    outputs: dict[str, list[float | None]]
    """What it returned, the means of what it observed, and its value of each measure that has one."""
    total: int
    """Of the run, those that the table has no room for included."""
    note: str | None = None
    """Says so if the table is cut."""


class LocalResult(Output):
    """What one stream makes of a measure's output by itself, from its later half."""

    observations: int
    mean: float
    standard_error: float | None


class StreamResult(Output):
    """One replication."""

    index: int
    state: StreamState
    """`ended`: the model returned. `lost`: its engine died. Either way its reported data counts."""
    node: str | None = None
    pid: int | None = None
    observations: int = 0
    """Of its busiest output, up to the last checkpoint."""
    in_progress: int = 0
    """Observations made since then, which don't count yet."""
    rate: float | None = None
    """Observations a second while it works."""
    estimates: dict[str, LocalResult] = Field(default_factory=dict)
    first_round: int = 0
    quotas: list[int] | None = None
    """Its length at each round from `first_round` on. Given once the run has ended."""
    limits: list[int] | None = None
    """For the regenerative method: how far each quota could run on to finish its cycle."""


class Event(Output):
    """Something that befell the run."""

    kind: EventKind
    message: str
    elapsed_seconds: float
    stream: int | None = None


class Failure(Output):
    """Why a run failed."""

    message: str
    stream: int | None = None
    output: str | None = None
    traceback: str | None = None


class Repetition(Output):
    """One of the runs that `longest_of` chooses from."""

    state: State
    observations: int
    kept: bool = False
    measures: dict[str, Reading]


class Difference(Reading):
    """A scenario's measure less the baseline's. All differences of a comparison hold together."""

    scenario: str
    measure: str
    verdict: Literal["lower", "higher", "within_tolerance", "undecided"] = "undecided"
    saving: float | None = None
    """How many times more observations independent streams would need for the same width."""
    without_inputs: tuple[float, float] | None = None
    """With `uncertain`: the interval for the simulation's randomness alone."""


class Comparison(Output):
    """Which scenario is best, judged by `measure`."""

    baseline: str
    measure: str | None = None
    tolerance: float | None = None
    differences: list[Difference] = Field(default_factory=list)
    best: str | None = None
    """The scenario that is shown to beat all others; for `select`, to be within the tolerance of the best."""
    contenders: list[str] = Field(default_factory=list)
    """The scenarios that no other is shown to beat."""
    summary: str = ""


class Design(Output):
    """One scenario of `select` or `sweep`. Its measures are the result's, as `name/measure`."""

    name: str
    params: dict[str, Any]
    """What it changes."""
    status: DesignStatus
    measures: list[str] = Field(default_factory=list)
    """The names of those that it has."""
    observations: int = 0
    cost: float | None = None
    decided_at: int | None = None
    """The round after which it was no longer simulated."""
    note: str | None = None
    """Why, where the status does not say it all: the messages of its `findings`."""
    findings: list[Finding] = Field(default_factory=list)


class SearchStep(Output):
    """The design that led a search at some point."""

    used: int
    """Of the budget."""
    params: dict[str, Any]
    value: float | None
    """Its cost, or a rough figure of its first measure from fresh random numbers. Not to be quoted."""
    within_limits: bool
    """By such rough figures."""


class Search(Output):
    """How `optimise` came by its finalists."""

    stage: Literal["searching", "choosing", "listed"]
    """`listed`: the space was small enough for every design to be a finalist."""
    budget: int | None
    """The default is known once the model's kind is."""
    used: int = 0
    tried: int = 0
    """Designs. One that was tried again counts again."""
    unsteady: int = 0
    """Those of them that were overloaded, or gave no figure."""
    steps: list[SearchStep] = Field(default_factory=list)


class Intervention(Output):
    """A change from outside to the course of `select` or `sweep`, as a replay needs it."""

    round: int
    """Those closed before it."""
    retired: list[int] = Field(default_factory=list)
    """The streams that it ended."""
    answered: list[int] = Field(default_factory=list)
    """Those of them that had answered the open round."""
    streams: int
    """At once, from then on."""
    targets_before: dict[str, Any] | None = None
    """Of an extension: the keys of the spec that it changed, as they were."""
    extension: dict[str, Any] | None = None
    cut_short: dict[str, Any] | None = None
    """Of a cancellation or a time limit: its cause, and how many tasks each stream had finished."""
    statistics_before: int | None = None
    """Of a run that an earlier release began: the revision of the statistics until then."""


class Checkpoint(Output):
    """The intervals after one round."""

    round: int
    elapsed_seconds: float
    measures: dict[str, Reading]


class WarmupCurve(Output):
    """Welch's plot: an output's moving average across streams, with a pointwise 95% band."""

    observation: list[float]
    """Position in each stream."""
    mean: list[float]
    lower: list[float | None]
    upper: list[float | None]
    cut: int
    """Observations dropped from each stream."""


class Details(Output):
    """What plots need beyond the result."""

    history: list[Checkpoint] = Field(default_factory=list)
    warmup: dict[str, WarmupCurve] = Field(default_factory=dict)
    replications: SkipJsonSchema[ReplicationTable | None] = Field(None, exclude=True)
    """Of a terminating model. It is not part of the JSON, since the service gives it on its own."""


class Result(Output):
    """A run as it stands."""

    id: str
    state: State
    reason: str
    """A sentence for a person."""
    notes: list[str] = Field(default_factory=list)
    """What else to know: what was left out, where files went, and in the end how far the run looked."""
    findings: list[Finding] = Field(default_factory=list)
    """Those behind `reason`; then one for each code among the measures' warnings; then those of `notes`."""
    spec: Spec
    """With the seed that was used, and the number of streams unless the result does not depend on it."""
    elapsed_seconds: float = 0.0
    round: int = 0
    """Checkpoints passed."""
    measures: dict[str, MeasureResult] = Field(default_factory=dict)
    """In a comparison the keys are `scenario/measure`."""
    profiles: list[Profile] = Field(default_factory=list)
    simulated_time: float | None = None
    """Of all streams together, where the model gives times. In a comparison, of one scenario."""
    rough_means: dict[str, float] = Field(default_factory=dict)
    """For a network's diagram: each station's utilisation and wait, with the warm-up and no interval."""
    streams: list[StreamResult] = Field(default_factory=list)
    engines: list[StreamResult] | None = None
    """Where any engine may run any replication: each one, with all that it has made, counted or not."""
    reused: int = 0
    """How many replications, of all designs, or observations came from a store."""
    events: list[Event] = Field(default_factory=list)
    error: Failure | None = None
    repetitions: list[Repetition] = Field(default_factory=list)
    comparison: Comparison | None = None
    designs: list[Design] = Field(default_factory=list)
    """Of `select` and `sweep`, in the spec's order. Of `optimise`, the finalists."""
    search: Search | None = None
    interventions: list[Intervention] = Field(default_factory=list)
    created_at: str | None = None
    """ISO 8601, in UTC."""
    versions: dict[str, str] = Field(default_factory=dict)
    model_hash: str | None = None

    _details: Details | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _whole_if_of_an_earlier_release(self) -> Self:
        if "findings" not in self.model_fields_set:
            from mrip.findings.earlier_results import complete

            complete(self)
        return self

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")

    @property
    def details(self) -> Details | None:
        """History and warm-up curves, where they came with the result. Only `save` puts them in JSON."""
        return self._details

    def save(self, path: str | PathLike[str]) -> None:
        """Write all of it to a JSON file for `mrip.load`, with its history, warm-up curves and replications.

        If that fails it raises OSError, and a file that was there stays as it was.
        """
        from mrip.running.files import save

        save(self, path)

    def to_dataframe(self, history: bool = False, replications: bool = False) -> "DataFrame":
        """A row for each measure; for each at each checkpoint; or for each replication. Needs pandas.

        Of `select` and `sweep`: a row for each measure of each design, with the parameters as columns.
        """
        from mrip.presentation.frames import result_frame

        return result_frame(self, history, replications)

    def plot(self, *measures: str, only: str | None = None) -> "Figure":
        """Profiles, and how measures converged and warmed up (default: the first 8). Needs Matplotlib.

        Of `sweep`, response curves and a heat map. Of `select`, the leading designs. `only` gives a single
        plot: "answer" for the most telling one, or a kind such as "warmup" or "heat_map".
        """
        from mrip.presentation.plots import result_figure

        return result_figure(self, measures, only)

    def to_latex(self) -> str:
        """Its tables for a paper, as `tabular`s for booktabs, under its state and warnings as comments."""
        from mrip.presentation.latex import result_latex

        return result_latex(self)

    def __str__(self) -> str:
        from mrip.presentation.text import result_text

        return result_text(self).plain

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from mrip.presentation.notebook import result_html

        return result_html(self)


Watch = Callable[[Result], None]
"""Is shown the result so far, a few times a second."""


def has_an_interval(measure: MeasureResult) -> bool:
    """One that has passed the guard."""
    return measure.phase in ("narrowing", "converged")


def precision_is_met(measures: Mapping[str, MeasureResult], comparison: Comparison | None) -> bool:
    """Whether the intervals are as narrow as asked, be they trustworthy or not."""
    if comparison:
        sides = [d.absolute_precision for d in comparison.differences if d.measure == comparison.measure]
        return bool(sides) and all(_within(side, comparison.tolerance) for side in sides)
    varying = [m for m in measures.values() if m.phase not in ("constant", "silent") and not m.minor]
    return bool(varying) and all(
        _within(m.relative_precision, m.target_relative) or _within(m.absolute_precision, m.target_absolute)
        for m in varying
    )


def _within(reached: float | None, target: float | None) -> bool:
    return reached is not None and target is not None and reached <= target


def with_details(result: Result, details: Details) -> Result:
    copy = result.model_copy()
    copy._details = details
    return copy
