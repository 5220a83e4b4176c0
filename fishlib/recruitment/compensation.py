"""Two ways to write one curve: alpha and beta, or the compensation ratio and unfished recruits."""

from typing import Any

import numpy as np

from fishlib.errors import check_choice, check_number
from fishlib.recruitment.curves import CURVES


def curve_parameters(cr: Any, r0: Any, eggs_per_recruit: Any, curve: str) -> tuple[Any, Any]:
    """Alpha and beta from the compensation ratio, unfished recruits and unfished eggs per recruit.

    Going back, the compensation ratio is ``alpha * eggs_per_recruit``, and `equilibrium_recruits`
    gives r0.
    """
    check_choice("curve", curve, CURVES)
    check_number("cr", cr, minimum=1)
    check_number("r0", r0, above=0)
    check_number("eggs_per_recruit", eggs_per_recruit, above=0)
    return cr / eggs_per_recruit, _crowding(cr, curve) / (r0 * eggs_per_recruit)


def equilibrium_recruits(alpha: Any, beta: Any, eggs_per_recruit: Any, curve: str) -> Any:
    """The recruitment at which a stock just replaces itself; zero if it cannot.

    With the unfished eggs per recruit this is r0, and with the fished value it is what remains.
    """
    check_choice("curve", curve, CURVES)
    check_number("alpha", alpha, above=0)
    check_number("beta", beta, above=0)
    check_number("eggs_per_recruit", eggs_per_recruit, minimum=0)
    viable = np.maximum(eggs_per_recruit, 1 / alpha)
    return np.maximum(_crowding(alpha * viable, curve), 0) / (beta * viable)


def steepness(cr: Any, curve: str) -> Any:
    """Recruits at 20% of unfished eggs, as a share of r0. A Ricker curve's may exceed 1."""
    check_choice("curve", curve, CURVES)
    check_number("cr", cr, minimum=1)
    return cr**0.8 / 5 if curve == "ricker" else cr / (4 + cr)


def cr_from_steepness(steepness: Any, curve: str) -> Any:
    """The compensation ratio that gives a steepness."""
    check_choice("curve", curve, CURVES)
    check_number("steepness", steepness, minimum=0.2, below=None if curve == "ricker" else 1)
    return (5 * steepness) ** 1.25 if curve == "ricker" else 4 * steepness / (1 - steepness)


def _crowding(ratio: Any, curve: str) -> Any:
    """The value of beta x spawners that divides survival by `ratio`."""
    return np.log(ratio) if curve == "ricker" else ratio - 1
