"""The spec: the one definition of a run behind Python, the command line, REST and the store."""

from collections import Counter
from math import prod
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    GetJsonSchemaHandler,
    PlainValidator,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from mrip.distributions import uncertain as uncertainties
from mrip.errors import SpecError, unknown
from mrip.statistics.methods import METHODS, build_method
from mrip.statistics.warmup import CHOICES, build_rule
from mrip.support.command import Command as Command
from mrip.support.parameters import changed, grid_points, listed_grid
from mrip.support.space import Space, space_for
from mrip.support.validation import Input, choice_schemas, parse
from mrip.support.variables import MAX_VARIABLES, Range, space_from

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
    """A statistic of one output. What it leaves unset comes from the spec."""

    name: Name
    """Its key in the result. Default: the output's name, with the statistic unless that is the mean."""
    of: Name
    """The model's output. Default: `name`."""
    statistic: Literal["mean", "quantile", "variance", "probability", "ratio"] = "mean"
    p: float | None = Field(None, gt=0, lt=1)
    """For `quantile`: the share of the output at or below it."""
    above: float | None = None
    """For `probability`: the level that the output exceeds."""
    per: Name | None = None
    """For `ratio`: the output by whose total that of `of` is divided."""
    within: Literal["mean", "total", "count", "min", "max", "pooled"] | None = None
    """What a replication's observations count as. Default: their mean. `pooled`: each counts by itself."""
    every: Positive | None = None
    """Measure each window of this much simulated time, within the `period` or from a replication's start."""
    relative_precision: Relative | None = None
    absolute_precision: Positive | None = None
    confidence: Confidence | None = None
    method: MethodChoice | None = None
    warmup: WarmupChoice | None = None
    controls: Literal["auto"] | Annotated[dict[Name, float], Field(max_length=20)] | None = None
    """Control variates: outputs with their known means, or `auto` for those that a built-in model offers."""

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
    """Where the checkpoints fall, in observations a stream."""

    spacing: Literal["auto", "geometric", "linear"] = "auto"
    """`auto` strides while the target is far and steps when it is near."""
    first: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    """The first checkpoint. Default: early for `auto`, otherwise 200."""
    growth: float = Field(1.5, gt=1, le=10)
    """For `geometric`: each checkpoint over the one before."""
    step: int = Field(1000, ge=1, lt=SEED_LIMIT)
    """For `linear`: the distance between checkpoints."""


class Constraint(Input):
    """A limit that the chosen design must meet."""

    measure: Name
    """Its name. For a profile, every window must meet the limit."""
    at_most: float | None = None
    at_least: float | None = None
    tolerance: Positive | None = None
    """A design this near the limit may be left as too near to tell.

    Default: the precision, applied to the limit or to the output's standard deviation, whichever is less.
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
    """A label of your own."""
    model: Name | Command
    """A built-in name, `file:function`, or a command."""
    params: dict[str, Any] = Field(default_factory=dict)
    measures: (
        Annotated[
            list[Annotated[Measure, BeforeValidator(_named_measure, json_schema_input_type=Name | Measure)]],
            Field(min_length=1, max_length=MAX_MEASURES),
        ]
        | None
    ) = None
    """Default: the mean of every output."""
    relative_precision: Relative | None = None
    """The interval's longer side over the estimate's magnitude. With neither precision set: 0.05."""
    absolute_precision: Positive | None = None
    """The interval's longer side. With both precisions set, either suffices."""
    confidence: Confidence = 0.95
    joint: bool = False
    """Make all intervals hold together at `confidence` (Bonferroni)."""
    method: MethodChoice = "auto"
    warmup: WarmupChoice = "auto"
    """A rule, a count of observations to drop from each stream, or {"name": "time", "until": T}."""
    period: Positive | None = None
    """The model repeats after this much simulated time, such as 24 or 168."""
    guard: Literal["auto", "none"] = "auto"
    """`auto` doesn't stop on a sample too short to trust; `none` is the textbook stopping rule."""
    longest_of: int = Field(1, ge=1, le=100)
    """Repeat the whole run this often and keep the longest."""
    kind: Literal["steady_state", "terminating"] | None = None
    """Default: terminating if the model returns its outputs."""
    streams: int | None = Field(None, ge=1, le=MAX_STREAMS)
    """Default: the CPUs available."""
    seed: int | None = Field(None, ge=0, lt=SEED_LIMIT)
    """Default: a fresh one."""
    min_observations: int | None = Field(None, ge=0, lt=SEED_LIMIT)
    """No stop before this many. Default: 100,000, or more with many streams; 100 replications."""
    max_observations: int = Field(DEFAULT_MAX_OBSERVATIONS, ge=1, lt=SEED_LIMIT)
    """Of any one output, all streams together, warm-up included."""
    max_seconds: Positive | None = None
    keep_going: bool = False
    """Go on to the limit although an output keeps growing. Setting either limit has the same effect."""
    checkpoints: Checkpoints = Field(default_factory=Checkpoints)
    pace: Literal["equal", "adaptive"] = "equal"
    """`adaptive` sizes each quota by its engine's speed, so the result then depends on timing."""
    antithetic: bool = False
    """Run each stream twice, on mirrored random numbers, and average the pair."""

    scenarios: dict[Name, dict[str, Any]] | None = None
    """Named changes to `params`: the designs to compare, select from or sweep over."""
    grid: dict[Name, Annotated[list[Any], Field(min_length=1)]] | None = None
    """Instead: values of parameters, each combination of which is a scenario."""
    purpose: Literal["compare", "select", "sweep", "optimise"] = "compare"
    """`compare`: all differences. `select`: only the best design. `sweep`: each to its own precision.

    `optimise`: search a `space`, and select among the finalists.
    """
    baseline: str | None = None
    """The scenario that the others are compared with. Default: the first."""
    goal: Literal["min", "max"] = "min"
    """Whether the best scenario has the least or the most of the first measure."""
    tolerance: Positive | None = None
    """A difference in the first measure too small to matter. Default: the precision of the baseline.

    For `select`, that of the best design.
    """
    common_random_numbers: bool = True
    constraints: Annotated[list[Constraint], Field(max_length=MAX_MEASURES)] | None = None
    """For `select`: limits on measures, which the best design must meet."""
    cost: Annotated[dict[Name, float], Field(min_length=1, max_length=200)] | None = None
    """For `select`: a price for each unit of a parameter. The best design is then the cheapest."""
    space: Annotated[dict[Name, Range | list[Any]], Field(min_length=1, max_length=MAX_VARIABLES)] | None = (
        None
    )
    """For `optimise`: the range or the choices of each parameter that is to be varied."""
    where: Annotated[list[Annotated[str, Field(max_length=5000)]], Field(max_length=100)] | None = None
    """For `optimise`: linear conditions on those parameters, such as `S >= s + 1`."""
    budget: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    """What a search may use before the final choice.

    Default: for each variable, 1,000 replications or a million observations.
    """

    @field_validator("space", mode="before")
    @classmethod
    def _write_the_space_out(cls, value: Any) -> Any:
        return space_from(value)

    @field_validator("where", mode="before")
    @classmethod
    def _one_condition_needs_no_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    uncertain: Annotated[dict[Name, Uncertainty], Field(max_length=uncertainties.MAX_INPUTS)] | None = None
    """By parameter or path: {"data": [...], "as": ...} or a distribution. The intervals then allow for it."""
    sensitivity: bool = False
    """With `uncertain`: also find each input's share of the uncertainty."""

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
    absolute_precision: Positive | None = None
    max_observations: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    max_seconds: Positive | None = None
    """In all, the time already spent included."""
    budget: int | None = Field(None, ge=1, lt=SEED_LIMIT)
    """Of a search, in all. It goes on from where it stood, and chooses among new finalists."""
