"""Which series a stream must record for a spec's measures, and under which keys it reports them."""

from collections.abc import Collection
from dataclasses import dataclass

from mrip.result import Key
from mrip.spec import Measure, Spec, settled
from mrip.statistics.methods import build_method

MOST_CELLS, FEWEST_CELLS = 2048, 128
MOST_QUANTILE_CELLS = 1024
_SEPARATOR = "\x1f"
# The roles of a measure's series beside its own and its controls'.
PER = "\x1eper"
OTHER_READING = "\x1epooled"
"""All observations pooled, where the measure is of the replications' means only by default."""


@dataclass(frozen=True, slots=True)
class Series:
    """An output, as one measure needs it recorded."""

    output: str
    skip: int = 0
    by_cycle: bool = False
    above: float | None = None
    """Record whether the output exceeds this, instead of the output."""
    p: float | None = None
    """Keep strata round this quantile."""


def measure_series(measure: Measure) -> dict[str, Series]:
    """The series of a settled measure, by role: "" for its own, a control variate's name, or PER."""
    skip = measure.warmup if isinstance(measure.warmup, int) else 0
    by_cycle = build_method(measure.method).by_cycle
    controls = measure.controls if isinstance(measure.controls, dict) else {}
    own = Series(measure.of, skip, by_cycle, measure.above, measure.p)
    others = {PER: measure.per} if measure.per else {output: output for output in controls}
    return {"": own} | {role: Series(output, skip, by_cycle) for role, output in others.items()}


def series_key(scenario: str, measure: str, mirrored: bool = False, control: str = "") -> str:
    return _SEPARATOR.join((scenario, measure, "mirrored" if mirrored else "", control))


def in_scenario(key: str, scenario: str) -> str:
    """A plain run's key as that of a scenario."""
    return scenario + key


def measure_key(scenario: str, measure: str) -> str:
    """In a result."""
    return f"{scenario}/{measure}" if scenario else measure


def key_clash(designs: Collection[str], names: Collection[str]) -> str | None:
    """Says so if a slash in a name gives two measures the same printed key."""
    for design in (design for design in designs if "/" in design):
        for place in (place for place, letter in enumerate(design) if letter == "/"):
            other, rest = design[:place], design[place + 1 :]
            for name in (name for name in names if other in designs and measure_key(rest, name) in names):
                return (
                    f"{name!r} of the design {design!r} and {measure_key(rest, name)!r} of {other!r} would "
                    f"both be called {measure_key(design, name)!r}; rename one without a slash"
                )
    return None


def series_owner(key: str) -> tuple[str, str]:
    """The scenario and the measure in a series' key."""
    scenario, _, rest = key.partition(_SEPARATOR)
    return scenario, rest.rsplit(_SEPARATOR, 2)[0]


def default_measure(spec: Spec, output: str) -> Measure:
    return settled(spec, Measure(name=output, of=output))


def measure_behind(spec: Spec, key: Key) -> Measure:
    """The settled measure that a key of a result is of."""
    windowed = key.window is not None
    declared = (own for own in spec.measures or () if own.name == key.name and bool(own.every) == windowed)
    return settled(spec, measure) if (measure := next(declared, None)) else default_measure(spec, key.name)


def cell_capacity(streams: int, series: Series) -> int:
    """Cells a stream keeps: about MOST_CELLS over all streams, but enough in each to see its warm-up."""
    most = MOST_CELLS if series.p is None else MOST_QUANTILE_CELLS
    return max(FEWEST_CELLS, most >> (streams - 1).bit_length())
