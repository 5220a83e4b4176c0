"""Stock-recruit curves, as plain arithmetic that serves arrays, PyMC and numba."""

from typing import Any

import numpy as np


def ricker(spawners: Any, alpha: Any, beta: Any) -> Any:
    """Recruits on a curve that peaks at 1 / beta spawners and then falls."""
    return alpha * spawners * np.exp(-beta * spawners)


def beverton_holt(spawners: Any, alpha: Any, beta: Any) -> Any:
    """Recruits on a curve that rises towards a ceiling of alpha / beta."""
    return alpha * spawners / (1 + beta * spawners)


CURVES = {"ricker": ricker, "beverton_holt": beverton_holt}
TITLES = {"ricker": "Ricker", "beverton_holt": "Beverton-Holt"}
