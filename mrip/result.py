"""The result of a run, live or final. It is strict JSON: what is not known yet is null."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, model_validator
from pydantic.json_schema import SkipJsonSchema

from mrip.spec import Spec
from mrip.support.field_docs import describe_fields
from mrip.support.validation import Lasting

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


class Output(Lasting):
    """Base of everything that mrip gives back."""

    model_config = ConfigDict(
        json_schema_serialization_defaults_required=True,
        json_schema_extra=describe_fields,
        defer_build=True,
    )


class Key(Output):
    """What a measure of a result refers to. Printed as `design/name@window`, it is the key in `measures`."""

    model_config = ConfigDict(frozen=True)

    design: str | None = None
    """The design's name. Null in a run without designs."""
    name: str
    """The measure's name."""
    window: float | None = None
    """When its window starts, if the measure has `every`."""

    def __str__(self) -> str:
        label = self.name if self.window is None else f"{self.name}@{self.window:.12g}"
        return f"{self.design}/{label}" if self.design else label


def label_of(key: Key) -> str:
    """Its printed form within its design."""
    return str(Key(name=key.name, window=key.window) if key.design else key)


class Finding(Output):
    """Something that mrip has found. Programs should read its `code`, since the words may change."""

    code: str
    """A fixed name, such as `below_floor` or `no_steady_state`. A later release may have further ones."""
    message: str
    """What was found, for a person to read."""
    level: Level
    """Whether the message is shown in the result's reason, as a warning or as a note."""
    data: dict[str, Any] = Field(default_factory=dict)
    """The figures and names that the message is made from."""
    measures: list[str] = Field(default_factory=list)
    """The keys of the measures that it is about. Empty if it is listed under the measure itself."""
    designs: list[str] = Field(default_factory=list)
    """The names of the designs that it is about. Empty if it is listed under the design itself."""


class Reading(Output):
    """A measure's estimate and interval at one point of the run."""

    estimate: float | None = None
    """The best estimate of the true value."""
    lower: float | None = None
    """The lower end of the confidence interval."""
    upper: float | None = None
    """The upper end of the confidence interval."""
    relative_precision: float | None = None
    """How close the answer is: 0.03 means ±3% of the estimate. If the interval reaches further on one side,
    that side counts.
    """
    absolute_precision: float | None = None
    """How close the answer is in its own unit: the distance from the estimate to the further end of the
    interval.
    """
    converged: bool = False
    """Whether the interval can be trusted, and is as narrow as you asked."""
    observations: int = 0
    """How many observations were made, over all streams and with the warm-up."""
    discarded: int = 0
    """How many of those were dropped as warm-up."""


class Share(Output):
    """How much of a measure's uncertainty would go if one input were known exactly: its total Sobol index."""

    estimate: float
    """0.6 means that 60% of the variance would go."""
    lower: float
    """The lower end of its interval."""
    upper: float
    """The upper end of its interval."""


class MeasureResult(Reading):
    """The estimate of one measure, its confidence interval, and how far to trust them."""

    phase: Phase = "waiting"
    """How far the measure has got. Quote its interval only if this is `narrowing` or `converged`."""
    confidence: float
    """The confidence of this interval. With `joint` it is higher than the spec's."""
    target_relative: float | None = None
    """The relative precision that was asked for."""
    target_absolute: float | None = None
    """The absolute precision that was asked for."""
    method: str
    """The method that was asked for; or `binomial` or `student`, where `auto` gave one of those intervals."""
    warmup: str
    """How the warm-up was chosen."""
    observations_needed: int | None = None
    """About how many more observations it would take to converge. It is rough while the run is short."""
    seconds_needed: float | None = None
    """About how many more seconds that would take."""
    variance_reduction: float | None = None
    """What control variates or antithetic pairs gained: 2 means that they halved the variance. Below 1 they
    did harm.
    """
    missing: int = 0
    """How many values were left out because a replication gave NaN or None."""
    basis: Literal["replications", "observations"] | None = None
    """Whether the figure is of whole replications, such as days, or of single observations, such as
    customers.
    """
    within: Literal["mean", "total", "count", "min", "max", "pooled"] | None = None
    """What each replication counted as. Null in steady state, and for a value that the model returns."""
    warmup_time: float | None = None
    """The simulated time that was dropped from the start of each stream or replication, if it is known."""
    minor: bool = False
    """True for a window that is nearly empty or nearly zero. The run does not wait for its precision."""
    warnings: list[str] = Field(default_factory=list)
    """What to know before you use this figure. These are the messages of its `findings`."""
    findings: list[Finding] = Field(default_factory=list)
    """The same warnings, each with a code for programs."""
    key: Key = Key(name="")
    """Its design, name and window."""
    without_inputs: tuple[float, float] | None = None
    """With `uncertain`: the interval as it would be if the inputs were known exactly."""
    shares: dict[str, Share] | None = None
    """With `sensitivity`: how much of the uncertainty comes from each input."""


class Profile(Output):
    """A measure with `every`, such as the wait hour by hour. Each window is a measure of the result."""

    measure: str
    """The measure's name."""
    every: float
    """The length of a window, in simulated time."""
    starts: list[float]
    """When each window starts."""
    keys: list[str]
    """Each window's key in the result's `measures`."""
    worst: str | None = None
    """The key of the highest window; of the lowest, if the goal is `max`."""


class ReplicationTable(Output):
    """The replications of a model that ends, in columns of equal length."""

    replication: list[int]
    """Each one's number, as `mrip.once` takes it. Stream 2's are 2000000, 2000001 and so on."""
    scenario: list[str | None]
    """The scenario that each belongs to."""
    mirrored: list[bool] | None = None
    """With antithetic pairs: whether it is the mirrored one of its pair."""
    outputs: dict[str, list[float | None]]
    """What it returned, the means of what it observed, and its value of each measure that has one."""
    total: int
    """How many replications the run made, with those that the table has no room for."""
    note: str | None = None
    """Says so if the table does not hold them all."""


class LocalResult(Output):
    """A rough estimate from the later half of one stream alone. It shows whether the streams agree."""

    observations: int
    """How many observations it rests on."""
    mean: float
    """Their mean."""
    standard_error: float | None
    """The standard error of that mean."""


class StreamResult(Output):
    """One copy of the model, with random numbers of its own."""

    index: int
    """Its number, from 0."""
    state: StreamState
    """`ended` means that the model returned, and `lost` that its process died. What it had reported still
    counts.
    """
    node: str | None = None
    """The machine that it ran on."""
    pid: int | None = None
    """The id of its process."""
    observations: int = 0
    """How many observations it had made at the last checkpoint, of its most frequent output."""
    in_progress: int = 0
    """How many it has made since then. They don't count yet."""
    rate: float | None = None
    """How many observations it makes in a second while it works."""
    estimates: dict[str, LocalResult] = Field(default_factory=dict)
    """Its own rough estimate for each measure."""
    first_round: int = 0
    """The checkpoint at which it joined the run."""
    quotas: list[int] | None = None
    """Its length at each checkpoint from `first_round` on, for a replay. It is given once the run has ended.
    """
    limits: list[int] | None = None
    """For the regenerative method: how far it could go past each of those lengths to finish a cycle."""


class Event(Output):
    """Something that happened to the run, such as the loss of a process."""

    kind: EventKind
    """What happened."""
    message: str
    """The same, for a person to read."""
    elapsed_seconds: float
    """How long after the start of the run."""
    stream: int | None = None
    """The number of the stream that it happened to, if any."""


class Failure(Output):
    """Why a run failed."""

    message: str
    """What went wrong."""
    stream: int | None = None
    """The number of the stream in which it happened."""
    output: str | None = None
    """The output whose value could not be used, if that was the cause."""
    traceback: str | None = None
    """Where in the model the exception was raised."""


class Repetition(Output):
    """One of the runs that `longest_of` chooses from."""

    state: State
    """How it ended."""
    observations: int
    """How long it was."""
    kept: bool = False
    """Whether it is the one that the result reports."""
    measures: dict[str, Reading]
    """Its estimates and intervals."""


class Difference(Reading):
    """A scenario's value minus the baseline's. The confidence applies to all the differences together."""

    scenario: str
    """The scenario that is compared with the baseline."""
    measure: str
    """The measure in which they are compared."""
    verdict: Literal["lower", "higher", "within_tolerance", "undecided"] = "undecided"
    """Whether the scenario is shown to be `lower` or `higher` than the baseline, or too close to it to
    matter.
    """
    saving: float | None = None
    """What common random numbers gained: 5 means that without them the run would be five times as long."""
    without_inputs: tuple[float, float] | None = None
    """With `uncertain`: the interval as it would be if the inputs were known exactly."""


class Comparison(Output):
    """Which design is best, and how the designs differ."""

    baseline: str
    """The scenario that the others are compared with."""
    measure: str | None = None
    """The measure that decides which is best."""
    tolerance: float | None = None
    """The difference in that measure that was taken as too small to matter."""
    differences: list[Difference] = Field(default_factory=list)
    """Each scenario's difference from the baseline, in each measure."""
    best: str | None = None
    """The name of the scenario that is shown to beat all others, or of the design that `select` or `optimise`
    chose. Null if there is none.
    """
    contenders: list[str] = Field(default_factory=list)
    """The scenarios that may still be the best, since no other is shown to beat them."""
    summary: str = ""
    """The conclusion, for a person to read."""


class Design(Output):
    """One design of `select`, `sweep` or `optimise`. Its figures are in the result's `measures`."""

    name: str
    """Its name. The keys of its measures are `name/measure`."""
    params: dict[str, Any]
    """The parameters that it changes, with their values."""
    status: DesignStatus
    """What became of it. The chosen design is `best`."""
    measures: list[str] = Field(default_factory=list)
    """The names of the measures that it has figures for."""
    observations: int = 0
    """How many observations were spent on it."""
    cost: float | None = None
    """What it costs, if the spec has prices."""
    decided_at: int | None = None
    """The checkpoint after which it was no longer simulated."""
    note: str | None = None
    """Why it has its status, where that needs saying. These are the messages of its `findings`."""
    findings: list[Finding] = Field(default_factory=list)
    """The same, each with a code for programs."""


class SearchStep(Output):
    """The design that led a search at some point."""

    used: int
    """How much of the budget had been used by then."""
    params: dict[str, Any]
    """The design's parameters."""
    value: float | None
    """Its cost, or a rough figure for its first measure from fresh random numbers. Don't quote it."""
    within_limits: bool
    """Whether it seemed to meet the constraints, by such rough figures."""


class Search(Output):
    """How `optimise` found its finalists."""

    stage: Literal["searching", "choosing", "listed"]
    """Whether it is still `searching`, or `choosing` among the finalists. `listed` means that the space was
    small enough for every design to be a finalist.
    """
    budget: int | None
    """How many replications or observations it may use. The default is known once the model's kind is."""
    used: int = 0
    """How many it has used."""
    tried: int = 0
    """How many designs it has tried. One that was tried again counts again."""
    unsteady: int = 0
    """How many of those were overloaded, or gave no figure."""
    steps: list[SearchStep] = Field(default_factory=list)
    """The leading design as the search went on."""


class Intervention(Output):
    """A change from outside during `select` or `sweep`, such as a lost process. It is kept for a replay."""

    round: int
    """How many checkpoints had been passed before it."""
    retired: list[int] = Field(default_factory=list)
    """The streams that it ended."""
    answered: list[int] = Field(default_factory=list)
    """Those of them that had already reported for the next checkpoint."""
    streams: int
    """How many streams ran at once from then on."""
    targets_before: dict[str, Any] | None = None
    """If the run was extended: the keys of the spec that changed, with their earlier values."""
    extension: dict[str, Any] | None = None
    """If the run was extended: their new values."""
    cut_short: dict[str, Any] | None = None
    """If the run was cancelled or ran out of time: the cause, and how many tasks each stream had finished."""
    statistics_before: int | None = None
    """If an earlier release began the run: the revision of the statistics that it used until then."""


class Checkpoint(Output):
    """The estimates and intervals at one of the points at which mrip looked at the output."""

    round: int
    """Its number."""
    elapsed_seconds: float
    """How long after the start of the run."""
    measures: dict[str, Reading]
    """Each measure as it stood then."""


class WarmupCurve(Output):
    """How an output settled: its moving average over all streams (Welch's plot), with a 95% band."""

    observation: list[float]
    """How far into each stream each point lies."""
    mean: list[float]
    """The average at each point."""
    lower: list[float | None]
    """The lower edge of the band, which holds for each point by itself."""
    upper: list[float | None]
    """The upper edge of the band."""
    cut: int
    """How many observations were dropped from the start of each stream."""


class Details(Output):
    """What the plots need beyond the result itself."""

    history: list[Checkpoint] = Field(default_factory=list)
    """The estimates and intervals as the run went on."""
    warmup: dict[str, WarmupCurve] = Field(default_factory=dict)
    """How each measure settled at the start."""
    replications: SkipJsonSchema[ReplicationTable | None] = Field(None, exclude=True)
    """For a model that ends. It is not part of the JSON, since the service gives it on its own."""


class Result(Output):
    """The answer of a run, final or so far. Look at `state` first, and then at `measures`."""

    id: str
    """The run's id, by which a service or a store knows it."""
    state: State
    """`converged` means that the answer is as precise as you asked. `exhausted` means that a limit came
    first, or that going on could not help.
    """
    reason: str
    """Why the run is in that state, for a person to read."""
    notes: list[str] = Field(default_factory=list)
    """What else to know: what was left out, which settings had no effect, where files went, and how slow or
    rare an effect the run could have missed.
    """
    findings: list[Finding] = Field(default_factory=list)
    """The reason, the warnings and the notes, in that order, each with a code for programs. A warning that
    several measures share is listed once.
    """
    spec: Spec
    """What was run, with the seed that was used, and with `streams` if the numbers depend on it. Give it to
    `mrip.run` to repeat the run.
    """
    elapsed_seconds: float = 0.0
    """How long the run has taken."""
    round: int = 0
    """How many checkpoints it has passed. At each, mrip looks at the output and decides whether to stop."""
    measures: dict[str, MeasureResult] = Field(default_factory=dict)
    """Each measure's estimate and interval, by its name. With several designs the keys are `design/measure`.
    """
    profiles: list[Profile] = Field(default_factory=list)
    """The measures that have `every`, with their windows."""
    simulated_time: float | None = None
    """How much time was simulated in all streams together, if the model gives times. In a comparison it is
    that of one scenario.
    """
    rough_means: dict[str, float] = Field(default_factory=dict)
    """Each station's utilisation and wait, for a network's diagram. They include the warm-up, so don't quote
    them.
    """
    streams: list[StreamResult] = Field(default_factory=list)
    """The copies of the model, and how much each has done."""
    engines: list[StreamResult] | None = None
    """If the replications were shared out among processes: each process, with all that it made, counted or
    not.
    """
    reused: int = 0
    """How many replications or observations came from a store and were not simulated again, over all designs.
    """
    events: list[Event] = Field(default_factory=list)
    """What happened to the run on the way, such as a lost process or a restart."""
    error: Failure | None = None
    """What went wrong, if the state is `failed`."""
    repetitions: list[Repetition] = Field(default_factory=list)
    """With `longest_of`: the runs that were made."""
    comparison: Comparison | None = None
    """With several designs: which is best, and how they differ."""
    designs: list[Design] = Field(default_factory=list)
    """For `select` and `sweep`: every design, in the spec's order. For `optimise`: the finalists."""
    search: Search | None = None
    """For `optimise`: how the search went."""
    interventions: list[Intervention] = Field(default_factory=list)
    """For `select` and `sweep`: the changes from outside that a replay must repeat."""
    created_at: str | None = None
    """When the run was made, in UTC and in the form of ISO 8601."""
    versions: dict[str, str] = Field(default_factory=dict)
    """The versions of mrip and of what it ran on."""
    model_hash: str | None = None
    """A fingerprint of the model, which shows whether two runs used the same one."""

    _details: Details | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _whole_if_of_an_earlier_release(self) -> Self:
        if "findings" not in self.model_fields_set:
            from mrip.findings.earlier_results import complete

            complete(self)
        return self

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        if "findings" not in state["__dict__"]:  # an earlier release pickled it
            from mrip.findings.earlier_results import complete

            complete(self)

    @property
    def ended(self) -> bool:
        """Whether the run is over, for whatever reason."""
        return self.state not in ("queued", "running")

    @property
    def best(self) -> Design | None:
        """The design that `select` or `optimise` chose. None if it chose none, and in other kinds of run."""
        return next((design for design in self.designs if design.status == "best"), None)

    @property
    def details(self) -> Details | None:
        """The history and the warm-up curves, if they came with the result. Only `save` puts them in JSON."""
        return self._details

    def save(self, path: str | PathLike[str]) -> None:
        """Write all of it to a JSON file for `mrip.load`, with its history, warm-up curves and replications.

        If that fails it raises OSError, and a file that was there stays as it was.
        """
        from mrip.running.files import save

        save(self, path)

    def to_dataframe(self, history: bool = False, replications: bool = False) -> "DataFrame":
        """A pandas data frame with a row for each measure. For `select` and `sweep` it has a row for each
        measure of each design, with the parameters as columns. With `history` there is a row for each measure
        at each checkpoint, and with `replications` one for each replication. Needs `mrip[pandas]`.
        """
        from mrip.presentation.frames import result_frame

        return result_frame(self, history, replications)

    def plot(self, *measures: str, only: str | None = None) -> "Figure":
        """A Matplotlib figure of the measures named, by default the first 8. It shows their profiles, how
        their intervals narrowed, and their warm-up. For `sweep` it shows response curves and a heat map, and
        for `select` the leading designs. `only="answer"` gives just the chart at the top of the report, and
        `only` also takes a kind of chart, such as "warmup" or "heat_map". Needs `mrip[plot]`.
        """
        from mrip.presentation.plots import result_figure

        return result_figure(self, measures, only)

    def to_latex(self) -> str:
        """The tables for a paper, as LaTeX that needs the package booktabs. The run's state and warnings
        stand above them as comments: read those before you publish.
        """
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
