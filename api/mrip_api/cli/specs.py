"""A spec from the command line: a file or a model's name, and the options that override it."""

import re
import shlex
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

from mrip.errors import SpecError
from mrip.running.files import is_a_result
from mrip.saved.decoding import source_name
from mrip.saved.designs import scenarios_from
from mrip.spec import MAX_DESIGNS
from mrip.support.parameters import listed_values
from mrip_api.cli.documents import read_document, read_value
from mrip_api.cli.options import (
    Choosing,
    Designs,
    Judging,
    Limits,
    Precision,
    Searching,
    Simulation,
    Statistics,
)
from mrip_api.cli.uncertain import made_certain, uncertainty

SPEC_SUFFIXES = (".json", ".yaml", ".yml")

_SUFFIX = re.compile(
    r"(?P<rest>.+):(?:(?P<variance>variance)|(?P<median>median)|p(?P<p>\d+(\.\d+)?)|above=(?P<above>[^:]+)"
    r"|per=(?P<per>[^:]+)|every=(?P<every>[^:]+)|(?P<within>mean|total|count|min|max|pooled))"
)
_NUMBER = r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d{1,3})?)"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?:/{_NUMBER})?")
_CONSTRAINT = re.compile(
    r"(?P<measure>.+?)(?P<side><=?|>=?|≤|≥)(?P<limit>[^<>]+?)((±|\+-|\+/-)(?P<tolerance>.+))?"
)
_PERCENT = re.compile(r"\s*(\d*\.?\d+)\s*%\s*")


def base_spec(target: str, note: Callable[[str], None]) -> tuple[dict[str, Any], Path]:
    """What `mrip run TARGET` means before any option, and the folder that its model's path starts from."""
    if target != "-" and not target.lower().endswith(SPEC_SUFFIXES):
        if Path(target).suffix not in ("", ".py") and ":" not in target:
            raise SpecError.at(
                target, "a spec's name ends in .json, .yaml or .yml; for data use mrip analyse"
            )
        return {"model": target}, Path()
    if is_a_result(document := read_document(Path(target), note)):
        name = shlex.quote(target)
        raise SpecError.at(
            source_name(target),
            f"is a result, and not a spec. For its report, use mrip report {name} -o report.html. "
            f"To simulate it again, use mrip replay {name}",
        )
    return document, Path(target).parent


def precision_keys(options: Precision) -> dict[str, Any]:
    relative = _share(options.precision, "relative_precision")
    return _given(relative_precision=relative, absolute_precision=options.absolute_precision)


def limit_keys(options: Limits) -> dict[str, Any]:
    most = _value(options.max_observations, "max_observations")
    return _given(max_observations=most, max_seconds=options.max_seconds)


def budget_keys(budget: str | None) -> dict[str, Any]:
    return _given(budget=_value(budget, "budget"))


def with_statistics(spec: dict[str, Any], options: Statistics) -> dict[str, Any]:
    if targets := precision_keys(options):
        # Either precision suffices, so one left over from the file could undo the option.
        spec = {key: value for key, value in spec.items() if not key.endswith("_precision")} | targets
    warmup = _value(options.warmup, "warmup")
    if options.warmup_time is not None:
        if warmup is not None:
            raise SpecError.at("--warmup-time", "can't be used with --warmup")
        warmup = {"name": "time", "until": options.warmup_time}
    return spec | _given(
        measures=options.measure and [_measure(text) for text in options.measure],
        confidence=_share(options.confidence, "confidence"),
        min_observations=_value(options.min_observations, "min_observations"),
        joint=options.joint or None,
        method=_value(options.method, "method"),
        warmup=warmup,
        period=options.period,
        guard=options.guard,
        kind=options.kind,
        name=options.name,
    )


def with_simulation(spec: dict[str, Any], options: Simulation, note: Callable[[str], None]) -> dict[str, Any]:
    spec = spec | limit_keys(options) | _given(streams=options.streams, seed=options.seed)
    if pairs_of_inputs := [_pair(text, "--uncertain") for text in options.uncertain or ()]:
        earlier = spec.get("uncertain") if isinstance(spec.get("uncertain"), dict) else {}
        spec["uncertain"] = {**(earlier or {}), **{key: uncertainty(what) for key, what in pairs_of_inputs}}
    spec |= _given(sensitivity=options.sensitivity or None)
    for prefix, option, pairs in (("params.", "--param", options.param), ("", "--set", options.settings)):
        for pair in pairs or ():
            key, value = _pair(pair, option)
            if (path := f"{prefix}{key}").startswith("params."):
                spec = made_certain(spec, path.removeprefix("params."), dict(pairs_of_inputs), note)
            spec = _assigned(spec, path.split("."), read_value(value, option), path)
    return spec


def with_designs(spec: dict[str, Any], options: Designs, note: Callable[[str], None]) -> dict[str, Any]:
    scenarios: dict[str, Any] = {}
    for text in options.scenario or ():
        name, colon, changes = text.partition(":")
        if not colon or "=" in name:
            name, changes = text, text if "=" in text else ""
        if name in scenarios:
            raise SpecError.at("--scenario", f"{name!r} is given twice")
        pairs = (_pair(pair, "--scenario") for pair in _items(changes))
        scenarios[name] = {key: read_value(value, "--scenario") for key, value in pairs}
    grid: dict[str, list[Any]] = {}
    for key, values in (_pair(text, "--grid") for text in options.grid or ()):
        listed = [value for item in _items(values) for value in _grid_values(item, note)]
        grid.setdefault(key, []).extend(listed)
        if _may_have_decimal_commas(values):
            note(
                f"--grid {key}={values} was read as {len(listed)} values: {', '.join(map(str, listed))}. "
                "Write a decimal with a point, as in 1.5, and a thousand as 1000."
            )
    if options.table:
        if scenarios or grid:
            raise SpecError.at("--designs", "can't be used with --scenario or --grid")
        scenarios = scenarios_from(options.table, note)
    if scenarios or grid:
        spec = {key: value for key, value in spec.items() if key not in ("scenarios", "grid")}
    spec = spec | _given(scenarios=scenarios or None, grid=grid or None)
    if spec.get("scenarios") is None and spec.get("grid") is None:
        ways = "--scenario NAME:KEY=VALUE, or --grid KEY=A,B, or --designs FILE.csv"
        raise SpecError.at("scenarios", f"give two or more with {ways}")
    return spec


def with_a_space(spec: dict[str, Any], options: Searching, note: Callable[[str], None]) -> dict[str, Any]:
    """Its variables are added to those of a spec's file, or replace those of the same name."""
    space: dict[str, Any] = {}
    for key, values in (_pair(text, "--space") for text in options.space or ()):
        if key in space:
            raise SpecError.at("--space", f"{key!r} is given twice")
        space[key] = _variable(values.strip(), note)
    if isinstance(in_the_file := spec.get("space"), dict):
        space = in_the_file | space
    if not space:
        raise SpecError.at("space", "give each parameter to vary with --space, as in --space staff=2..9")
    return spec | _given(purpose="optimise", space=space, where=options.where) | budget_keys(options.budget)


def _variable(text: str, note: Callable[[str], None]) -> Any:
    if not (found := _RANGE.fullmatch(text)):
        return [value for item in _items(text) for value in _grid_values(item, note)]
    low, high, step = (part and float(part) for part in found.groups())
    return _given(low=low, high=high, step=step, integer=not re.search(r"\d\.\d|[eE]-", text))


def comparison_keys(options: Judging) -> dict[str, Any]:
    return _given(baseline=options.baseline, goal=options.goal, tolerance=options.tolerance)


def selection_keys(options: Choosing) -> dict[str, Any]:
    prices = (_pair(text, "--cost") if "=" in text else (text, "1") for text in options.cost or ())
    return _given(
        purpose="select",
        goal=options.goal,
        tolerance=options.tolerance,
        constraints=options.constraint and [_constraint(text) for text in options.constraint],
        cost={key: read_value(price, "--cost") for key, price in prices} or None,
    )


def with_constrained_measures(spec: dict[str, Any]) -> dict[str, Any]:
    """A constraint may name its measure as --measure would, as in wait:above=20."""
    measures = list(spec.get("measures") or ())
    constraints = []
    for constraint in spec.get("constraints") or ():
        measure = (
            _measure(name)
            if isinstance(constraint, dict) and isinstance(name := constraint.get("measure"), str)
            else None
        )
        if isinstance(measure, dict) and "name" in measure:
            measures += [] if measure in measures else [measure]
            constraint = constraint | {"measure": measure["name"]}
        constraints.append(constraint)
    if measures and not (spec.get("measures") or spec.get("cost")):
        raise SpecError.at("--measure", "or --cost is required, to say what makes a design the best")
    return spec | _given(measures=measures or None, constraints=constraints or None)


def _constraint(text: str) -> Any:
    if text.lstrip().startswith("{"):
        return read_value(text, "--constraint")
    if not (found := _CONSTRAINT.fullmatch(text)):
        raise SpecError.at(
            "--constraint", f"must be like 'wait<=5' or 'served>=90%', in quotes, not {text!r}"
        )
    side = "at_most" if found["side"] in ("<", "<=", "≤") else "at_least"
    limit, tolerance = (_share(found[part], "--constraint") for part in ("limit", "tolerance"))
    return _given(measure=found["measure"].strip(), tolerance=tolerance) | {side: limit}


def _may_have_decimal_commas(text: str) -> bool:
    """1,2,3 is plainly a list. 1,5 and 1,2, 1,5 and 0,5,0,6 are not. The launch form refuses the same."""
    pieces = text.split(",")
    if re.search(r'["\[{]', text) or not re.search(r"(^|,)[-+\d\s;./]*\d,\d", text):
        return False
    if re.search(r"\d\.\d", text):
        return bool(re.search(r"(^|,)\s*-?\d+,\d+\s*(,|$)", text) and re.search(r",\s", text))
    is_plain_list = len(pieces) > 2 and all(re.fullmatch(r"-?(0|[1-9]\d*)", piece) for piece in pieces)
    return not is_plain_list or len(set(pieces)) < len(pieces)


def _grid_values(text: str, note: Callable[[str], None]) -> list[Any]:
    """One value, or a range with both its ends."""
    if not (found := _RANGE.fullmatch(text)):
        return [read_value(text, "--grid")]
    first, last, step = (Decimal(part) for part in found.groups("1"))
    if step <= 0 or last < first:
        raise SpecError.at("--grid", f"{text} must rise, as 1..9 and 0..1/0.25 do")
    counts = listed_values(range(int((last - first) / step) + 1), MAX_DESIGNS, "grid")
    if (end := first + counts[-1] * step) != last and (end == first or not found[3]):
        note(
            f"The range {text} goes in steps of {step}, so it "
            f"{'gives only' if end == first else 'stops at'} {end}. "
            "Give a step that fits, as in 0.5..0.9/0.1."
        )
    has_decimals = any(int(part.as_tuple().exponent) < 0 for part in (first, step))
    return [(float if has_decimals else int)(first + count * step) for count in counts]


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _value(text: str | None, field: str) -> Any:
    return None if text is None else read_value(text, field)


def _share(text: str | None, field: str) -> Any:
    percent = _PERCENT.fullmatch(text or "")
    return float(Decimal(percent[1]) / 100) if percent else _value(text, field)


def _measure(text: str) -> Any:
    if text.lstrip().startswith("{"):
        return read_value(text, "--measure")
    keys: dict[str, Any] = {}
    output, name = text, ""
    while found := _SUFFIX.fullmatch(output):
        more = _suffix_keys(found)
        if keys.keys() & more.keys():
            break  # what is left is part of the output's name
        # The windows' names show that it is a profile.
        name = name if found["every"] else output.removeprefix(found["rest"]) + name
        keys, output = keys | more, found["rest"]
    return {"name": output + name, "of": output, **keys} if keys else text


def _suffix_keys(found: re.Match[str]) -> dict[str, Any]:
    if found["within"]:
        return {"within": found["within"]}
    if found["every"]:
        return {"every": read_value(found["every"], "--measure")}
    if found["per"]:
        return {"statistic": "ratio", "per": found["per"]}
    if found["variance"]:
        return {"statistic": "variance"}
    if found["above"]:
        return {"statistic": "probability", "above": read_value(found["above"], "--measure")}
    if not 0 < (p := float(Decimal(found["p"] or 50) / 100)) < 1:
        raise SpecError.at("--measure", f"a percentile lies between 0 and 100, as in {found['rest']}:p99.9")
    return {"statistic": "quantile", "p": p}


def _pair(text: str, option: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise SpecError.at(option, f"must be KEY=VALUE, without spaces, not {text!r}")
    return key.strip(), value


def _items(text: str) -> list[str]:
    """Split at the commas outside brackets and quotes."""
    items, depth, quoted = [""], 0, False
    for character in text:
        quoted ^= character == '"'
        depth += 0 if quoted else (character in "[{") - (character in "]}")
        if character == "," and not depth and not quoted:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _assigned(node: Any, path: list[str], value: Any, field: str) -> Any:
    """A copy of `node` with `value` at `path`, whose steps are keys or positions in a list."""
    if not path:
        return value
    step, *rest = path
    if isinstance(node, list) and step.isdecimal() and int(step) < len(node):
        return [
            _assigned(item, rest, value, field) if i == int(step) else item for i, item in enumerate(node)
        ]
    if node is not None and not isinstance(node, dict):
        raise SpecError.at(field, f"there is no {step!r} in {node!r:.60}")
    return (node or {}) | {step: _assigned((node or {}).get(step), rest, value, field)}
