"""Array types, and the decorator that compiles a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bits = NDArray[np.uint64]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Numba's `njit` with an on-disk cache. Modules that use it are imported only when a stream starts.

    The cache notices edits to a kernel's own file only, so a kernel calls no kernel of another file.
    """
    from numba import njit

    return cast(Callable[[Function], Function], njit(cache=True, nogil=True, error_model="numpy", **options))
