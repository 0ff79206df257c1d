"""NumPy's exponential draws, compiled as one loop.

They are the very numbers of `Generator(PCG64DXSM).standard_exponential`. NumPy reaches its bits through a
function pointer and keeps their state in memory, which in a queue as simple as M/M/1 is much of all the work.
The methods are O'Neill's permuted congruential generator, and Marsaglia and Tsang's ziggurat.
"""

from decimal import Decimal, localcontext
from functools import partial
from math import exp, log1p
from typing import Any

import numpy as np
from llvmlite.ir import IntType
from numba.extending import intrinsic

from mrip.models.builtin.base import Draws
from mrip.randomness.seeds import Seeds
from mrip.support.arrays import Bits, Floats
from mrip.support.compiling import kernel

State = tuple[Any, Any, Any, Any]
"""The high and low words of the generator's state, then those of its increment."""

_word = np.uint64
_MULTIPLIER = 0xDA942042E4DD58B5
_LAYERS = 256
_TAIL_BEGINS = Decimal("7.69711747013104971404462804802")


def exponential_draws(seeds: Seeds) -> Draws:
    """Draws of mean 1, as `seeds.generator()` would give them."""
    if seeds.mirrored is not None:
        return seeds.generator().standard_exponential
    return partial(_draw, stored_state(seeds))


def stored_state(seeds: Seeds) -> Bits:
    """The words of a `State`, as they are kept between two calls of a kernel."""
    start = seeds.generator().bit_generator.state["state"]
    return np.array([*divmod(start["state"], 2**64), *divmod(start["inc"], 2**64)], _word)


def _ziggurat() -> tuple[Floats, Bits, Floats]:
    """Each layer's width over 2⁵³, how many of those steps lie wholly under the density, and its floor.

    Layer 0 is the base with the tail, and layer 1 the peak. Decimals make it the same on every platform.
    """
    with localcontext(prec=30):
        edges, floors = [_TAIL_BEGINS], [(-_TAIL_BEGINS).exp()]
        area = (_TAIL_BEGINS + 1) * floors[0]
        for _ in range(_LAYERS - 2):
            floors.insert(0, floors[0] + area / edges[0])
            edges.insert(0, -floors[0].ln())
        outer, inner = [_TAIL_BEGINS + 1, *edges], [_TAIL_BEGINS, Decimal(0), *edges[:-1]]
        return (
            np.array([float(edge / 2**53) for edge in outer]),
            np.array([int(2**53 * part / whole) for part, whole in zip(inner, outer, strict=True)], _word),
            np.array([1.0, *map(float, floors)]),
        )


_STEPS, _SURE, _FLOORS = _ziggurat()
_TAIL = float(_TAIL_BEGINS)


@intrinsic  # type: ignore[untyped-decorator]
def _advanced(_: Any, state: Any) -> Any:
    """state·multiplier + increment in 128 bits, for which Numba has no type."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = [builder.extract_value(arguments[0], position) for position in range(4)]
        narrow, wide = IntType(64), IntType(128)
        now, increment = (
            builder.or_(builder.shl(builder.zext(high, wide), wide(64)), builder.zext(low, wide))
            for high, low in (words[:2], words[2:])
        )
        following = builder.add(builder.mul(now, wide(_MULTIPLIER)), increment)
        halves = [builder.trunc(half, narrow) for half in (builder.lshr(following, wide(64)), following)]
        return context.make_tuple(builder, signature.return_type, [*halves, *words[2:]])

    return state(state), build


@kernel(inline="always")
def _next_bits(state: State) -> tuple[Any, State]:
    mixed = (state[0] ^ (state[0] >> _word(32))) * _word(_MULTIPLIER)
    return (mixed ^ (mixed >> _word(48))) * (state[1] | _word(1)), _advanced(state)


@kernel(inline="always")
def next_exponential(state: State) -> tuple[float, State]:
    while True:
        bits, state = _next_bits(state)
        layer, steps = (bits >> _word(3)) & _word(_LAYERS - 1), bits >> _word(11)
        draw = np.int64(steps) * _STEPS[layer]
        if steps < _SURE[layer]:
            break
        bits, state = _next_bits(state)
        share = np.int64(bits >> _word(11)) * 2.0**-53
        if layer == 0:
            draw = _TAIL - log1p(-share)
            break
        if (_FLOORS[layer - _word(1)] - _FLOORS[layer]) * share + _FLOORS[layer] < exp(-draw):
            break
    return draw, state


@kernel(inline="always")
def loaded(stored: Bits) -> State:
    return stored[0], stored[1], stored[2], stored[3]


@kernel(inline="always")
def store(stored: Bits, state: State) -> None:
    stored[0], stored[1] = state[0], state[1]


def _draw(stored: Bits, count: int) -> Floats:
    draws = np.empty(count)
    _fill(draws, stored)
    return draws


@kernel()
def _fill(draws: Floats, stored: Bits) -> None:
    state = loaded(stored)
    for i in range(len(draws)):
        draws[i], state = next_exponential(state)
    store(stored, state)
