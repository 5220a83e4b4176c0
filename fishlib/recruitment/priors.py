"""What the meta-analysis assumes before it sees spawners and recruits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fishlib.errors import InputError, check_choice, check_number
from fishlib.fitting import Fit

type Pair = tuple[float, float]


@dataclass(frozen=True)
class Priors:
    """The priors of `fit_meta`. The defaults are weak, and follow the scale of the data.

    Attributes:
        mu_log_cr: Mean and sd of the normal prior on the mean of log CR.
        sd_log_cr: Median and log-scale sd of the lognormal prior on the sd of log CR.
        r0_median: Median of the lognormal prior on unfished recruits, per unit of habitat if
            `fit_meta` is given that. With None, the prior is instead nearly flat on how far
            crowding lowers log survival at each population's mean spawners.
        r0_log_sd: The sd of that lognormal prior, on the log scale.
        precision: Shape and rate of the gamma prior on 1 / variance of the observation error.
        process_sd: The known sd of log recruits that is added to the observation error.
    """

    mu_log_cr: Pair = (2.0, 2.0)
    sd_log_cr: Pair = (0.5, 0.5)
    r0_median: float | None = None
    r0_log_sd: float = 1.5
    precision: Pair = (0.001, 0.001)
    process_sd: float = 0.0

    def __post_init__(self) -> None:
        _check_pair("mu_log_cr", self.mu_log_cr, positive=False)
        _check_pair("sd_log_cr", self.sd_log_cr)
        _check_pair("precision", self.precision)
        if self.r0_median is not None:
            check_number("r0_median", self.r0_median, above=0)
        check_number("r0_log_sd", self.r0_log_sd, above=0)
        check_number("process_sd", self.process_sd, minimum=0)

    def replace(self, **changes: Any) -> Self:
        """A copy with some priors changed."""
        for name in changes:
            check_choice("The prior", name, vars(self))
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class LifeHistory:
    """Priors on all that sets unfished eggs per recruit. The defaults are for bull trout.

    Each pair is a median and an sd on the log scale, which is close to a coefficient of
    variation. Lengths are in mm, and recruits are age 1.

    Attributes:
        growth: A row for each population, with columns population, l_inf, l_inf_sd, k and k_sd,
            as `growth_priors` makes.
        natural_mortality: M per year.
        maturity_share: The length at 50% maturity, as a share of l_inf.
        maturity_width: The width of the maturity ogive.
        t0_sd: The sd of the normal prior on t0, about 0. It is cut a year before `first_age`.
        fecundity: The coefficient and exponent of eggs at length, taken as known.
        first_age: The youngest age that spawns.
        last_age: The plus group.
    """

    growth: pd.DataFrame
    natural_mortality: Pair = (0.2, 0.1)
    maturity_share: Pair = (0.625, 0.0194)
    maturity_width: Pair = (40.0, 0.1)
    t0_sd: float = 2.0
    fecundity: Pair = (0.00172, 2.31)
    first_age: int = 4
    last_age: int = 17

    def __post_init__(self) -> None:
        for name in ("natural_mortality", "maturity_share", "maturity_width", "fecundity"):
            _check_pair(name, getattr(self, name))
        check_number("t0_sd", self.t0_sd, above=0)
        check_number("first_age", self.first_age, minimum=1, whole=True)
        check_number("last_age", self.last_age, minimum=self.first_age, maximum=200, whole=True)


def growth_priors(fit: Fit, *, borrow: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Turn a hierarchical growth fit into the table of priors that `LifeHistory` takes.

    `borrow` maps each population that has no aged fish to the one whose growth it takes.
    """
    if fit.draws is None or "population" not in fit.draws["posterior"].dims:
        raise InputError("growth_priors needs a fit from biology.fit_growth(..., population=).")
    columns: dict[str, pd.Series] = {}
    for name in ("l_inf", "k"):
        draws = fit.samples(name).to_pandas()
        columns |= {name: draws.median(), f"{name}_sd": draws.std()}
    table = pd.DataFrame(columns)
    sources = {name: name for name in table.index} | dict(borrow or {})
    for source in sources.values():
        check_choice("The population to borrow from", source, table.index)
    chosen = table.loc[list(sources.values())].set_axis(list(sources))
    return chosen.rename_axis("population").reset_index()


def cr_prior(fit: Fit) -> Pair:
    """Mean and sd of log CR for a new population: a lognormal prior to take to another model."""
    log_cr = np.log(fit.samples("cr_new").to_numpy())
    return float(log_cr.mean()), float(log_cr.std(ddof=1))


def _check_pair(name: str, pair: Any, positive: bool = True) -> None:
    if np.shape(pair) != (2,):
        raise InputError(f"{name} must be a pair of numbers, not {pair!r}.")
    check_number(f"The first number of {name}", pair[0], above=0 if positive else None)
    check_number(f"The second number of {name}", pair[1], above=0)


BULL_TROUT_PRIORS = Priors(
    mu_log_cr=(2.287, 1.058),
    sd_log_cr=(float(np.exp(0.274)), 0.0689),
    r0_median=float(np.exp(2.87)),
    r0_log_sd=1.509,
    process_sd=0.25,
)
"""The priors of Chudnow et al. (2019, Table 5). Unfished recruits are per km of stream."""
