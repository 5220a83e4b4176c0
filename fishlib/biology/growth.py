"""The von Bertalanffy growth curve.

`length_at_age` is plain arithmetic, so the same line serves arrays, PyMC models and numba.
"""

from typing import Any

import numpy as np


def length_at_age(age: Any, l_inf: Any, k: Any, t0: Any = 0.0) -> Any:
    """Von Bertalanffy length at an age in years, in the unit of `l_inf`."""
    return l_inf * (1 - np.exp(-k * (age - t0)))
