"""What `uncertain` means for a run: the inputs' best estimates, and the parameters of each draw."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from mrip.distributions.uncertain import Data, Days, Observed, Uncertainty, uncertainty_of
from mrip.errors import SpecError
from mrip.findings import Found, of_draws
from mrip.inputs import resampling
from mrip.randomness.seeds import Seeds
from mrip.spec import Spec, scenario_changes
from mrip.statistics import sobol
from mrip.statistics.methods import build_method
from mrip.statistics.methods.two_stage import TwoStage
from mrip.statistics.resampling import draws_for
from mrip.support.parameters import changed, value_at

AS_GIVEN = "inputs as given"
"""What messages call the one design of a plain run."""
MOST_KEPT, FEW = 256, 30
_KEY = "a draw of the uncertain inputs"


@dataclass(frozen=True)
class Draw:
    """A design that is added to the spec's. It carries no data: the seed and these numbers give them."""

    scenario: int
    """The row of the design that it varies."""
    number: int | None = None
    """None for the inputs as given."""
    swapped: list[int] | None = None
    """For the shares, `number` is a row of two points, and these inputs come from the second."""

    @property
    def params(self) -> dict[str, Any]:
        """As it stands in the table of designs."""
        return {_KEY: asdict(self)}

    @classmethod
    def among(cls, params: dict[str, Any]) -> "Draw | None":
        return cls(**params[_KEY]) if _KEY in params else None


class Inputs:
    """The uncertain ones of a prepared spec."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._kept: dict[tuple[int, int, int | None, str | None], Any] = {}
        """Each scenario needs the same draws, and fitting one takes a while."""

    @cached_property
    def by_path(self) -> dict[str, Uncertainty]:
        return {path: uncertainty_of(written) for path, written in (self._spec.uncertain or {}).items()}

    def params_of(self, draw: Draw) -> dict[str, Any]:
        """What a scenario sets is certain in that scenario."""
        changes = list(scenario_changes(self._spec).values())[draw.scenario]
        if draw.number is None:
            return changed(self._spec.params, changes)
        drawn = {
            path: self._drawn(
                place,
                path,
                draw.number,
                None if draw.swapped is None else int(place in draw.swapped),
                self._family_kept(path, changes),
            )
            for place, path in enumerate(self.by_path)
        }
        return changed(changed(self._spec.params, drawn), changes)

    def levels(self, number: int) -> list[float]:
        """Each input of a draw, in one number."""
        return [
            resampling.level_of(own, self._seeds(path, number, None)) for path, own in self.by_path.items()
        ]

    def _family_kept(self, path: str, changes: dict[str, Any]) -> str | None:
        """A key such as `sd` that is set within a distribution has its meaning only in that family."""
        own = self.by_path[path]
        if not (isinstance(own, Observed) and own.form == "distribution"):
            return None
        is_entered = any(other.startswith(f"{path}.") for other in (*changes, *self.by_path))
        return value_at(self._spec.params, f"{path}.dist") if is_entered else None

    def _drawn(self, place: int, path: str, number: int, point: int | None, family: str | None) -> Any:
        if (key := (place, number, point, family)) not in self._kept:
            if len(self._kept) >= max(MOST_KEPT, 4 * len(self.by_path)):
                self._kept.clear()
            share = None
            if point is not None:
                share = float(sobol.points(len(self.by_path), self._spec.seed or 0)[number, point, place])
            seeds = self._seeds(path, number, point)
            self._kept[key] = resampling.drawn(self.by_path[path], seeds, share, family)
        return self._kept[key]

    def _seeds(self, path: str, number: int, point: int | None) -> Seeds:
        assert self._spec.seed is not None, "the spec was not prepared"
        own = self.by_path[path]
        # A busy day is busy for every stream, so all draw the same days. Shares need independent inputs.
        name = f"{len(own.data)} days" if isinstance(own, Days) and point is None else f"{path} {point}"
        return Seeds(self._spec.seed, (0,)).substream(f"uncertain {name}").replication(number)


def count_of_draws(spec: Spec) -> int:
    return draws_for(max([spec.confidence, *(own.confidence or 0 for own in spec.measures or ())]))


def with_best_estimates(spec: Spec) -> Spec:
    """Data replace what `params` has. A distribution leaves that as it is. Raises SpecError."""
    params = spec.params
    for path, own in Inputs(spec).by_path.items():
        if not isinstance(own, Data) and value_at(params, path) is not None:
            continue
        best = resampling.best_estimate(own)
        try:
            params = changed(params, {path: best})
        except ValueError:
            raise SpecError.at(f"uncertain.{path}", "names no item of its list; count from 0") from None
    return spec.model_copy(update={"params": params}) if spec.uncertain else spec


def notes_on_the_inputs(spec: Spec) -> list[Found]:
    """Of a prepared spec."""
    if not spec.uncertain:
        return []
    if not spec.draws_inputs:
        return [of_draws.inputs_taken_as_known(purpose=spec.purpose)]
    few = [path for path, own in spec.uncertain.items() if "data" in own and _has_few(own)]
    notes = [of_draws.few_data(inputs=few, fewest=FEW)] if few else []
    return [of_draws.only_the_choice_allows(), *notes] if spec.purpose == "select" else notes


def _has_few(written: dict[str, Any]) -> bool:
    if written.get("as") in ("rates", "shares"):
        return False
    # Every update of a result asks, and checking the data again would take long.
    keys: dict[str, Any] = {key: written.get(key) for key in ("data", "censored", "stands_for")}
    return Observed.model_construct(None, **keys).seen_in_full < FEW


def check_uncertain(spec: Spec) -> None:
    """Raise SpecError for keys that don't go with draws of the inputs."""
    for field, given in {"longest_of": spec.longest_of > 1, "pace": spec.pace != "equal"}.items():
        if given:
            raise SpecError.at(field, "can't be used with `uncertain`; leave it out")
    methods = [spec.method, *(measure.method for measure in spec.measures or () if measure.method)]
    if any(isinstance(build_method(method), TwoStage) for method in methods):
        raise SpecError.at("method", "can't be two_stage with `uncertain`, which decides the lengths itself")
