"""One measure of one design while it is under review."""

from dataclasses import dataclass, field
from math import ceil, inf

from mrip.analyser.review.estimation import Statistic
from mrip.analyser.review.records import Assessed, Memory
from mrip.analyser.review.sample import Gathered
from mrip.findings import Found
from mrip.result import Key, MeasureResult, has_an_interval
from mrip.spec import Measure


@dataclass(slots=True)
class Appraisal:
    measure: Measure
    gathered: Gathered
    result: MeasureResult
    memory: Memory
    """The review's own copy."""
    cut: int
    """The warm-up in cells."""
    warnings: list[Found] = field(default_factory=list)
    caveat: Found | None = None
    growth: float = inf
    """How many times longer the run is expected to get before the measure converges, the floor aside."""
    shortfall: float = inf
    """The same for the guard alone: at 1 or less the interval can be trusted."""
    statistic: Statistic | None = None
    unsteady: bool = False
    constant: bool = False
    """Nothing has varied, and the target can't be met until something does."""
    weight: float = 0.0
    """How much data it rests on."""

    @property
    def key(self) -> Key:
        return self.result.key

    @property
    def is_idle(self) -> bool:
        return self.constant or self.result.phase == "silent"

    def warn(self, found: Found) -> None:
        """It is also what most needs saying of the measure."""
        self.caveat = found
        if found not in self.warnings:
            self.warnings.append(found)

    def hold_back(self, shortfall: float) -> None:
        """It can't be trusted until the run is this many times longer."""
        self.shortfall, self.growth = max(self.shortfall, shortfall), max(self.growth, shortfall)
        self.withhold(shortfall)

    def withhold(self, shortfall: float) -> None:
        """Its figures may not be quoted until the run is this many times longer."""
        result = self.result
        result.converged = False
        if has_an_interval(result):
            result.phase = "collecting"
        if result.observations_needed is not None:
            more = ceil(result.observations * (shortfall - 1))
            result.observations_needed = max(result.observations_needed, more)

    def record(self) -> Assessed:
        return Assessed(self.result, self.warnings, self.caveat)
