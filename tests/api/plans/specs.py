"""Specs of every shape, with the names and numbers that JavaScript and one-line fields tend to spoil."""

from itertools import product

from hypothesis import strategies as st

from mrip.models.builtin import BUILT_IN, built_in

ANYTHING = """
def anything(sim, rate=1.0, count=3, label="a", flags=None, late: bool = False, size: float | None = 2):
    return sim.rng.random(), rate
"""
EXAMPLES = [own for name in BUILT_IN for own in built_in(name).info().examples if "name" in own]
CALL_CENTRE = next(own for own in EXAMPLES if "call centre" in own["name"])
LISTED_ROSTERS = {key: own for key, own in CALL_CENTRE.items() if key != "space"} | {
    "purpose": "select",
    "grid": {"stations.agents.servers.counts": [*map(list, product((7, 8, 9), (6, 7, 8), (4, 5, 6)))]},
}

names = st.sampled_from(
    ["30", "20", "10", " a ", '"b"', '" "', "two\nlines", "__proto__", "é<b>", "1,5", "true", "x@1", "a.b"]
)
shares = st.sampled_from([0.5, 0.9, 2 / 3, 0.9999999999999999]) | st.floats(0.5, 0.999)
amounts = st.sampled_from([1, 1.0, 2, 1e-9, 1e16, 1e22, 0.1 + 0.2]) | st.floats(1e-6, 1e6)
rates = st.sampled_from([1, 1.0, 1.1, 2, 2.0, 1e16, 4 / 3])
values = st.recursive(
    st.none() | st.booleans() | amounts | names | st.sampled_from(["", 2**60, -0.0]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(names, inner, max_size=2),
    max_leaves=3,
)
methods = st.sampled_from(["auto", "batch_means", "spectral", {"name": "spectral", "points": 30}])


def some(**keys):
    return st.fixed_dictionaries({}, optional=keys)


def merged(*parts):
    return st.tuples(*parts).map(lambda drawn: {key: own[key] for own in drawn for key in own})


def measures(is_own):
    statistics = st.one_of(
        st.just({}),
        st.just({"statistic": "variance"}),
        shares.map(lambda p: {"statistic": "quantile", "p": p}),
        amounts.map(lambda level: {"statistic": "probability", "above": level}),
        merged(
            st.just({"statistic": "ratio", "per": "response"}),
            some(within=st.sampled_from(["pooled", "total"] if is_own else ["pooled"])),
        ),
        some(within=st.sampled_from(["max", "mean"]), every=amounts)
        if is_own
        else st.just({"controls": "auto"}),
    )
    settings = some(
        name=names | st.just("wait"), confidence=shares, absolute_precision=amounts, method=methods
    )
    output = st.sampled_from([{"of": "wait"}, {"of": "response"}])
    return st.lists(merged(output, statistics, settings), min_size=1, max_size=3)


@st.composite
def designs(draw, is_own, measure_names):
    path, value = ("flags", values) if is_own else ("service_rate", rates)
    changes = st.just({}) | st.fixed_dictionaries({path: value})
    many = {str(100 - number): {path: 1.0 + number} for number in range(70)}
    keys = draw(
        st.fixed_dictionaries(
            {"grid": st.fixed_dictionaries({path: st.lists(value, min_size=2, max_size=6)})}
        )
        | st.fixed_dictionaries({"scenarios": st.dictionaries(names, changes, min_size=2, max_size=3)})
        | st.sampled_from([{"grid": {path: [1.0, 1.5, 2.0, 2.5, 3.0]}}, {"scenarios": many}])
    )
    purpose = draw(st.sampled_from(["compare", "select", "sweep"]))
    if purpose == "compare" and draw(st.booleans()):
        keys["baseline"] = [
            *keys.get("scenarios", ()),
            *(f"{path}={x}" for x in keys.get("grid", {}).get(path, ())),
        ][-1]
    if purpose == "select":
        limit = st.fixed_dictionaries(
            {"measure": st.sampled_from([*measure_names, "response"]), "at_most": amounts},
            optional={"tolerance": amounts},
        )
        keys["constraints"] = draw(st.lists(limit, max_size=2))
        if keys["constraints"] and not is_own:
            keys |= draw(some(cost=st.fixed_dictionaries({"arrival_rate": amounts})))
    return keys | {"purpose": purpose} | draw(some(tolerance=amounts) if purpose != "sweep" else some())


@st.composite
def specs(draw):
    """Most are valid. `own:anything` is ANYTHING in a models folder."""
    is_own = draw(st.booleans())
    own_params = some(rate=amounts, count=amounts, label=values, flags=values, size=st.none() | amounts)
    warmups = [0, 100, "mser", {"name": "time", "until": 5.0}] if is_own else [100, "relaxation"]
    spec = {
        "model": "own:anything" if is_own else "mm1",
        "params": draw(own_params if is_own else st.just({"arrival_rate": 0.5})),
    } | draw(
        some(
            name=names | st.just(""),
            measures=measures(is_own),
            relative_precision=st.sampled_from([0.05, 1 / 3, 1e-9, 0.007]),
            absolute_precision=amounts,
            confidence=shares,
            joint=st.booleans(),
            method=methods,
            warmup=st.sampled_from(warmups),
            kind=st.sampled_from(["steady_state", "terminating"] if is_own else ["steady_state"]),
            streams=st.integers(1, 3),
            min_observations=st.just(0),
            max_observations=st.sampled_from([10**9, 10**15]),
            antithetic=st.booleans(),
            goal=st.just("max"),
            checkpoints=st.just({"first": 50}),
        )
    )
    if draw(st.integers(0, 3)):
        spec |= draw(designs(is_own, [own["name"] for own in spec.get("measures", ()) if "name" in own]))
    return spec
