"""How often the 90% interval for the mean of log CR holds the truth, over simulated studies."""

import warnings

import numpy as np
import pandas as pd
from common import Row
from scipy.stats import binom, truncnorm

from fishlib import FitWarning, recruitment
from fishlib.recruitment.curves import CURVES, TITLES

STUDIES = 100
POPULATIONS, YEARS = 12, 12
MU, SD, SIGMA = 1.8, 0.4, 0.6
"""A fixed truth, not drawn from the priors, so that the default priors are tested too."""


def simulate(curve: str, seed: int) -> pd.DataFrame:
    """Salmon-like populations of many sizes, with spawners from 5% to 120% of unfished."""
    rng = np.random.default_rng(seed)
    shape = (POPULATIONS, YEARS)
    cr = np.exp(truncnorm.rvs(-MU / SD, np.inf, MU, SD, (POPULATIONS, 1), random_state=rng))
    r0 = rng.lognormal(8, 1.5, (POPULATIONS, 1))
    spawners = r0 * np.exp(rng.uniform(np.log(0.05), np.log(1.2), shape))
    recruits = CURVES[curve](spawners, *recruitment.curve_parameters(cr, r0, 1, curve))
    columns = {
        "population": np.repeat(np.arange(POPULATIONS), YEARS),
        "spawners": spawners.ravel(),
        "recruits": (recruits * rng.lognormal(0, SIGMA, shape)).ravel(),
    }
    return pd.DataFrame(columns)


def coverage(curve: str) -> Row:
    quantiles, ess = [], []
    for seed in range(STUDIES):
        # One chain is enough for the mean of log CR, though not for every parameter.
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            fit = recruitment.fit_meta(
                simulate(curve, seed), curve=curve, seed=seed, chains=1, tune=300, progress=False
            )
        quantiles.append(np.quantile(fit.samples("mu_log_cr"), [0.05, 0.5, 0.95]))
        ess.append(fit.summary().loc["mu_log_cr", "ess"])
    lower, median, upper = np.transpose(quantiles)
    covered = int(((lower <= MU) & (upper >= MU)).sum())
    least, most = binom.interval(0.95, STUDIES, 0.9)
    result = (
        f"{covered} of {STUDIES}; mean estimate {median.mean():.2f} for a truth of {MU}; median ESS"
        f" {np.median(ess):.0f}"
    )
    work = f"Mean log CR, {TITLES[curve]}: simulated studies whose 90% interval holds the truth"
    return Row(work, result, f"{least:.0f} to {most:.0f}", bool(least <= covered <= most))


def run() -> list[Row]:
    return [coverage(curve) for curve in CURVES]
