"""The search itself. Each generation is a table of designs on fresh common random numbers, looked at once."""

from collections.abc import Iterable
from functools import cached_property
from statistics import median
from typing import Any

import numpy as np

from mrip.analyser.policies.base import Ending
from mrip.analyser.policies.search.account import all_without_values
from mrip.analyser.policies.search.trials import fill_in
from mrip.analyser.policies.separate import Separate
from mrip.analyser.policies.stopping import Verdict
from mrip.analyser.review.floor import counted, unit_of
from mrip.analyser.review.reviewer import Evidence
from mrip.analyser.roster import Roster
from mrip.analyser.state import Searching
from mrip.errors import ModelError, unknown
from mrip.findings import Found, of_searches
from mrip.findings.causes import Cause
from mrip.plan import search as plan
from mrip.plan.designs import cost_of, design_spec, limits_of, measure_meant
from mrip.result import Search, SearchStep
from mrip.spec import Spec, space_of
from mrip.statistics.search import ladders, steps
from mrip.statistics.search.cloud import Sampler
from mrip.statistics.search.landscape import Cost
from mrip.statistics.search.records import Generation, Trial
from mrip.support.arrays import Floats
from mrip.support.parameters import point_name

FIRST_REPLICAS = {"choosing": 0, "searching": 1024}
"""The finalists get the first, since a late replica keeps too few cells to pass the guard by itself."""
MOST_BARREN, MOST_WITHOUT_VALUES = 12, 4
"""Generations. Longer runs may show a steady state, but won't make a NaN a number."""
LAST_PART = 2 / 3  # of the budget
FOR_LADDERS = 1 / 4  # of what is left of the budget, at most


class Generations(Separate):
    AIM = "choice"
    JUDGES_AT_A_LIMIT = False

    def __init__(self, roster: Roster) -> None:
        super().__init__(roster)
        self._space, self._limits = space_of(self._spec), limits_of(self._spec)
        self._sign = -1 if self._spec.goal == "max" and not self._spec.cost else 1

    def begin(self) -> None:
        is_listed = self._space.listed is not None
        shown = Search(stage="listed" if is_listed else "searching", budget=self._spec.budget)
        cloud = Sampler(self._space).saved(None, None)
        self._roster.attempt.search = Searching(shown, cloud, fresh_replicas=dict(FIRST_REPLICAS))
        if not is_listed:
            self._try(steps.first_designs(self._space, self._designs_at_once, self._rng()))

    def note_replicas(self) -> None:
        """So that no later table has their random numbers."""
        used = (index for _, data in self._roster.with_data() for index in data.replicas)
        fresh, stage = self._state.fresh_replicas, self._state.shown.stage
        fresh[stage] = max(fresh.get(stage, 0), 1 + max([self._roster.attempt.first_replica, *used]))

    def decide(self) -> Ending | None:
        state = self._state
        if self._roster.having("running", "waiting"):
            return None
        if state.trials:
            self._learn()
        can_go_on = state.barren < (MOST_WITHOUT_VALUES if state.no_value else MOST_BARREN)
        can_go_on = can_go_on and self._next_length(self._designs_at_once) >= self._least
        if can_go_on:
            self._try_more()
        elif state.cloud.leader is None:
            self._refuse_unknown_outputs()
            if state.no_value and not self._roster.attempt.total:
                raise all_without_values(state.no_value)
            return Ending("exhausted", [of_searches.none_found(limits=list(map(str, self._limits)))])
        else:
            tolerances = {label: median(own) for label, own in state.tolerances.items()}
            finalists = steps.finalists(
                self._space, state.cloud, state.generations, self._cost, tolerances, self._rng()
            )
            earlier = [] if self._cost or not state.earlier_leader else [np.array(state.earlier_leader)]
            self._fill_the_table([*finalists, *earlier], "choosing")
        return None

    def reopen(self) -> list[int]:
        state, budget = self._state, self._spec.budget
        state.barren = 0
        if budget and budget != state.shown.budget:
            state.earlier_leader, state.deficits = None, {}
            self._show(budget=budget)
            if state.shown.stage == "choosing":
                self._fill_the_table([], "searching")
        return []

    def unfinished_length(self) -> int | None:
        return None

    def progress(self) -> list[Found]:
        shown, unit = self._state.shown, unit_of(self._roster.terminating)
        leader = point_name(shown.steps[-1].params) if shown.steps else None
        return [of_searches.searching(used=shown.used, budget=shown.budget, unit=unit, leader=leader)]

    def expected_total(self) -> float:
        left = self._allowed - self._used
        return self._state.made_before + left + self._floor * len(self._space.names)

    def how_far(self) -> list[Found]:
        return []

    def _spec_of_a_group(self) -> Spec:
        return design_spec(self._spec, 1)

    def _goals(self, newcomers: bool) -> dict[int, int]:
        roster = self._roster
        if lack := plan.lack_of_budget(self._spec, roster.terminating):
            raise ModelError(f"the budget {lack}")
        self._show(budget=plan.budget_of(self._spec, roster.terminating))
        length = max(group.goal for group in roster.attempt.groups) or max(
            self._next_length(len(roster)), self._least
        )
        if affordable := self._state.on_ladders:
            length = self._least * min(affordable // len(roster), 2)
        for position in (running := roster.having("running")):
            roster[position].goal = min(length, self._budget)
        return {position: roster[position].goal for position in running}

    def _act_on(self, position: int, evidence: Evidence, verdict: Verdict, limit: Cause | None) -> None:
        state, design = self._state, self._roster.run.designs[position]
        objective = cost_of(self._spec, design.name, design.params) if self._spec.cost else self._measure
        trial = state.trials[position]
        trial.drifting = self._roster[position].drifting
        if not any(own.values for own in state.trials):
            state.tolerances = {label: [median(own)] for label, own in state.tolerances.items()}
        for label, tolerance in fill_in(trial, evidence, objective, self._sign, self._limits).items():
            state.tolerances.setdefault(label, []).append(tolerance)
        self._roster.drop(position, "worse")

    @property
    def _state(self) -> Searching:
        assert self._roster.attempt.search
        return self._roster.attempt.search

    @property
    def _measure(self) -> str:
        first = self.reviewer.first_measure(self._roster.attempt.outputs)
        return first.measure.name if first else ""

    @cached_property
    def _cost(self) -> Cost | None:
        return plan.costs_in(self._spec) if self._spec.cost else None

    @property
    def _is_in_replications(self) -> bool:
        """As far as is known."""
        return self._roster.terminating or (self._spec.kind is None and not self._roster.attempt.total)

    @property
    def _allowed(self) -> int:
        """The budget as a length, like `_used`."""
        return plan.budget_of(self._spec, self._is_in_replications) // counted(self._spec, 1)

    @property
    def _used(self) -> int:
        return self._state.shown.used // counted(self._spec, 1)

    @property
    def _least(self) -> int:
        return min(
            max(plan.least_length(self._spec, self._is_in_replications), self._state.least), self._budget
        )

    @property
    def _designs_at_once(self) -> int:
        return steps.designs_at_once(self._space, self._allowed / self._least)

    def _next_length(self, designs: int) -> int:
        return steps.next_length(self._space, self._allowed, self._used, self._least, designs)

    def _rng(self) -> np.random.Generator:
        """Apart from the model's, whose keys are spawned."""
        return np.random.default_rng([self._state.number, self._spec.seed or 0, 1])

    def _show(self, **changes: Any) -> None:
        """On a copy, since results that were handed out hold the old one."""
        self._state.shown = self._state.shown.model_copy(update=changes)

    def _try_more(self) -> None:
        state = self._state
        if state.earlier_leader is None and self._used >= LAST_PART * self._allowed:
            state.earlier_leader = state.cloud.leader
        affordable = int(FOR_LADDERS * (self._allowed - self._used)) // self._least
        if not state.earlier_leader and (due := ladders.due(self._space, state.cloud, affordable)):
            self._try(ladders.designs_of(state.cloud, due))
            state.on_ladders = affordable
            return
        also = np.reshape(state.earlier_leader or [], (-1, len(self._space.names)))
        self._try(steps.next_designs(self._space, state.cloud, self._designs_at_once, self._rng(), also))

    def _try(self, points: Floats) -> None:
        self._state.trials = [Trial(point) for point in self._fill_the_table(points, "searching")]

    def _fill_the_table(self, points: Iterable[Floats], stage: str) -> list[list[float]]:
        """Returns the point of each row. Points that differ only in their last bits are one design."""
        state, rows = self._state, dict[str, Floats]()
        for point in points:
            rows.setdefault(point_name(self._space.design(point)), point)
        self.note_replicas()
        designs = {name: self._space.design(point) for name, point in rows.items()}
        self._roster.replace_all(designs, state.fresh_replicas[stage])
        self._show(stage=stage)
        state.trials, state.number, state.made_before = [], state.number + 1, self._roster.attempt.total
        return [point.tolist() for point in rows.values()]

    def _learn(self) -> None:
        state, groups = self._state, self._roster.attempt.groups
        trials, state.trials = state.trials, []
        generation = Generation(trials, max(max(group.goal for group in groups), 1))
        # Where nearly all drift, they are only too short for their warm-up, and can still be ranked.
        if sum(own.drifting for own in trials) < LAST_PART * sum(bool(own.values) for own in trials):
            for trial in (own for own in trials if own.drifting):
                trial.values = None
        failed = sum(not own.values for own in trials)
        used = state.shown.used + counted(self._spec, self._roster.attempt.total - state.made_before)
        self._show(used=used, tried=state.shown.tried + len(trials), unsteady=state.shown.unsteady + failed)
        state.barren = (state.barren + 1) * (failed == len(trials))
        if state.barren and self._roster.having("worse"):
            state.least = 2 * generation.length
        if state.cloud.leader is not None:
            self._note_the_leader(trials)
        if state.on_ladders:
            self._climb(trials)
            return
        state.generations = [*state.generations, generation][-steps.GENERATIONS_KEPT :]
        state.cloud = steps.learnt(self._space, state.cloud, state.generations, self._cost, self._rng())

    def _climb(self, trials: list[Trial]) -> None:
        state, space = self._state, self._space
        due, state.on_ladders = ladders.due(space, state.cloud, state.on_ladders), 0
        by_name = {point_name(space.design(np.array(own.point))): own for own in trials}
        state.cloud = ladders.climbed(space, state.cloud, due, lambda x: by_name[point_name(space.design(x))])

    def _note_the_leader(self, trials: list[Trial]) -> None:
        """It was picked before these random numbers were drawn, so its figure is rough but not flattering."""
        state, values = self._state, trials[0].values
        step = SearchStep(
            used=state.shown.used,
            params=self._roster.run.designs[0].params,
            value=self._sign * values[""] if values else None,
            within_limits=bool(values) and all(x <= 0 for label, x in (values or {}).items() if label),
        )
        self._show(steps=[*state.shown.steps, step])

    def _refuse_unknown_outputs(self) -> None:
        outputs, labels = self._roster.attempt.outputs, [limit.measure for limit in self._limits]
        for label in labels if self._spec.cost else [self._measure, *labels]:
            if outputs and (output := measure_meant(self._spec, label).of) not in outputs:
                raise ModelError(
                    f"the model never observed this: {unknown('output', output, outputs)}", output
                )
