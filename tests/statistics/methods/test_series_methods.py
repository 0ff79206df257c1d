"""Known answers for the methods that take the streams as one series."""

import numpy as np
import pytest
from kim_convergence.ucl import heidelberger_welch_ucl
from statsmodels.regression.linear_model import OLS, yule_walker

from mrip.errors import TooShortError
from mrip.statistics.dependence import lagged_products
from mrip.statistics.methods import build_method
from mrip.statistics.methods.autoregressive import Autoregressive, levinson_durbin
from mrip.statistics.methods.spectral import Spectral, polynomial_fit
from mrip.statistics.methods.spectral_window import SpectralWindow
from mrip.statistics.methods.standardized_time_series import StandardizedTimeSeries
from tests.statistics.methods.panels import ar1, panel_of, ragged


@pytest.mark.parametrize(
    ("points", "degree", "correction", "degrees"), [(25, 1, 0.948, 18), (25, 2, 0.882, 7), (50, 2, 0.941, 16)]
)
def test_heidelberger_and_welchs_constants(points, degree, correction, degrees):
    fit = polynomial_fit(points, degree)
    assert (fit.correction, fit.degrees) == pytest.approx((correction, degrees), abs=0.001)


@pytest.mark.parametrize("points", [25, 50])
def test_spectral_agrees_with_kim_convergence(points):
    # It picks the degree with the least residual, which is always its highest, and rounds the constants.
    values = ar1(64 * points, phi=0.9)
    theirs = heidelberger_welch_ucl(values, heidel_welch_number_points=points)
    ours = Spectral(points=points, degree=3).estimate(panel_of(values, 4))
    assert ours.sides(0.95) == pytest.approx((theirs, theirs), rel=1e-3)


def test_the_window_agrees_with_statsmodels():
    values = ar1(500, phi=0.8)
    window = {"maxlags": 50, "kernel": lambda lags: np.hanning(2 * lags + 1)[lags:], "use_correction": False}
    theirs = OLS(values, np.ones(500)).fit(cov_type="HAC", cov_kwds=window).bse[0] ** 2
    ours = SpectralWindow().estimate(panel_of(values))
    assert ours.variance == pytest.approx(theirs * 500 / 450)
    assert ours.degrees == pytest.approx(8 * 500 / (6 * 50))


def test_yule_walker_agrees_with_statsmodels():
    values = ar1(1000, phi=0.8)
    products = lagged_products(values - values.mean(), 6)
    filters, unexplained = levinson_durbin(products / products[0])
    coefficients, deviation = yule_walker(values, 6, method="mle", result_object=False)
    assert -filters[6][1:] == pytest.approx(coefficients)
    assert unexplained[6] * values.var() == pytest.approx(deviation**2)


def test_autoregressive_finds_a_first_order_process():
    values = ar1(2000, phi=0.8)
    (phi,), deviation = yule_walker(values, 1, method="mle", result_object=False)
    estimate = Autoregressive().estimate(panel_of(values))
    assert estimate.variance == pytest.approx(deviation**2 / (1 - phi) ** 2 / 1998)
    assert estimate.degrees == pytest.approx(1999 * (1 - phi) / (2 * (1 + phi)))


def test_the_area_by_its_definition():
    values, m = ar1(400), 100
    k = np.arange(1, m + 1)
    areas = [(k * (batch.mean() - batch.cumsum() / k)).sum() for batch in values.reshape(4, m)]
    estimate = StandardizedTimeSeries(batches=4, combined=False).estimate(panel_of(values))
    assert 400 * estimate.variance == pytest.approx(12 * np.mean(np.square(areas)) / (m**3 - m))
    assert estimate.degrees == 4


@pytest.mark.parametrize(
    "choice",
    [
        {"name": "spectral"},
        {"name": "spectral_window"},
        {"name": "standardized_time_series"},
        {"name": "standardized_time_series", "combined": False},
        {"name": "standardized_time_series", "combined": False, "estimator": "maximum"},
    ],
    ids=str,
)
def test_the_variance_constant_of_an_autoregression_and_the_freedom_claimed(choice):
    estimates = [build_method(choice).estimate(panel_of(row, 16)) for row in ar1((300, 8192), 0.5)]
    ratios = np.array([8192 * estimate.variance / 4 for estimate in estimates])
    # Batches of finite length add a few per cent to the sampling error.
    assert ratios.mean() == pytest.approx(1, abs=0.04 + 4 * ratios.std() / np.sqrt(300))
    assert 2 / ratios.var() == pytest.approx(estimates[0].degrees, rel=0.4)


def test_local_estimates_are_merged_by_their_counts():
    panel = ragged(panel_of(ar1((2, 600))), [600, 200])
    first, second = (Spectral().estimate(panel.stream(row)) for row in (0, 1))
    merged = Spectral(merge="local").estimate(panel)
    parts = np.array([0.75**2 * first.variance, 0.25**2 * second.variance])
    assert merged.mean == pytest.approx(0.75 * first.mean + 0.25 * second.mean)
    assert merged.variance == pytest.approx(parts.sum())
    assert merged.degrees == pytest.approx(7 * parts.sum() ** 2 / (parts**2).sum())


def test_a_young_stream_does_not_hold_up_local_estimates_but_a_crowd_of_them_does():
    whole, method = panel_of(ar1((4, 200))), Spectral(merge="local")
    alone = method.estimate(whole.stream(0))
    assert method.estimate(ragged(whole, [200, 50, 0, 0])).variance == pytest.approx(0.8 * alone.variance)
    with pytest.raises(TooShortError, match="most streams"):
        method.estimate(ragged(whole, [200, 90, 90, 90]))
