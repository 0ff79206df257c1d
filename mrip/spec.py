"""The spec: the one definition of a run behind Python, the command line, REST and the store."""

from collections import Counter
from math import prod
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, Unpack

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    GetJsonSchemaHandler,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from mrip.distributions import uncertain as uncertainties
from mrip.errors import SpecError, unknown
from mrip.keywords import Goal, Guard, Kind, Pace, Purpose, SpecKeywords
from mrip.statistics.methods import METHODS, build_method
from mrip.statistics.warmup import CHOICES, build_rule
from mrip.support.command import Command as Command
from mrip.support.parameters import changed, grid_points, listed_grid
from mrip.support.space import Space, space_for
from mrip.support.validation import Input, choice_schemas, parse
from mrip.support.variables import MAX_VARIABLES, Range, space_from, written

DEFAULT_RELATIVE_PRECISION = 0.05
DEFAULT_MAX_OBSERVATIONS = 1_000_000_000
MAX_STREAMS = 10_000
MAX_MEASURES = 1_000
MAX_OUTPUTS = 1_000
MAX_SCENARIOS, MAX_DESIGNS = 64, 10_000
SEED_LIMIT = 2**53  # JavaScript and spreadsheets keep integers below this exactly


def _check_confidence(value: float) -> float:
    if 50 <= value < 100:
        raise ValueError(f"is a fraction: write {value / 100:g}, not {value:g}")
    if not 0.5 <= value < 1:
        raise ValueError(f"must be at least 0.5 and below 1, such as 0.95, not {value:g}")
    return value


def _check_relative(value: float) -> float:
    if value >= 1:
        raise ValueError(f"is a fraction below 1: for ±{value:g}% write {value / 100:g}")
    return value


def _check_method(choice: Any) -> Any:
    build_method(choice)
    return choice


def _check_warmup(choice: Any) -> Any:
    if isinstance(choice, int | float) and not isinstance(choice, bool):
        if not 0 <= choice < SEED_LIMIT or choice != int(choice):
            raise ValueError(f"a count of observations must be a whole number, 0 or more, not {choice}")
        return int(choice)
    build_rule(choice)
    return choice


class _MethodSchema:
    def __get_pydantic_json_schema__(self, _: object, __: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": choice_schemas(METHODS)}


class _WarmupSchema:
    def __get_pydantic_json_schema__(self, _: object, __: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [{"type": "integer", "minimum": 0}, *choice_schemas(CHOICES)]}


_Choice = Annotated[Any, PlainSerializer(written, when_used="json")]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Confidence = Annotated[
    float, AfterValidator(_check_confidence), Field(json_schema_extra={"minimum": 0.5, "exclusiveMaximum": 1})
]
Relative = Annotated[
    float, Field(gt=0, json_schema_extra={"exclusiveMaximum": 1}), AfterValidator(_check_relative)
]
Positive = Annotated[float, Field(gt=0)]
MethodChoice = Annotated[str | dict[str, Any], PlainValidator(_check_method), _MethodSchema()]
WarmupChoice = Annotated[int | str | dict[str, Any], PlainValidator(_check_warmup), _WarmupSchema()]
Uncertainty = Annotated[
    dict[str, Any], PlainValidator(uncertainties.checked, json_schema_input_type=dict[str, Any])
]


class Measure(Input):
    """A figure to estimate from one output, such as its mean or its 95th percentile. Settings that it leaves
    out come from the spec.
    """

    # `default=...` is no default, but tells type checkers that either of the two may be left out.
    name: Name = Field(default=...)
    """What the result calls it. Default: the output's name, followed by the statistic unless that is the
    mean.
    """
    of: Name = Field(default=...)
    """The output of the model, such as "wait". Default: the same as `name`."""
    statistic: Literal["mean", "quantile", "variance", "probability", "ratio"] = "mean"
    """What to estimate. A `quantile` needs `p`, a `probability` needs `above`, and a `ratio` needs `per`."""
    p: float | None = Field(default=None, gt=0, lt=1)
    """Which quantile: 0.5 is the median, and 0.95 the 95th percentile."""
    above: float | None = None
    """The threshold of a probability: 10 asks how often the output is above 10."""
    per: Name | None = None
    """The output that a ratio divides by. "cost" per "patients" is the total cost over the total of patients.
    """
    within: Literal["mean", "total", "count", "min", "max", "pooled"] | None = None
    """For a model that ends: what each replication counts as. By default that is the mean of its
    observations, such as a day's mean wait. With `pooled`, every observation counts by itself, such as each
    patient's wait.
    """
    every: Positive | None = None
    """Gives a figure for each window of this much simulated time: 60 is hour by hour, if the model counts
    minutes. The windows count within the `period`, or from the start of a replication.
    """
    relative_precision: Relative | None = None
    """How close this answer must be: 0.1 asks for ±10%. It replaces both precisions of the spec."""
    absolute_precision: Positive | None = None
    """How close this answer must be, in its own unit. It replaces both precisions of the spec."""
    confidence: Confidence | None = None
    """Replaces the spec's `confidence` for this measure."""
    method: MethodChoice | None = None
    """Replaces the spec's `method` for this measure."""
    warmup: WarmupChoice | None = None
    """Replaces the spec's `warmup` for this measure."""
    controls: Literal["auto"] | Annotated[dict[Name, float], Field(max_length=20)] | None = None
    """Control variates, which can shorten the run: other outputs whose true means you know, as
    {"service_time": 2.5}. `auto` takes those that a built-in model offers.
    """

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core)
        if handler.mode == "validation":
            handler.resolve_ref_schema(schema).pop("required", None)  # either of `name` and `of` will do
        return schema

    @model_validator(mode="before")
    @classmethod
    def _name_and_output_imply_each_other(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        output = data.get("of", data.get("name"))
        if output is None:
            raise SpecError.at("of", "is required: the name of the model's output")
        return {"name": _usual_name(data), "of": output} | data

    @field_validator("controls", mode="wrap")
    @classmethod
    def _one_error_for_controls(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError('must be "auto", or {"output": known mean} for at most 20 outputs') from None

    @model_validator(mode="after")
    def _options_fit_the_statistic(self) -> Self:
        options = ("quantile", "p", self.p), ("probability", "above", self.above), ("ratio", "per", self.per)
        for statistic, option, value in options:
            if self.statistic == statistic and value is None:
                raise SpecError.at(option, f"is required for a {statistic}")
            if self.statistic != statistic and value is not None:
                raise SpecError.at(option, f'belongs to a {statistic}: add "statistic": "{statistic}"')
        if self.controls and self.statistic == "quantile":
            raise SpecError.at("controls", "can't be used with a quantile")
        if self.controls and (self.per or self.every or self.within == "pooled"):
            raise SpecError.at("controls", "can't be used with a ratio, `every` or pooled observations")
        if self.per and self.within not in (None, "total", "pooled"):
            raise SpecError.at("within", "doesn't apply to a ratio, which is of totals over all replications")
        return self


def _usual_name(data: dict[str, Any]) -> str:
    suffixes = {
        "quantile": f" quantile {data.get('p')}",
        "probability": f" above {data.get('above')}",
        "variance": " variance",
        "ratio": f" per {data.get('per')}",
    }
    return f"{data.get('of', data.get('name'))}{suffixes.get(str(data.get('statistic')), '')}"


def _named_measure(data: Any) -> Any:
    return {"name": data} if isinstance(data, str) else data


class Checkpoints(Input):
    """When mrip looks at the output to decide whether to stop, in observations for each stream."""

    spacing: Literal["auto", "geometric", "linear"] = "auto"
    """`auto` takes long steps while the precision is far off, and short ones when it is near. `geometric`
    multiplies the length by `growth` each time, and `linear` adds `step`.
    """
    first: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    """When to look first. Default: early for `auto`, and otherwise after 200."""
    growth: float = Field(1.5, gt=1, le=10)
    """For `geometric`: 1.5 looks again when the run is half as long again."""
    step: int = Field(1000, ge=1, lt=SEED_LIMIT)
    """For `linear`: how many observations lie between two looks."""


class Constraint(Input):
    """A limit that the chosen design must meet, such as a mean wait of at most 2."""

    measure: Name
    """The name of the measure. If it has `every`, each window must meet the limit."""
    at_most: float | None = None
    """The highest value that is acceptable."""
    at_least: float | None = None
    """The lowest value that is acceptable."""
    tolerance: Positive | None = None
    """How near the limit is too near to matter. A design within this distance may be left undecided. Default:
    the precision (5%) of the limit or of the output's standard deviation, whichever is less.
    """

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.at_most is None and self.at_least is None:
            raise SpecError.at("at_most", "a limit needs a number: `at_most` or `at_least` is required")
        if self.at_most is not None and self.at_least is not None and self.at_least >= self.at_most:
            raise SpecError.at("at_least", f"must be below at_most ({self.at_most:g})")
        return self


class Spec(Input):
    """What to simulate, what to measure, and how precisely."""

    name: str | None = Field(None, max_length=200)
    """A label of your own, which lists and reports show."""
    model: Name | Command
    """What to simulate: a built-in model such as "mm1", your own as "file.py:function" or
    "package.module:function", or a program as {"command": [...]}.
    """
    params: dict[str, Any] = Field(default_factory=dict)
    """The model's parameters, such as {"arrival_rate": 0.8}. Your own function gets them as keywords."""
    measures: (
        Annotated[
            list[Annotated[Measure, BeforeValidator(_named_measure, json_schema_input_type=Name | Measure)]],
            Field(min_length=1, max_length=MAX_MEASURES),
        ]
        | None
    ) = None
    """What to estimate. An output's name, such as "wait", asks for its mean. For another statistic give a
    measure, such as {"of": "wait", "statistic": "quantile", "p": 0.95}. Default: the mean of every output.
    """
    relative_precision: Relative | None = None
    """How close the answer must be. 0.05 asks for ±5% of the estimate. Halving it makes the run about four
    times as long. Default: 0.05, unless you give `absolute_precision`.
    """
    absolute_precision: Positive | None = None
    """How close the answer must be, in its own unit. 0.5 asks for ±0.5. Use it for an answer that may be near
    zero. If you give both precisions, meeting either is enough.
    """
    confidence: Confidence = 0.95
    """How often an interval should hold the true value. 0.95 is 19 times in 20."""
    joint: bool = False
    """Makes the confidence apply to all the intervals together, and not to each by itself. That takes a
    longer run. It uses Bonferroni's inequality.
    """
    method: MethodChoice = "auto"
    """How the interval is worked out. Leave it at `auto`, unless you need a published method such as
    `batch_means`. Give its name, or {"name": ..., and its options}.
    """
    warmup: WarmupChoice = "auto"
    """How much of the start to drop, while the model is not yet in its usual state. `auto` finds out. You can
    also give `none`, a rule such as `mser`, a number of observations to drop from each stream, or a simulated
    time as {"name": "time", "until": 24}.
    """
    period: Positive | None = None
    """Says that the model repeats after this much simulated time, such as 24 for a daily pattern in hours.
    The run then counts whole cycles.
    """
    guard: Guard = "auto"
    """`auto` doesn't stop while the run is too short for its interval to be trusted. `none` stops as soon as
    the interval is narrow, as textbooks do, and then misses the true value more often.
    """
    longest_of: int = Field(1, ge=1, le=100)
    """Makes the whole run this many times, and keeps the longest. `max_observations` applies to each."""
    kind: Kind | None = None
    """`terminating` is for a model that ends, such as one day of a clinic, and repeats it. `steady_state` is
    for the long-run behaviour of one that goes on. Default: terminating if the model returns its outputs.
    """
    streams: int | None = Field(None, ge=1, le=MAX_STREAMS)
    """How many copies of the model run at once. Default: one for each CPU. To get the same numbers from a
    steady-state model on another machine, give this as well as `seed`.
    """
    seed: int | None = Field(None, ge=0, lt=SEED_LIMIT)
    """Fixes the random numbers, so that the run can be repeated. It must be below 2⁵³. Default: a fresh seed,
    which the result's `spec` records.
    """
    min_observations: int | None = Field(None, ge=0, lt=SEED_LIMIT)
    """The run does not stop before it has this many observations, so that slow or rare effects can show.
    Default: 100,000, or more with many streams; for a model that ends, 100 replications.
    """
    max_observations: int = Field(DEFAULT_MAX_OBSERVATIONS, ge=1, lt=SEED_LIMIT)
    """The run stops here, even if the answer is not yet precise enough. It counts the most frequent output,
    over all streams and with the warm-up.
    """
    max_seconds: Positive | None = None
    """The run stops after this many seconds on the clock, even if the answer is not yet precise enough."""
    keep_going: bool = False
    """Goes on although an output keeps growing, as the wait in an overloaded queue does. Setting
    `max_observations` or `max_seconds` has the same effect.
    """
    checkpoints: Checkpoints = Field(default_factory=Checkpoints)
    """When mrip looks at the output to decide whether to stop. You will seldom need to change it."""
    pace: Pace = "equal"
    """`equal` gives every stream the same amount of work. `adaptive` gives more to faster machines, and the
    same seed then no longer gives the same numbers.
    """
    antithetic: bool = False
    """Runs each stream twice, the second time on mirrored random numbers, and averages the pair. That
    shortens the run for some models.
    """

    scenarios: dict[Name, dict[str, Any]] | None = None
    """The designs to try, each with a name and its changes to `params`, such as {"today": {}, "faster":
    {"service_rate": 1.2}}. Dots reach inside a parameter: "stations.desk.servers".
    """
    grid: dict[Name, Annotated[list[Any], Field(min_length=1)]] | None = None
    """In place of `scenarios`: the values to try for each parameter, such as {"servers": [2, 3, 4]}. Every
    combination is a design.
    """
    purpose: Purpose = "compare"
    """What to find out about the designs. `compare` finds by how much they differ, `select` finds the best,
    `sweep` estimates each one, and `optimise` searches a `space`. In Python and on the command line, the
    function or command of that name sets it.
    """
    baseline: str | None = None
    """The name of the scenario that the others are compared with. Default: the first."""
    goal: Goal = "min"
    """Whether the best design has the least of the first measure, as for a wait, or the most, as for a
    profit.
    """
    tolerance: Positive | None = None
    """A difference in the first measure that is too small to matter, in its own unit. Default: the precision
    (5%) of the baseline's value, or for `select` of the best design's.
    """
    common_random_numbers: bool = True
    """Gives all designs the same random numbers, which tells close ones apart sooner."""
    constraints: Annotated[list[Constraint], Field(max_length=MAX_MEASURES)] | None = None
    """For `select` and `optimise`: limits that the chosen design must meet, such as [{"measure": "wait",
    "at_most": 2}].
    """
    cost: Annotated[dict[Name, float], Field(min_length=1, max_length=200)] | None = None
    """For `select` and `optimise`: the price of one unit of each parameter, such as {"servers": 100}. The
    best design is then the cheapest that meets the constraints.
    """
    space: (
        Annotated[dict[Name, Range | list[_Choice]], Field(min_length=1, max_length=MAX_VARIABLES)] | None
    ) = None
    """For `optimise`: what each parameter may be, as a range such as {"low": 2, "high": 9, "integer": true}
    or a list of choices. In Python a pair of floats or a `range` will do.
    """
    where: Annotated[list[Annotated[str, Field(max_length=5000)]], Field(max_length=100)] | None = None
    """For `optimise`: linear conditions that the parameters must meet, such as "S >= s + 1"."""
    budget: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    """For `optimise`: how many replications or observations the search may use before its final choice.
    Default: 1,000 replications or a million observations for each parameter in `space`.
    """
    uncertain: Annotated[dict[Name, Uncertainty], Field(max_length=uncertainties.MAX_INPUTS)] | None = None
    """Parameters that you don't know exactly. The intervals then allow for that. Give each one's data, as
    {"arrival_rate": {"data": [...], "as": "rate"}}, or a distribution, as {"arrival_rate": {"dist":
    "uniform", "low": 0.7, "high": 0.9}}.
    """
    sensitivity: bool = False
    """With `uncertain`: also finds how much of the uncertainty comes from each input, which tells you what to
    measure better.
    """

    if TYPE_CHECKING:

        def __init__(
            self, *, model: str | dict[str, Any] | Command, **keys: Unpack[SpecKeywords]
        ) -> None: ...

    @field_validator("space", mode="before")
    @classmethod
    def _write_the_space_out(cls, value: Any) -> Any:
        return space_from(value)

    @field_validator("where", mode="before")
    @classmethod
    def _one_condition_needs_no_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("model", mode="before")
    @classmethod
    def _one_error_for_the_model(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return parse(Command, value)
        if isinstance(value, Command) or (isinstance(value, str) and 0 < len(value) <= 200):
            return value
        raise ValueError('must be a name of at most 200 characters, or {"command": [...]}')

    @field_validator("measures", mode="before")
    @classmethod
    def _readings_of_one_output_differ_in_name(cls, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        given = [data if isinstance(data := _named_measure(item), dict) else {} for item in value]
        names = [(str(data.get("name", _usual_name(data))), "every" in data) for data in given]
        uses = Counter(names)
        return [
            data | {"name": f"{name[0]} {data['within']}"}
            if uses[name] > 1 and data.get("within") and "name" not in data
            else item
            for item, data, name in zip(value, given, names, strict=True)
        ]

    @model_validator(mode="after")
    def _measures_differ(self) -> Self:
        # A profile's keys are NAME@START, so it may share its name with the figure for the whole.
        seen, profiles = set(), {measure.name for measure in self.measures or () if measure.every}
        for position, measure in enumerate(self.measures or ()):
            name = measure.name, bool(measure.every)
            if name in seen or measure.name.rpartition("@")[0] in profiles:
                raise SpecError.at(f"measures.{position}.name", f"{measure.name!r} is taken; give another")
            seen.add(name)
        return self

    @model_validator(mode="after")
    def _floor_is_within_the_limit(self) -> Self:
        if (self.min_observations or 0) > self.max_observations:
            limit = f"max_observations ({self.max_observations:,})"
            raise SpecError.at("min_observations", f"can't be above {limit}; lower it, or raise that")
        return self

    @model_validator(mode="after")
    def _shares_have_inputs(self) -> Self:
        if self.sensitivity and not self.draws_inputs:
            raise SpecError.at(
                "sensitivity", "needs `uncertain` inputs, in a run, a comparison or a selection"
            )
        return self

    @model_validator(mode="before")
    @classmethod
    def _count_the_grid(cls, data: Any) -> Any:
        has_grid = isinstance(data, dict) and "grid" in data
        return data | {"grid": listed_grid(data["grid"], MAX_DESIGNS)} if has_grid else data

    @model_validator(mode="after")
    def _comparison_is_whole(self) -> Self:
        if self.purpose == "optimise":
            for field in (field for field in ("scenarios", "grid") if getattr(self, field) is not None):
                raise SpecError.at(field, "lists designs, and optimise takes a `space`; use select instead")
            if self.space is None:
                raise SpecError.at("space", "is required for optimise")
            self.scenario_params()  # which refuses an empty space
            return self
        for field in (field for field in ("space", "where", "budget") if getattr(self, field) is not None):
            raise SpecError.at(field, 'is for a search: use optimise, or add "purpose": "optimise"')
        if self.purpose != "select" and (self.constraints or self.cost):
            field = "constraints" if self.constraints else "cost"
            raise SpecError.at(field, 'is for choosing a design: use select, or add "purpose": "select"')
        if self.scenarios is None and self.grid is None:
            if self.lists_designs:
                raise SpecError.at(
                    "scenarios", f"a list of scenarios or a `grid` is required for {self.purpose}"
                )
            if self.baseline is not None or self.tolerance is not None:
                raise SpecError.at("scenarios", "or `grid` is required with `baseline` or `tolerance`")
            return self
        if self.scenarios is not None and self.grid is not None:
            raise SpecError.at("grid", "give `scenarios` or `grid`, not both")
        count = len(self.scenarios) if self.scenarios else prod(map(len, (self.grid or {}).values()))
        field = "grid" if self.scenarios is None else "scenarios"
        if self.lists_designs and (count > MAX_DESIGNS or "" in self.scenario_params()):
            given = count if self.scenarios or self.grid else 0
            raise SpecError.at(field, f"{self.purpose} takes 1 to {MAX_DESIGNS:,} designs, not {given:,}")
        if not self.lists_designs and (count > MAX_SCENARIOS or len(self.scenario_params()) < 2):
            more = "; for more, use select or sweep" if count > MAX_SCENARIOS else ""
            raise SpecError.at(field, f"a comparison takes 2 to {MAX_SCENARIOS} different scenarios{more}")
        if self.baseline is not None and self.baseline not in self.scenario_params():
            raise SpecError.at("baseline", unknown("scenario", self.baseline, self.scenario_params()))
        return self

    @property
    def is_comparison(self) -> bool:
        """Whether it has scenarios, for whichever purpose."""
        return self.scenarios is not None or self.grid is not None or self.space is not None

    @property
    def by_design(self) -> bool:
        """Whether each design runs for a length of its own."""
        return self.lists_designs or self.draws_inputs

    @property
    def lists_designs(self) -> bool:
        """Whether the result has `designs`."""
        return self.purpose != "compare"

    @property
    def draws_inputs(self) -> bool:
        """Other purposes take uncertain inputs at their best estimates."""
        return bool(self.uncertain) and self.purpose in ("compare", "select")

    def scenario_params(self) -> dict[str, dict[str, Any]]:
        """Each scenario's parameters in full. A plain run has one scenario, without a name."""
        return {name: changed(self.params, change) for name, change in scenario_changes(self).items()}


def scenario_changes(spec: Spec) -> dict[str, dict[str, Any]]:
    """What each scenario changes in the spec's `params`. Of a space too large to list, some examples."""
    if spec.space:
        space = space_of(spec)
        return space.named(space.probes if space.listed is None else space.listed)
    return grid_points(spec.grid) if spec.grid else spec.scenarios or {"": {}}


def space_of(spec: Spec) -> Space:
    assert spec.space
    return space_for(spec.space, spec.where or [], spec.params)


def chooses(spec: Spec) -> bool:
    """Whether it ends in a selection."""
    return spec.purpose in ("select", "optimise")


def has_own_limit(spec: Spec) -> bool:
    return spec.keep_going or spec.max_observations != DEFAULT_MAX_OBSERVATIONS


def settled(spec: Spec, measure: Measure) -> Measure:
    """The measure with the spec's settings in place of those that it leaves unset."""
    own_target = measure.relative_precision or measure.absolute_precision
    source = measure if own_target else spec
    relative, absolute = source.relative_precision, source.absolute_precision
    return measure.model_copy(
        update={
            "relative_precision": relative or (None if absolute else DEFAULT_RELATIVE_PRECISION),
            "absolute_precision": absolute,
            "confidence": measure.confidence or spec.confidence,
            "method": measure.method or spec.method,
            "warmup": spec.warmup if measure.warmup is None else measure.warmup,
        }
    )


class Extension(Input):
    """What changes when an ended run goes on. A new precision never loosens a measure's own."""

    relative_precision: Relative | None = None
    """How close the answer must now be. 0.01 asks for ±1% of the estimate."""
    absolute_precision: Positive | None = None
    """How close the answer must now be, in its own unit."""
    max_observations: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    """A new limit on the observations, which counts those already made."""
    max_seconds: Positive | None = None
    """A new limit on the time, which counts the time already spent."""
    budget: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    """A new budget for a search, which counts what it has used. It goes on from where it stood, and chooses
    among new finalists.
    """
