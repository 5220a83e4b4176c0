"""The bull trout meta-analysis beside JAGS: speed, the wait for an ESS of 400, and agreement.

JAGS runs the model as the paper states it, with process error and the whole life history as
latent variables, and no cut at CR = 1. Both samplers fit the simulated broods with the same priors.
"""

import warnings

import numpy as np
import pandas as pd
from common import Row, cpu_seconds, empty_caches, in_fresh_process, run_jags, smallest_ess

from fishlib import FitWarning, datasets, recruitment
from fishlib.recruitment.curves import TITLES

CHAINS = 4
NUTS_DRAWS = 2500
JAGS_BURN = 1000
JAGS_DRAWS = {"ricker": 8000, "beverton_holt": 24_000}
"""Enough for an ESS of 1,000 or more. Shorter Beverton-Holt chains can miss the tail of CR."""

TARGET_ESS = 400
SPEED_TARGET = 20


def fit_nuts(curve: str, draws: int) -> list[np.ndarray]:
    """The (chain, draw) arrays of the mean of log CR, and of each population's log CR."""
    fit = recruitment.fit_meta(
        datasets.load("simulated_bull_trout_broods"),
        spawners="eggs",
        curve=curve,
        eggs_per_recruit=recruitment.LifeHistory(
            datasets.load("simulated_bull_trout_growth_priors")
        ),
        habitat="stream_km",
        priors=recruitment.BULL_TROUT_PRIORS,
        seed=1,
        chains=CHAINS,
        draws=draws,
        progress=False,
    )
    posterior = fit.draws["posterior"]
    return [posterior["mu_log_cr"].to_numpy(), *np.moveaxis(posterior["log_cr"].to_numpy(), 2, 0)]


def fit_jags(curve: str, draws: int) -> tuple[list[np.ndarray], float]:
    """The same arrays from JAGS, and its CPU seconds."""
    broods = datasets.load("simulated_bull_trout_broods")
    codes, names = pd.factorize(broods["population"])
    growth = datasets.load("simulated_bull_trout_growth_priors").set_index("population").loc[names]
    data = {
        "ricker": curve == "ricker",
        "I": len(names),
        "N": len(broods),
        "W": len(broods),
        "w": np.arange(len(broods)) + 1,
        "pop": codes + 1,
        "E": broods["eggs"],
        "log_r": np.log(broods["recruits"]),
        "stL": broods.groupby(codes)["stream_km"].first(),
        "Linf_mean": growth["l_inf"],
        "Linf_sd": growth["l_inf_sd"],
        "K_mean": growth["k"],
        "K_sd": growth["k_sd"],
    }
    inits = [
        {"mu_CR": start, "CR": np.full(len(names), np.exp(start)), "tau_obs": 1}
        for start in np.linspace(3, 6, CHAINS)
    ]
    nodes, seconds = run_jags(
        "compensation.jags", data, inits, ["mu_CR", "log_CR"], burn=JAGS_BURN, draws=draws
    )
    return [nodes["mu_CR"], *(nodes[f"log_CR[{i + 1}]"] for i in range(len(names)))], seconds


def first_fit(curve: str) -> tuple[float, float]:
    """In a new process: the CPU seconds to the end of a default fit, imports included; its ESS."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        arrays = fit_nuts(curve, 1000)
    return cpu_seconds(), smallest_ess(arrays)


def run() -> list[Row]:
    with empty_caches() as env:
        cold, cold_ess = in_fresh_process(first_fit, "ricker", env=env)
        warm = {curve: in_fresh_process(first_fit, curve, env=env) for curve in TITLES}
    fit_nuts("ricker", 1000)  # Compiles, so that the rates below are of sampling alone.

    rows = []
    for curve, title in TITLES.items():
        start = cpu_seconds()
        nuts = fit_nuts(curve, NUTS_DRAWS)
        nuts_seconds = cpu_seconds() - start
        jags, jags_seconds = fit_jags(curve, JAGS_DRAWS[curve])
        nuts_ess, jags_ess = smallest_ess(nuts), smallest_ess(jags)
        ratio = (nuts_ess / nuts_seconds) / (jags_ess / jags_seconds)
        speed = (
            f"{ratio:.0f} times JAGS: {nuts_ess / nuts_seconds:.0f} against"
            f" {jags_ess / jags_seconds:.1f} (ESS {nuts_ess:.0f} in {nuts_seconds:.1f} s;"
            f" {jags_ess:.0f} in {jags_seconds:.0f} s)"
        )
        work = f"Meta-analysis, {title}"
        target = f"{SPEED_TARGET} times"
        rows.append(
            Row(f"{work}: smallest ESS per CPU second", speed, target, ratio >= SPEED_TARGET)
        )

        needed = JAGS_BURN + JAGS_DRAWS[curve] * TARGET_ESS / jags_ess
        wait = (
            f"{cold:.0f} s cold (one compile serves both curves), {warm[curve][0]:.0f} s warm, by"
            f" when ESS is {min(cold_ess, warm[curve][1]):.0f} or more; JAGS"
            f" {jags_seconds * needed / (JAGS_BURN + JAGS_DRAWS[curve]):.0f} s, scaled from its run"
        )
        rows.append(Row(f"{work}: CPU time to an ESS of {TARGET_ESS}, in a new process", wait))

        gaps = [
            abs(ours.mean() - theirs.mean()) / np.hypot(_error(ours), _error(theirs))
            for ours, theirs in zip(nuts, jags, strict=True)
        ]
        spreads = [ours.std() / theirs.std() for ours, theirs in zip(nuts, jags, strict=True)]
        agreement = (
            f"mean log CR {nuts[0].mean():.2f} against {jags[0].mean():.2f}; the {len(gaps)} means"
            f" differ by at most {max(gaps):.1f} Monte Carlo errors, and the sds are in ratios of"
            f" {min(spreads):.2f} to {max(spreads):.2f}"
        )
        rows.append(
            Row(
                f"{work}: the posterior beside JAGS's",
                agreement,
                "3.5 errors",
                bool(max(gaps) < 3.5),
            )
        )
    return rows


def _error(chains: np.ndarray) -> float:
    return chains.std() / np.sqrt(smallest_ess([chains]))
