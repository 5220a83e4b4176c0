"""Comparing Bayesian models by how well they would predict what they have not seen."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishlib.errors import InputError, warn

MAX_PARETO_K = 0.7


def compare_models(
    log_likelihoods: Mapping[str, np.ndarray], weights: np.ndarray | None = None
) -> pd.DataFrame:
    """LOO beside DIC for models of the same data, with the best by LOO first.

    Args:
        log_likelihoods: For each model, the log-likelihood of each unit (a year, a fish) at each
            posterior draw, with axes [draw, unit].
        weights: How many times each unit occurs; by default, once.

    Returns:
        ``elpd_loo`` (higher is better) with its ``se``; ``elpd_diff`` from the best with its
        ``se_diff``; ``p_loo``, the effective number of parameters; ``high_k``, how many units
        sway the fit too much for LOO to be trusted on them; and ``dic`` (lower is better), with
        its ``p_dic`` taken as half the deviance's variance, as R's interfaces to JAGS do.
    """
    from arviz_stats.base import array_stats

    if len({np.shape(values)[1:] for values in log_likelihoods.values()}) != 1:
        raise InputError("Models can be compared only on the same data, and these differ in size.")
    rows, pointwise = {}, {}
    for name, values in log_likelihoods.items():
        counts = np.ones(values.shape[1]) if weights is None else np.asarray(weights, float)
        elpd, k, penalty = values[0].astype(float), *np.zeros((2, values.shape[1]))
        varies = np.ptp(values, axis=0) > 1e-12  # A unit that no parameter touches needs no LOO.
        elpd[varies], k[varies], penalty[varies] = array_stats.loo(values.T[varies, None, :])
        deviance = -2 * values @ counts
        pointwise[name] = elpd
        rows[name] = {
            "elpd_loo": elpd @ counts,
            "se": _total_se(elpd, counts),
            "p_loo": penalty @ counts,
            "high_k": int((k > MAX_PARETO_K) @ counts),
            "dic": deviance.mean() + deviance.var(ddof=1) / 2,
            "p_dic": deviance.var(ddof=1) / 2,
        }
        if rows[name]["high_k"] > 0.05 * counts.sum():
            warn(
                f"LOO is unreliable for {name}: {rows[name]['high_k']} of {counts.sum():.0f} units"
                f" have a Pareto k above {MAX_PARETO_K}. Refit without them to judge the model."
            )
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("elpd_loo", ascending=False)
    gaps = [pointwise[name] - pointwise[table.index[0]] for name in table.index]
    table.insert(2, "elpd_diff", [gap @ counts for gap in gaps])
    table.insert(3, "se_diff", [_total_se(gap, counts) for gap in gaps])
    return table.rename_axis("model")


def _total_se(values: np.ndarray, counts: np.ndarray) -> float:
    return float(np.sqrt(counts @ (values - np.average(values, weights=counts)) ** 2))
