"""Methods: one estimator a file, and this table of them."""

from mrip.statistics.methods.auto import Auto
from mrip.statistics.methods.autoregressive import Autoregressive
from mrip.statistics.methods.base import Method
from mrip.statistics.methods.batch_means import BatchMeans
from mrip.statistics.methods.regenerative import Regenerative
from mrip.statistics.methods.replications import Replications
from mrip.statistics.methods.spectral import Spectral
from mrip.statistics.methods.spectral_window import SpectralWindow
from mrip.statistics.methods.standardized_time_series import StandardizedTimeSeries
from mrip.statistics.methods.two_stage import TwoStage
from mrip.support.validation import choose

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "batch_means": BatchMeans,
    "spectral": Spectral,
    "regenerative": Regenerative,
    "replications": Replications,
    "spectral_window": SpectralWindow,
    "standardized_time_series": StandardizedTimeSeries,
    "autoregressive": Autoregressive,
    "two_stage": TwoStage,
}


def build_method(choice: object) -> Method:
    return choose("method", METHODS, choice)
