"""The rules that stand alone, and so can also be the first guess for Schruben's test."""

from mrip.statistics.warmup.auto import Auto
from mrip.statistics.warmup.autocorrelation import Autocorrelation
from mrip.statistics.warmup.base import Keep, Rule
from mrip.statistics.warmup.batch_band import BatchBand
from mrip.statistics.warmup.chi_square import ChiSquare
from mrip.statistics.warmup.conway import Conway
from mrip.statistics.warmup.crossings import Crossings
from mrip.statistics.warmup.mser import Mser
from mrip.statistics.warmup.relaxation import Relaxation
from mrip.statistics.warmup.running_mean import RunningMean
from mrip.statistics.warmup.variance_slope import VarianceSlope
from mrip.statistics.warmup.welch import Welch
from mrip.statistics.warmup.zero_slope import ZeroSlope

GUESSES: dict[str, type[Rule]] = {
    "auto": Auto,
    "none": Keep,
    "mser": Mser,
    "welch": Welch,
    "conway": Conway,
    "relaxation": Relaxation,
    "running_mean": RunningMean,
    "crossings": Crossings,
    "chi_square": ChiSquare,
    "batch_band": BatchBand,
    "zero_slope": ZeroSlope,
    "variance_slope": VarianceSlope,
    "autocorrelation": Autocorrelation,
}
