"""The warning that rows of several designs were pooled, told from the excerpt once all is read."""

import re
from functools import cached_property
from itertools import combinations

import numpy as np

from mrip.saved.chunks import Request
from mrip.saved.column import FEWEST_TO_CALL_A_CLOCK
from mrip.saved.factors import CHANCE, Factor, cells_of, chances, distinct_pairs, means_by
from mrip.saved.label_watch import mixed
from mrip.saved.stacked_runs import CALENDAR_NAME, CLOCK_NAME
from mrip.saved.table import RUN_NAME
from mrip.support.arrays import Floats, Ints
from mrip.support.wording import listed

MOST_PARTNERS = 4
_OF_TIME = re.compile(r"(?i)time|step|tick|minute|hour|day")


def warn_of_mixed_designs(request: Request) -> None:
    if request.findings.excerpt.parts:
        _Search(request).run()


class _Search:
    def __init__(self, request: Request) -> None:
        self._request, excerpt = request, request.findings.excerpt
        self._is_series = not request.independent_rows
        whole = excerpt.whole()
        order = np.argsort(whole.streams, kind="stable")
        self._streams, self._positions = whole.streams[order], whole.positions[order]
        self._numbers = {name: values[order] for name, values in whole.numbers.items()}
        known: dict[object, int] = {}
        scenarios = np.array([known.setdefault(own, len(known)) for _, _, own in request.findings.streams])
        self._strata = scenarios[self._streams] * (whole.groups.max() + 1) + whole.groups[order]
        """What the result already keeps apart."""
        factors = {
            name: Factor(values, self._streams)
            for name, values in self._numbers.items()
            if excerpt.suspects.get(name) and (values != values[0]).any()
        }
        self._factors = {name: factor for name, factor in factors.items() if factor.splits}

    def run(self) -> None:
        runs = [name for name in self._factors if RUN_NAME.fullmatch(name)]
        others = [name for name in self._factors if name not in runs]
        planned = [name for name in others if self._is_planned(self._factors[name])]
        partners = [self._factors[name] for name in (*runs, *planned)][:MOST_PARTNERS]
        planned = [name for name in others if name in planned or self._is_in_a_grid(name, partners)]
        likely = [name for name in others if name not in planned and self._is_likely(self._factors[name])]
        # An output that follows a parameter has the weaker signs too, and so has a seed that designs share.
        for names in (planned, likely, [name for name in runs if self._holds_several(self._factors[name])]):
            found = self._explaining(names, planned)
            if names is planned and not found and self._warn_of_interplay(planned):
                return
            if clocks := [name for name in found if self._is_clock(name)]:
                self._request.note(f"Taken for a clock, and not for a parameter of designs: {listed(clocks)}")
            if parameters := [name for name in found if name not in clocks]:
                for name in parameters:
                    self._warn(name, found[name], self._factors[name].codes)
                return

    def _is_planned(self, factor: Factor) -> bool:
        is_timed = bool(self._request.time_column or self._request.observed_at)
        is_state = self._is_series and len(factor.values) == 2 and (is_timed or set(factor.values) == {0, 1})
        # A log has as many rows for switching on as for switching off.
        is_even = not (is_state and factor.cycles) and (factor.evenness < CHANCE or factor.cycles)
        is_even |= not self._is_series and factor.is_even_but_for_losses
        return is_even or (factor.stands_in_blocks(self._positions) and not self._numbers_the_streams(factor))

    def _is_in_a_grid(self, name: str, partners: list[Factor]) -> bool:
        factor = self._factors[name]
        return any(map(factor.crosses, partners)) or any(map(factor.is_once_in_each, self._runs))

    @cached_property
    def _runs(self) -> list[Ints]:
        """Each numbering of independent rows, within what the result keeps apart."""
        numbers = [own for name, own in self._numbers.items() if RUN_NAME.fullmatch(name)]
        return [] if self._is_series else [cells_of(self._strata, own) for own in numbers[:MOST_PARTNERS]]

    def _is_likely(self, factor: Factor) -> bool:
        return not self._is_series and (factor.is_clustered or factor.is_unlike_a_count)

    def _numbers_the_streams(self, factor: Factor) -> bool:
        is_count = factor.values[0] in (0, 1) and bool((np.diff(factor.values) == 1).all())
        return self._request.averages and is_count and not self._holds_several(factor)

    def _holds_several(self, factor: Factor) -> bool:
        """Its values don't each stand for one replication of a design, as a run's number does."""
        units = distinct_pairs(self._streams, factor.codes) if self._is_series else len(factor.codes)
        return units >= 2 * distinct_pairs(self._strata, factor.codes)

    def _is_clock(self, name: str) -> bool:
        factor = self._factors[name]
        if not self._is_series or not factor.mostly_rises:
            return False
        counts_time = factor.is_whole or factor.values[0] == 0 or _OF_TIME.search(name)
        is_long = len(factor.values) >= FEWEST_TO_CALL_A_CLOCK and factor.ticks and counts_time
        return bool(is_long or CLOCK_NAME.fullmatch(name) or CALENDAR_NAME.fullmatch(name))

    def _explaining(self, names: list[str], planned: list[str]) -> dict[str, str]:
        """Those that explain an output, each with the first such."""
        found: dict[str, str] = {}
        outputs = self._outputs({*names, *planned}) if names else []
        for output in outputs:
            own = [name for name in names if name != output]
            codes = [self._factors[name].codes for name in own]
            for name, chance in zip(
                own, chances(self._numbers[output], self._strata, codes, self._is_series), strict=True
            ):
                if chance < CHANCE / len(outputs):
                    found.setdefault(name, output)
        return {name: found[name] for name in names if name in found}

    def _warn_of_interplay(self, planned: list[str]) -> bool:
        """Effects may cancel, as with means of 10, 20, 20 and 10. Say whether there was any to warn of."""
        names = [name for name in planned if not self._is_clock(name)][:MOST_PARTNERS]
        outputs = [name for name in self._outputs(set(planned)) if name not in names] if names else []
        # One alone may act in opposite ways in two scenarios.
        sizes = range(1 if np.ptp(self._strata) else 2, len(names) + 1)
        groups = [group for size in sizes for group in combinations(names, size)]
        for group in groups if outputs else ():
            cells = cells_of(self._strata, *(self._factors[name].codes for name in group))
            for output in outputs:
                [chance] = chances(self._numbers[output], self._strata, [cells], self._is_series)
                if chance < CHANCE / len(outputs) / len(groups):
                    for name in group:
                        self._warn(name, output, cells)
                    return True
        return False

    def _outputs(self, parameters: set[str]) -> list[str]:
        outputs = [name for name in self._request.findings.excerpt.outputs if name in self._numbers]
        if self._request.outputs:
            return outputs
        outputs = [name for name in outputs if not RUN_NAME.fullmatch(name)]
        # The output of a model without chance is as orderly as its parameters.
        return [n for n in outputs if n not in parameters and self._falls(self._numbers[n])] or outputs[-1:]

    def _falls(self, values: Floats) -> bool:
        """As a counter or a clock never does."""
        return bool(((values[1:] < values[:-1]) & (self._streams[1:] == self._streams[:-1])).any())

    def _warn(self, name: str, output: str, cells: Ints) -> None:
        factor, known = self._factors[name], np.isfinite(self._numbers[output])
        means = means_by(cells[known], self._numbers[output][known])
        effect = f"the mean of {output} runs from {np.nanmin(means):.4g} to {np.nanmax(means):.4g}"
        self._request.warn(mixed(name, [f"{value:.15g}" for value in factor.values], effect))
