"""Stock and recruitment: one population's curve, and the compensation ratio pooled over many."""

from fishlib.recruitment.compensation import (
    cr_from_steepness,
    curve_parameters,
    equilibrium_recruits,
    steepness,
)
from fishlib.recruitment.curves import beverton_holt, ricker

__all__ = [
    "beverton_holt",
    "cr_from_steepness",
    "curve_parameters",
    "equilibrium_recruits",
    "ricker",
    "steepness",
]
