"""Linear conditions on parameters, such as `S >= s + 1`. The text is parsed, and never executed."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import isfinite

from mrip.errors import unknown

DEEPEST = 20
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SPELLINGS = {"≤": "<=", "≥": ">=", "=": "==", "−": "-", "×": "*"}
_RELATIONS = ("<=", ">=", "==", "<", ">")
_EXAMPLE = "such as 'a + 2*b <= 10'"

Terms = dict[str, float]
"""Each name's factor. The constant has the empty name."""


@dataclass(frozen=True)
class Condition:
    """The sum of each variable times its factor is at most `bound`, below it, or equal to it."""

    factors: Terms
    bound: float
    is_equality: bool
    is_strict: bool


def conditions_in(text: str, variables: Collection[str], fixed: Callable[[str], object]) -> list[Condition]:
    """Two for a chain such as `1 <= a - b <= 5`. `fixed` gives other names' values. Raises ValueError."""
    reader = _Reader(text, variables, fixed)
    found, left = [], reader.sum(0)
    while (relation := reader.take(*_RELATIONS)) is not None:
        right = reader.sum(0)
        terms = _added(right, left, -1) if relation[0] == ">" else _added(left, right, -1)
        if not all(map(isfinite, terms.values())):
            raise ValueError("has a number that is too large")
        factors = {name: factor for name, factor in terms.items() if name and factor}
        if not factors:
            raise ValueError("depends on no variable of the space")
        found.append(Condition(factors, -terms.get("", 0.0), relation == "==", len(relation) == 1))
        left = right
    if reader.tokens:
        raise ValueError(
            f"can't be read from {reader.tokens[-1]!r} on; give one linear condition, {_EXAMPLE}"
        )
    if not found:
        raise ValueError(f"needs <=, >=, ==, < or >, {_EXAMPLE}")
    return found


class _Reader:
    def __init__(self, text: str, variables: Collection[str], fixed: Callable[[str], object]) -> None:
        # A variable's name may hold spaces and dashes, as a station's does.
        names = "|".join(map(re.escape, sorted(variables, key=len, reverse=True)))
        tokens = re.findall(rf"(?:{names})(?![\w.])|{_NUMBER}|[^\W\d][\w.]*|[<>=!]=|\*\*|\S", text)
        self.tokens = [_SPELLINGS.get(token, token) for token in reversed(tokens)]
        self._variables, self._fixed = variables, fixed

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def sum(self, depth: int) -> Terms:
        total = self._product(depth)
        while sign := self.take("+", "-"):
            total = _added(total, self._product(depth), 1 if sign == "+" else -1)
        return total

    def _product(self, depth: int) -> Terms:
        left = self._factor(depth)
        while operator := self.take("*", "/"):
            right = self._factor(depth)
            if operator == "*" and not any(left):
                left, right = right, left
            if any(right):
                raise ValueError("is not linear: a variable can only be multiplied or divided by a number")
            if operator == "/" and not right[""]:
                raise ValueError("divides by zero")
            left = _added({}, left, right[""] if operator == "*" else 1 / right[""])
        return left

    def _factor(self, depth: int) -> Terms:
        if not self.tokens or depth > DEEPEST:
            raise ValueError("is nested too deeply" if self.tokens else "ends too soon")
        if sign := self.take("+", "-"):
            return _added({}, self._factor(depth + 1), 1 if sign == "+" else -1)
        if self.take("("):
            inner = self.sum(depth + 1)
            if not self.take(")"):
                raise ValueError("lacks a closing bracket")
            return inner
        if (token := self.tokens.pop()) in self._variables:
            return {token: 1.0}
        if re.fullmatch(_NUMBER, token):
            return {"": float(token)}
        if isinstance(value := self._fixed(token), int | float):
            return {"": float(value)}
        if not re.match(r"\w", token):
            raise ValueError(f"can't be read from {token!r} on; give one linear condition, {_EXAMPLE}")
        raise ValueError(f"has an {unknown('variable', token, self._variables)}")


def _added(left: Terms, right: Terms, times: float) -> Terms:
    return {name: left.get(name, 0.0) + times * right.get(name, 0.0) for name in left | right}
