"""The PyMC model of the meta-analysis. This module is imported only when one is sampled.

Every number is `pm.Data`, so one compiled model serves both curves, any priors and any rows.

The sampler moves log(CR - 1), not log CR. A Beverton-Holt beta is (CR - 1) / unfished eggs, so
where the data fix beta, the room for log CR shrinks to a sliver as CR nears 1, and just beyond it
the curve has a pole. Both cause divergences. In log(CR - 1) the sliver is a straight valley of
even width, and the pole is out of reach.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import log_exp_m1

from fishlib.biology import fecundity, length_at_age, ogive
from fishlib.recruitment.priors import LifeHistory, Priors

EACH = {"dims": "population"}
LOG_LOSS_SD = 10.0


def build_model(
    data: pd.DataFrame,
    populations: pd.DataFrame,
    curve: str,
    priors: Priors,
    life_history: LifeHistory | None,
) -> pm.Model:
    """`data` has a row for each year, and `populations` the priors that differ among them."""
    with pm.Model(coords={"population": populations.index.tolist()}) as model:
        mu = pm.Deterministic("mu_log_cr", _normal("mu_log_cr", *priors.mu_log_cr))
        sd = _lognormal("sd_log_cr", *priors.sd_log_cr)
        log_cr = pm.TruncatedNormal("log_cr", mu, sd, lower=0, default_transform=log_exp_m1, **EACH)

        if life_history is None:
            epr = _data("known_eggs_per_recruit", populations["eggs_per_recruit"])
        else:
            epr = _eggs_per_recruit(populations, life_history)
        is_ricker = pm.Data("is_ricker", np.int8(curve == "ricker"))
        log_alpha = log_cr - pt.log(epr)
        unfished_crowding = pt.switch(is_ricker, log_cr, pt.expm1(log_cr))

        # The prior is on R0, but the data speak of unfished eggs, R0 x EPR0.
        log_r0, log_r0_sd = _pair("log_r0_prior", np.log(populations["r0"]), priors.r0_log_sd)
        eggs_prior = (log_r0 + pt.log(epr), log_r0_sd)
        log_eggs = pm.Normal("log_unfished_eggs", *eggs_prior, **EACH)
        beta = unfished_crowding * pt.exp(-log_eggs)

        usual = beta * _data("mean_spawners", populations["mean_spawners"])
        swap = _weak_prior(usual, is_ricker) - pm.logp(pm.Normal.dist(*eggs_prior), log_eggs)
        pm.Potential("weak_prior", _data("r0_is_unknown", priors.r0_median is None) * swap)

        # Process and observation error add on the log scale, so only their sum need be sampled.
        shape, rate = _pair("precision_prior", *priors.precision)
        precision = pm.Gamma("precision", shape, rate)
        sigma = pt.sqrt(1 / precision + _data("process_variance", priors.process_sd**2))

        i = pm.Data("row_population", populations.index.get_indexer(data["population"]))
        crowding = beta[i] * _data("spawners", data["spawners"])
        expected = log_alpha[i] - _log_loss(crowding, is_ricker)
        seen = _data("log_survival_seen", np.log(data["recruits"] / data["spawners"]))
        pm.Normal("log_survival", expected, sigma, observed=seen)

        pm.Deterministic("sigma", sigma)
        pm.Deterministic("cr", pt.exp(log_cr), **EACH)
        pm.Deterministic("r0", pt.exp(log_eggs) / epr, **EACH)
        pm.Deterministic("alpha", pt.exp(log_alpha), **EACH)
        pm.Deterministic("beta", beta, **EACH)
    return model


def _log_loss(crowding: Any, is_ricker: Any) -> Any:
    """How far log survival falls below log alpha, where crowding is beta x spawners."""
    return pt.switch(is_ricker, crowding, pt.log1p(crowding))


def _weak_prior(crowding: Any, is_ricker: Any) -> Any:
    """The log density of log unfished eggs when the log loss at mean spawners is half-normal.

    This replaces the prior on R0 where nothing is known of it. A wide lognormal would not be
    neutral: a low CR lets more values of R0 fit, so every population would pull CR down.
    """
    jacobian = pt.log(crowding) - pt.switch(is_ricker, 0, pt.log1p(crowding))
    return jacobian - 0.5 * (_log_loss(crowding, is_ricker) / LOG_LOSS_SD) ** 2


def _eggs_per_recruit(populations: pd.DataFrame, life: LifeHistory) -> Any:
    """EPR0 of each population. Mortality and maturity are shared, and growth is its own."""
    mortality = _lognormal("natural_mortality", *life.natural_mortality)
    share = _lognormal("maturity_share", *life.maturity_share)
    width = _lognormal("maturity_width", *life.maturity_width)
    l_inf, k = (
        _lognormal(name, populations[name], populations[f"{name}_sd"] / populations[name], **EACH)
        for name in ("l_inf", "k")
    )
    cut, t0_sd = _pair("t0_prior", life.first_age - 1, life.t0_sd)
    gap = pm.TruncatedNormal("t0_gap", cut, t0_sd, lower=0, default_transform=log_exp_m1, **EACH)
    t0 = pm.Deterministic("t0", cut - gap, **EACH)

    ages = np.arange(life.first_age, life.last_age + 1)
    age, is_plus_group = _data("age", ages), _data("is_plus_group", ages == life.last_age)
    alive = pt.exp(-mortality * (age - 1)) / (1 - is_plus_group * pt.exp(-mortality))
    length = length_at_age(age, l_inf[:, None], k[:, None], t0[:, None])
    mature = ogive(length, share * l_inf[:, None], width)
    eggs = fecundity(length, *_pair("fecundity", *life.fecundity))
    return pm.Deterministic("eggs_per_recruit", (alive * mature * eggs).sum(axis=1), **EACH)


def _data(name: str, values: Any) -> Any:
    return pm.Data(name, np.asarray(values, float))


def _pair(name: str, first: Any, second: Any) -> tuple[Any, Any]:
    both = _data(name, np.broadcast_arrays(first, second))
    return both[0], both[1]


def _normal(name: str, mean: Any, sd: Any, **dims: str) -> Any:
    """A normal variable sampled as a z-score, so that a tight prior is as easy as a loose one."""
    mean, sd = _pair(f"{name}_prior", mean, sd)
    return mean + sd * pm.Normal(f"{name}_z", **dims)


def _lognormal(name: str, median: Any, log_sd: Any, **dims: str) -> Any:
    return pm.Deterministic(
        name, pt.exp(_normal(f"log_{name}", np.log(median), log_sd, **dims)), **dims
    )
