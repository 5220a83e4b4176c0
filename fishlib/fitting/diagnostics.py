"""Posterior summaries, and the checks that say whether to believe them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishlib.fitting.result import element_names, estimates_table

if TYPE_CHECKING:
    import xarray as xr

MAX_R_HAT = 1.01
MIN_ESS = 400


def summarise_posterior(posterior: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """Median, sd, central 95% interval, rank R-hat and bulk ESS of each element."""
    from arviz_stats.base import array_stats

    tables = []
    for name in names:
        variable = posterior[name].transpose(..., "chain", "draw")
        labels = [variable[dim].to_numpy().tolist() for dim in variable.dims[:-2]]
        chains = variable.to_numpy().astype(float).reshape(-1, *variable.shape[-2:])
        pooled = chains.reshape(len(chains), -1)
        lower, median, upper = np.quantile(pooled, [0.025, 0.5, 0.975], axis=1)
        table = estimates_table(
            element_names(name, labels), median, pooled.std(axis=1, ddof=1), lower, upper
        )
        table["r_hat"] = table["ess"] = np.nan
        varies = np.ptp(pooled, axis=1) > 0  # A fixed value has nothing to converge.
        if varies.any():
            table.loc[varies, "ess"] = array_stats.ess(chains[varies], method="bulk")
            if chains.shape[1] > 1:
                table.loc[varies, "r_hat"] = array_stats.rhat(chains[varies])
        tables.append(table)
    return pd.concat(tables)


def sampling_problems(summary: pd.DataFrame, statistics: xr.Dataset) -> list[str]:
    """A sentence for each diagnostic that failed, with what to try."""
    problems = []
    total = statistics["diverging"].size
    if summary["r_hat"].max() > MAX_R_HAT:
        worst = summary["r_hat"].idxmax()
        problems.append(
            f"The chains disagree: R-hat is {summary['r_hat'].max():.3f} for {worst}, above"
            f" {MAX_R_HAT}. Run more draws= and tune=; if that fails, the data may not identify it."
        )
    if summary["ess"].min() < MIN_ESS:
        problems.append(
            f"Too few effective draws: ESS is {summary['ess'].min():.0f} for"
            f" {summary['ess'].idxmin()}, below {MIN_ESS}. Run more draws=."
        )
    if divergent := int(statistics["diverging"].sum()):
        problems.append(
            f"{divergent} of {total} draws were divergences, so part of the posterior may be"
            " missing. Raise target_accept=, or use more informative priors."
        )
    if deep := int(statistics["maxdepth_reached"].sum()):
        problems.append(
            f"{deep} of {total} draws hit the maximum tree depth: the sampler is crawling along a"
            " ridge. Some parameters may trade off against each other, or need rescaling."
        )
    return problems
