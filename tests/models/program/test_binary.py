"""The reader of the binary channel, on sound records however they are cut, and on any words at all."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.errors import ModelError
from mrip.models.output.observation_buffer import ObservationBuffer
from mrip.models.program.binary import LEVEL, MARK, PLAIN, TIMED, Decoder
from mrip.models.program.channel import BrokenChannelError

NAMES = [("o", "a"), ("o", "b"), ("o", "c"), ("p", "load")]
QUICK = settings(max_examples=100, derandomize=True, deadline=None, database=None)


def refuse(error):
    raise error


def blocks_of(chunks, limit, in_order=False):
    blocks, decoder = [], Decoder(True, in_order)
    buffer = ObservationBuffer(None, lambda: blocks.append(buffer.take()), refuse)
    buffer.limit = limit
    for words in chunks:
        records = decoder.decode(np.array(words, np.uint64), NAMES)
        for _ in range(2 * len(words) + 1):  # a call that made no headway would be a hang
            if records.are_left:
                records.feed(buffer)
        assert not records.are_left
    fields = [(b.values, b.weights, b.times, b.marks) for b in [*blocks, buffer.take()]]
    return [[[(name, own.tolist()) for name, own in field.items()] for field in block] for block in fields]


def sound_records(seed, count):
    rng, now, last = np.random.default_rng(seed), 0.0, None
    for number in rng.choice(4, count, p=rng.dirichlet([0.5] * 4)).tolist():
        kind, now = (PLAIN, TIMED, LEVEL, MARK)[number], now + rng.integers(2)
        numbers = np.array([rng.random(), now][: (1, 2, 2, 0)[number]]).view(np.uint64).tolist()
        yield [kind << 48 | number % 3] * (kind == MARK or kind != last) + numbers
        last = kind


@QUICK
@given(st.integers(0, 2**32), st.integers(1, 60), st.lists(st.integers(1, 399), unique=True, max_size=4))
@pytest.mark.slow
def test_blocks_do_not_depend_on_how_the_records_came(seed, limit, cuts):
    words = [word for record in sound_records(seed, 400) for word in record]
    chunks = [words[start:end] for start, end in pairwise([0, *sorted(cuts), None])]
    assert blocks_of(chunks, limit) == blocks_of([words], limit, in_order=True)


WORDS = st.one_of(
    st.integers(0, 2**64 - 1),
    st.builds(lambda kind, number: kind << 48 | number, st.integers(0xFFF7, 0xFFFF), st.integers(0, 5)),
    st.floats().map(lambda number: int(np.float64(number).view(np.uint64))),
)


@QUICK
@given(
    st.integers(0, 2**32), st.lists(st.tuples(st.integers(0, 99), st.lists(WORDS, max_size=3)), max_size=3)
)
def test_damaged_words_give_observations_or_an_error(seed, damages):
    words = [word for record in sound_records(seed, 100) for word in record]
    for position, others in damages:
        words[position : position + 1] = others
    try:
        blocks = blocks_of([words[:50], words[50:]], 30)
    except (BrokenChannelError, ModelError):
        return
    assert all(np.isfinite(own).all() for block in blocks for _, own in block[0])
