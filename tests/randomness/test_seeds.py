import numpy as np
import pytest
from scipy import stats

from mrip.randomness.seeds import Seeds


def test_a_stream_draws_from_the_seed_sequence_of_its_index():
    expected = np.random.Generator(np.random.PCG64DXSM(np.random.SeedSequence(5, spawn_key=(3,))))
    assert Seeds(5, (3,)).generator().random() == expected.random()


def test_no_two_streams_or_substreams_share_their_numbers():
    assert len({Seeds(5, (index,)).integer() for index in range(10_000)}) == 10_000
    root = Seeds(5, (0,))
    family = [root, root.substream("a"), root.substream("b"), root.replication(1), root.scenario(1)]
    assert len({seeds.generator().random() for seeds in family}) == len(family)


@pytest.mark.parametrize(
    ("name", "arguments", "law"),
    [
        ("random", (), stats.uniform()),
        ("uniform", (2, 5), stats.uniform(2, 3)),
        ("standard_exponential", (), stats.expon()),
        ("exponential", (3,), stats.expon(scale=3)),
        ("standard_normal", (), stats.norm()),
        ("normal", (1, 2), stats.norm(1, 2)),
        ("lognormal", (0, 0.5), stats.lognorm(0.5)),
        ("gamma", (2, 3), stats.gamma(2, scale=3)),
        ("weibull", (3,), stats.weibull_min(3)),
        ("pareto", (3,), stats.lomax(3)),
        ("triangular", (0, 1, 4), stats.triang(0.25, 0, 4)),
    ],
)
def test_antithetic_draws_have_the_right_law_and_mirror_each_other(name, arguments, law):
    first, second = (getattr(Seeds(1, (0,), mirrored).generator(), name) for mirrored in (False, True))
    draws, mirrors = first(*arguments, size=2000), second(*arguments, size=2000)
    assert stats.kstest(draws, law.cdf).pvalue > 1e-3
    assert law.cdf(draws) + law.cdf(mirrors) == pytest.approx(1)
    assert isinstance(first(*arguments), float)
