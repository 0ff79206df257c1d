"""The designs that a search may try: its variables under their linear conditions.

A point is a row with a number for each variable.
"""

import json
import re
from collections.abc import Mapping, Sequence
from copy import copy
from enum import Enum
from functools import cached_property, lru_cache
from itertools import permutations
from typing import Any

import numpy as np

from mrip.errors import SpecError
from mrip.support.arrays import Floats
from mrip.support.conditions import Condition, conditions_in
from mrip.support.parameters import point_name, value_at
from mrip.support.variables import Range, Variable, space_from

MOST_LISTED = 200
"""A space of so few designs goes straight to `select`."""
MOST_PARTIAL_DESIGNS = 200_000
PROBES = 32
PROJECTIONS, MOST_NODES = 60, 10_000
ROUNDING = 1e-12
GRAIN, FINEST = 1e-4, 1e-11
"""Of a real variable's range: about how finely it is rounded at first, and at most."""


class Space:
    def __init__(
        self, variables: Mapping[str, Range | list[Any]], where: Sequence[str], params: dict[str, Any]
    ) -> None:
        """Raises SpecError if a condition can't be read, or leaves no design."""
        self.names, self.variables = list(variables), [Variable(own) for own in variables.values()]
        self.low, self.high, self._steps = np.array([(v.low, v.high, v.step) for v in self.variables]).T
        self._width, self._params = np.where(self.high > self.low, self.high - self.low, 1), params
        self._real = np.array([own.is_real for own in self.variables])
        self.has_reals, self.has_only_reals = bool(self._real.any()), bool(self._real.all())
        self.origin = np.clip(0, self.low, self.high)
        """0, or the end of each range that is nearest to it."""
        self._where, self._coarse = where, self
        by_text = self._read_conditions()
        if where and self._solved(self.low) is None:
            self._refuse(where, by_text)

    def resolving(self, spreads: Floats) -> "Space":
        """The same space, with real variables rounded finely enough for designs that differ by so much."""
        coarse = self._coarse
        is_fine = self._real & (spreads < 10 * GRAIN * self._width)
        finest = FINEST * np.maximum(np.abs(self.low), np.abs(self.high))
        wanted = 10 ** np.floor(np.log10(np.maximum(spreads / 100, 10 * finest).clip(1e-300)))
        steps = np.where(is_fine, np.minimum(wanted, coarse._steps), coarse._steps)
        if (steps == coarse._steps).all():
            return coarse
        for factors in self._factors:  # one variable must be able to make up for another's rounding
            if (self._factors == -factors).all(axis=1).any() and (tied := self._real & (factors != 0)).any():
                steps[tied] = np.maximum(steps[tied].min(), np.minimum(steps, 10 * finest)[tied])
        finer = copy(coarse)
        finer.variables = [own.with_step(step) for own, step in zip(self.variables, steps, strict=True)]
        finer._steps = steps
        finer._read_conditions()
        return finer

    def design(self, point: Floats) -> dict[str, Any]:
        return {n: v.value(x) for n, v, x in zip(self.names, self.variables, point.tolist(), strict=True)}

    def named(self, points: Floats) -> dict[str, dict[str, Any]]:
        return {point_name(design): design for design in map(self.design, points)}

    def to_unit(self, points: Floats) -> Floats:
        return np.column_stack([v.to_unit(x) for v, x in zip(self.variables, points.T, strict=True)])

    def from_unit(self, shares: Floats) -> Floats:
        return np.column_stack([v.from_unit(x) for v, x in zip(self.variables, shares.T, strict=True)])

    def allows(self, points: Floats, roughly: bool = False) -> Any:
        """For each point. `roughly` lets off what the rounding of real variables can cause."""
        return (self._excess(points) <= roughly * (np.abs(self._factors) @ (self._steps * self._real))).all(
            -1
        )

    def near(self, points: Floats) -> Floats:
        """Designs near these points. It is quick, and a few may still break a condition."""
        aims = self._projected(points, np.ones(len(self.names), bool))
        found = self._rounded(aims)
        if len(self._bounds) and self.has_reals and not self.has_only_reals:
            found = self._rounded(self._projected(found, self._real))
        for _ in range(len(self.names) + 2):
            if not (broken := np.flatnonzero(~self.allows(found))).size:
                break
            moves = self._moves(found[broken])
            excess = (self._excess(moves).clip(0) / self._norms).sum(axis=2)
            distance = (((moves - aims[broken, None]) / self._width) ** 2).sum(axis=2)
            distance[excess > excess.min(axis=1, keepdims=True) * (1 + 1e-9)] = np.inf
            found[broken] = moves[np.arange(len(broken)), distance.argmin(axis=1)]
        return found

    def nearest(self, points: Floats) -> Floats:
        """Designs near these points that meet every condition."""
        found = self.near(points)
        for row in np.flatnonzero(~self.allows(found)):
            solved = self._coarse._solved(found[row])
            found[row] = self._coarse._any_design if solved is None else solved
        return found

    def neighbours(self, point: Floats, exchanges: bool = False) -> Floats:
        """A step away in one whole number or one choice; or a step up in one and down in another."""
        stepped = [i for i, own in enumerate(self.variables) if own.is_ordered and not own.is_real]
        down, up = self._moves(point[None])[0].reshape(2, len(point), -1)
        if exchanges:
            found = np.array([up[i] + down[j] - point for i, j in permutations(stepped, 2)] or [point])
        else:
            others = [
                np.where(np.arange(len(point)) == i, place, point)
                for i, own in enumerate(self.variables)
                for place in range(0 if own.is_ordered else own.count)
            ]
            found = np.array([point, *down[stepped], *up[stepped], *others])
            if self.has_reals:  # which may make up for the step
                found = np.where(self.allows(found)[:, None], found, self._projected(found, self._real))
        found = self._rounded(found)
        return distinct(found[self.allows(found) & (np.abs(found - point) > self._steps / 2).any(axis=1)])

    def ends_reached(self, design: Mapping[str, Any], spreads: Floats) -> dict[str, float]:
        """The variables at an end of their ranges, with that end. A real one may be a hair off."""
        return {
            name: own.value(end)
            for name, own, spread in zip(self.names, self.variables, spreads, strict=True)
            for end in (own.low, own.high)
            if own.is_ordered and own.count > 2
            if abs(design[name] - end)
            <= (min(1e-3 * (own.high - own.low), 1e-2 * abs(end), spread) if own.is_real else own.step / 2)
        }

    @cached_property
    def listed(self) -> Floats | None:
        """Every design, if they are few."""
        if self.has_reals:
            return None
        partial, least = np.zeros((1, 0)), np.minimum(self._factors * self.low, self._factors * self.high)
        for done, own in enumerate(self.variables, start=1):
            if len(partial) * own.count > MOST_PARTIAL_DESIGNS:
                return None
            values = own.levels if own.levels.size else own.low + own.step * np.arange(own.count)
            partial = np.column_stack([partial.repeat(own.count, axis=0), np.tile(values, len(partial))])
            at_best = partial @ self._factors[:, :done].T + least[:, done:].sum(axis=1)
            partial = partial[(at_best <= self._bounds + self._slack).all(axis=1)]
        return partial if len(partial) <= MOST_LISTED else None

    @cached_property
    def probes(self) -> Floats:
        """For checking the model: the design that `params` has, the middle, and corners."""
        rng, count = np.random.default_rng(0), len(self.names)
        shares = np.vstack(
            [np.full(count, 0.5), np.ones(count), np.zeros(count), rng.random((PROBES, count))]
        )
        shares[3::2] = shares[3::2].round()
        return distinct(self.nearest(np.vstack([self.given, self.from_unit(shares)])))

    @property
    def given(self) -> Floats:
        """The design that `params` has, as one row; or no row."""
        numbers = [
            v.number(value_at(self._params, n)) for n, v in zip(self.names, self.variables, strict=True)
        ]
        return np.zeros((0, len(numbers))) if None in numbers else np.array([numbers], float)

    @cached_property
    def _any_design(self) -> Floats | None:
        return self._solved(self.low)

    def _read_conditions(self) -> list[list[tuple[Floats, float]]]:
        by_text = [self._rows(text, place) for place, text in enumerate(self._where)]
        self._set_conditions([row for rows in by_text for row in rows])
        return by_text

    def _rows(self, text: str, place: int) -> list[tuple[Floats, float]]:
        try:
            conditions = conditions_in(text, self.names, lambda name: value_at(self._params, name))
            return [row for own in conditions for row in self._at_most(own)]
        except ValueError as error:
            raise SpecError.at(f"where.{place}", f"{text!r} {error}") from None

    def _at_most(self, condition: Condition) -> list[tuple[Floats, float]]:
        for name in condition.factors:
            if not self.variables[self.names.index(name)].is_ordered:
                raise ValueError(f"uses {name!r}, whose choices are not all numbers")
        factors = np.array([condition.factors.get(name, 0.0) for name in self.names])
        factors, bound = factors / np.abs(factors).max(), condition.bound / np.abs(factors).max()
        if condition.is_strict:
            gaps = np.abs(factors) * self._steps * np.where(self._real, 1, 1e-3)
            bound -= gaps[factors != 0].min()
        return [(factors, bound), *[(-factors, -bound)] * condition.is_equality]

    def _set_conditions(self, rows: Sequence[tuple[Floats, float]]) -> None:
        self._factors = np.array([factors for factors, _ in rows]).reshape(len(rows), len(self.names))
        self._bounds = np.array([bound for _, bound in rows])
        self._slack = ROUNDING * (np.abs(self._factors) @ np.maximum(np.abs(self.low), np.abs(self.high)))
        self._norms = np.linalg.norm(self._factors * self._width, axis=1)

    def _refuse(self, where: Sequence[str], by_text: list[list[tuple[Floats, float]]]) -> None:
        """Name a set of conditions that leave no design, none of which could be left out."""
        guilty = list(range(len(where)))
        for place in reversed(range(len(where))):
            self._set_conditions([row for own in guilty if own != place for row in by_text[own]])
            if self._solved(self.low) is None:
                guilty.remove(place)
        *others, last = (repr(where[place]) for place in guilty)
        together = f" together with {' and '.join(others)}" if others else ""
        raise SpecError.at(
            f"where.{guilty[-1]}", f"no design within the space's ranges meets {last}{together}"
        )

    def _excess(self, points: Floats) -> Floats:
        return np.asarray(points @ self._factors.T - self._bounds - self._slack)

    def _rounded(self, points: Floats, moved: int = 0) -> Floats:
        return np.column_stack([v.rounded(x, moved) for v, x in zip(self.variables, points.T, strict=True)])

    def _moves(self, points: Floats) -> Floats:
        """For each point: a step down in each variable, then a step up in each."""
        one = np.eye(len(self.names), dtype=bool)
        return np.hstack(
            [np.where(one, self._rounded(points, by)[:, None], points[:, None]) for by in (-1, 1)]
        )

    def _projected(self, points: Floats, free: Any) -> Floats:
        """Onto each broken condition in turn, by those free variables that have room to move."""
        points = points.clip(self.low, self.high)
        for _ in range(PROJECTIONS if len(self._bounds) else 0):
            before = points
            for factors, bound in zip(self._factors, self._bounds, strict=True):
                room = np.where(factors > 0, points > self.low, points < self.high)
                ways = factors * self._width**2 * free * room
                lengths = (points @ factors - bound).clip(0) / (ways @ factors).clip(1e-100)
                points = (points - lengths[:, None] * ways).clip(self.low, self.high)
            if (np.abs(points - before) < self._steps / 20).all():
                break
        return points

    def _solved(self, aim: Floats) -> Floats | None:
        """The design nearest to `aim`, by integer programming. None if there is none."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        # Its unknowns: steps up from `low`, or a switch for each of a list's numbers; then the distances.
        units = [v.levels - v.low if v.levels.size else np.array([v.step]) for v in self.variables]
        owners, count = np.repeat(np.arange(len(units)), [len(own) for own in units]), len(units)
        member = (owners == np.arange(count)[:, None]).astype(float)
        rise, listed = member * np.concatenate(units), np.array([v.levels.size > 0 for v in self.variables])
        steps, aimed, one = rise / self._steps[:, None], (aim - self.low) / self._steps, np.eye(count)
        scale = (np.abs(self._factors) * self._steps).max(axis=1)
        rows: list[tuple[Any, Any, Any, Any]] = [
            (self._factors @ rise / scale[:, None], 0, -np.inf, -self._excess(self.low) / scale),
            (member[listed], 0, 1, 1),
            (steps, -one, -np.inf, aimed),
            (steps, one, aimed, np.inf),
        ]
        most = np.where(listed, 1, (self.high - self.low) / self._steps + 1e-9)[owners]
        answer = milp(
            np.append(np.zeros(len(owners)), self._steps / self._width),
            integrality=np.append(~self._real[owners], np.zeros(count)).astype(int),
            bounds=Bounds(0, np.append(most, np.full(count, np.inf))),
            constraints=[
                LinearConstraint(np.hstack([left, np.zeros((len(left), count)) + right]), lower, upper)
                for left, right, lower, upper in rows
                if len(left)
            ],
            options={"node_limit": MOST_NODES, "mip_rel_gap": 0.5},
        )
        if answer.x is None:
            return None
        point = (self.low + rise @ answer.x[: len(owners)]).clip(self.low, self.high)
        return np.asarray(np.where(self._real, point, self._rounded(point[None])[0]))


def space_for(
    variables: Mapping[str, Range | list[Any]], where: Sequence[str], params: dict[str, Any]
) -> Space:
    """Made once, since that may take an integer programme or several. Raises SpecError."""
    names = [*variables, *re.findall(r"[\w.]+", " ".join(where))]
    values = {name: own for name in names if isinstance(own := value_at(params, name), int | float | str)}
    # JSON would lose an Enum's members, and those of two classes may be equal.
    members = tuple(
        (name, tuple((type(choice), choice) if isinstance(choice, Enum) else None for choice in own))
        for name, own in variables.items()
        if isinstance(own, list)
    )
    written = json.dumps(
        [variables, where, values], default=lambda own: None if isinstance(own, Enum) else own.model_dump()
    )
    return _space(written, members)


@lru_cache(maxsize=32)
def _space(written: str, members: tuple[tuple[str, tuple[tuple[type, Enum] | None, ...]], ...]) -> Space:
    variables, where, values = json.loads(written)
    for name, own in members:
        variables[name] = [m[1] if m else plain for m, plain in zip(own, variables[name], strict=True)]
    return Space(space_from(variables), where, values)


def distinct(points: Floats) -> Floats:
    """In the order of their first appearance."""
    return points[np.sort(np.unique(points + 0.0, axis=0, return_index=True)[1])]
