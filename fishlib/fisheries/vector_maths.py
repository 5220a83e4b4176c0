"""The exponential in plain arithmetic, for the compiled models.

The models spend most of their time in exp. The C library's takes one number at a time; this one
lets the compiler work on four or eight at once, and agrees with it to the last digit or two.
"""

from math import factorial

import numba
import numpy as np

inf, maximum = np.inf, np.maximum  # With exp and expm1, all of NumPy that the shared functions use.

_inline = numba.njit(
    forceinline=True, fastmath={"contract"}, no_cpython_wrapper=True, no_cfunc_wrapper=True
)
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52 + 1023
"""Adding this rounds to a whole number n, and leaves the exponent bits of 2**n lowest."""

_TAYLOR = tuple(1 / factorial(power) for power in range(12, 0, -1))


@_inline
def _split(x: float) -> tuple[float, float]:
    """Write x as n ln 2 + r. Returns 2**n, and exp(r) - 1 from its Taylor series."""
    x = min(max(x, -709.0), 709.0)  # At -709 the bits of 2**n are those of zero.
    rounded = x * (1 / (_LN2_HEAD + _LN2_TAIL)) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LN2_HEAD - n * _LN2_TAIL
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * r + coefficient
    return np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64), series * r


@_inline
def exp(x: float) -> float:
    """e**x."""
    scale, rest = _split(x)
    return scale * rest + scale


@_inline
def expm1(x: float) -> float:
    """e**x - 1, exact for small x."""
    scale, rest = _split(x)
    return scale * rest + (scale - 1)
