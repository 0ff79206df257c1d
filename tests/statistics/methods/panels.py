"""Seeded series and panels, for the tests of methods and of warm-up rules."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st
from scipy.signal import lfilter

from mrip.statistics.cells import Cells
from mrip.statistics.panel import Panel


def ar1(shape, phi=0.5, seed=1):
    """Stationary, with mean 0 and σ² = 1/(1 − φ)². Rounded so that adding 10⁹ is exact."""
    noise = np.random.default_rng(seed).standard_normal(shape)
    noise[..., 0] /= np.sqrt(1 - phi * phi)
    return np.round(lfilter([1], [1, -phi], noise) * 2**20) / 2**20


def panel_of(values, size=1, independent=False):
    """From (streams, observations) or (observations,) unweighted values."""
    values = np.atleast_2d(np.asarray(values, np.float64))
    units = np.full(len(values), values.shape[1])
    return Panel(np.ones_like(values), values, np.zeros_like(values), units, 1, independent).merged(size)


def weighted(values, weights, size=1):
    return replace(panel_of(values), weights=np.atleast_2d(weights)).merged(size)


def ragged(panel, lengths):
    """The panel with its streams cut to so many cells, and put together as the analyser does."""
    moments = np.stack((panel.weights, panel.means, panel.scatter))
    streams = [
        Cells(panel.size, n * panel.size, n * panel.size, 0, moments[:, row, :n], None, None) if n else None
        for row, n in enumerate(lengths)
    ]
    return Panel.of_cells(streams, panel.size, max(lengths), panel.independent)


def padded_with(panel, junk):
    """The same panel: the means of weightless cells mean nothing."""
    return replace(panel, means=np.where(panel.weights > 0, panel.means, junk))


@st.composite
def awkward_panels(draw):
    """Tiny, ragged, sparse, periodic, drifting or heavy-tailed, and always with some weight."""
    lengths = draw(st.lists(st.sampled_from([0, 1, 2, 3, 9, 40, 128, 300]), min_size=1, max_size=6))
    lengths[0] = max(lengths[0], 1)
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    shape = len(lengths), max(lengths)
    position = np.broadcast_to(np.arange(shape[1], dtype=float), shape)
    kinds = [rng.standard_cauchy(shape), 1.0 * (rng.random(shape) < 0.01), position % 2, position]
    values = kinds[draw(st.integers(0, 3))] * draw(st.sampled_from([1.0, 1e100, 1e-100]))
    weights = rng.exponential(size=shape) * (rng.random(shape) < draw(st.sampled_from([1, 0.5, 0.01])))
    weights[0, 0] = 1
    size = draw(st.sampled_from([1, 64, 2**20]))
    panel = replace(weighted(values, weights), size=size, independent=draw(st.booleans()))
    return ragged(panel, lengths)
