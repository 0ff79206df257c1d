"""A Generator for antithetic pairs."""

from typing import Any

import numpy as np
from scipy import special

_HALF_STEP = 2.0**-53


class InversionGenerator(np.random.Generator):
    """Draws by inverting the distribution function at u, or at 1 − u when `mirrored`.

    NumPy's own samplers use rejection, which no mirror survives. Methods not overridden here draw alike in
    both members of a pair: the interval stays valid, but they save nothing.
    """

    def __init__(self, bits: np.random.BitGenerator, mirrored: bool) -> None:
        super().__init__(bits)
        self._mirrored = mirrored

    def _shares(self, size: Any, *parameters: Any) -> Any:
        if size is None:
            size = np.broadcast_shapes(*map(np.shape, parameters)) or None
        # The middles of 2^52 equal steps: never 0 or 1, and exactly symmetric.
        share = (2 * np.floor(super().random(size) * 2.0**52) + 1) * _HALF_STEP
        return 1 - share if self._mirrored else share

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        if out is None:
            return np.asarray(self._shares(size), dtype)[()]
        out[...] = self._shares(out.shape)
        return out

    def standard_exponential(
        self, size: Any = None, dtype: Any = np.float64, method: Any = "inv", out: Any = None
    ) -> Any:
        return np.negative(np.log1p(-self.random(size, dtype, out)), out=out)

    def standard_normal(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        return special.ndtri(self.random(size, dtype, out), out=out)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + np.subtract(high, low) * self._shares(size, low, high)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return -np.log1p(-self._shares(size, scale)) * scale

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + special.ndtri(self._shares(size, loc, scale)) * scale

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return special.gammaincinv(shape, self._shares(size, shape, scale)) * scale

    def weibull(self, a: Any, size: Any = None) -> Any:
        return (-np.log1p(-self._shares(size, a))) ** np.divide(1, a)

    def pareto(self, a: Any, size: Any = None) -> Any:
        return np.expm1(-np.log1p(-self._shares(size, a)) / a)

    def triangular(self, left: Any, mode: Any, right: Any, size: Any = None) -> Any:
        share = self._shares(size, left, mode, right)
        span, rise, fall = np.subtract(right, left), np.subtract(mode, left), np.subtract(right, mode)
        rising, falling = left + np.sqrt(share * span * rise), right - np.sqrt((1 - share) * span * fall)
        return np.where(share * span < rise, rising, falling)[()]
