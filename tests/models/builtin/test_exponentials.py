import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.models.builtin.exponentials import exponential_draws
from mrip.models.builtin.queues import MM1
from mrip.randomness.seeds import Seeds


def test_the_draws_are_numpys_own_out_into_the_tail():
    seeds = Seeds(1, (0,))
    draws = exponential_draws(seeds)(2_000_000)
    assert (draws > 7.7).sum() > 500
    assert np.array_equal(draws, seeds.generator().standard_exponential(len(draws)))


@settings(derandomize=True, deadline=None, max_examples=50)
@given(
    st.integers(0, 2**53 - 1),
    st.sampled_from([None, False, True]),
    st.lists(st.integers(0, 300), min_size=1, max_size=5),
)
def test_they_do_not_depend_on_the_blocks(seed, mirrored, counts):
    seeds = Seeds(seed, (3,), mirrored)
    draws = np.concatenate(list(map(exponential_draws(seeds), counts)))
    assert np.array_equal(draws, seeds.generator().standard_exponential(sum(counts)))


def test_the_waits_of_mm1_are_the_same_alone_as_beside_other_outputs():
    queue, seeds = MM1(arrival_rate=1.7, service_rate=2), Seeds(1, (0,))
    alone, beside = (queue.begin(seeds, frozenset(names)) for names in (["wait"], ["wait", "response"]))
    for count in (1, 1000, 100_000):
        assert np.array_equal(alone(count).values["wait"], beside(count).values["wait"])
