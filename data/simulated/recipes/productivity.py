"""Simulated bull trout with the design of Chudnow et al. (2019), whose data are not published.

Populations, years and the numbers of aged fish follow its Table 1. The true curves are
Beverton-Holt, with the CR and R0 of its Tables 6 and 7. All else here is assumed.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishlib import biology, datasets, recruitment
from fishlib.fitting.diagnostics import summarise_posterior

SEED = 2019
AGES = np.arange(1, 18)
MORTALITY = 0.2
FECUNDITY = (0.00172, 2.31)
SIGMA = float(np.hypot(1.15, 0.25))
"""Observation and process error together; 1.15 gives a deviance near the published DIC."""

MOST_FISH_AGED = 200
"""Two of the real samples run to thousands. A few hundred fix a growth curve well enough."""

RECOVERING = ("Smith-Dorrien Creek", "Metolius Basin")
NEIGHBOURS = {"Eunice Creek": "Lynx Creek"}


def make(folder: Path) -> None:
    """Write the aged fish, the growth priors, the spawners and recruits, and the slim fit."""
    design = datasets.load("bull_trout_populations").set_index("population")
    design["growth_group"] = design["growth_group"].fillna(pd.Series(NEIGHBOURS))
    rng = np.random.default_rng(SEED)
    growth = true_growth(design, rng)
    fish = aged_fish(design, growth, rng)
    broods = spawners_and_recruits(design, growth, rng)
    truth = growth.loc[design["growth_group"]].set_axis(design.index)

    growth_fit = biology.fit_growth(fish, population="population", seed=SEED)
    priors = recruitment.growth_priors(growth_fit, borrow=design["growth_group"].to_dict())
    priors = priors.round({"l_inf": 0, "l_inf_sd": 0, "k": 3, "k_sd": 3})
    tables = {"ages": fish, "growth_truth": truth.reset_index(), "growth_priors": priors}
    for name, table in (tables | {"broods": broods}).items():
        table.to_csv(folder / f"bull_trout_{name}.csv", index=False, lineterminator="\n")

    fit = recruitment.fit_meta(
        broods,
        spawners="eggs",
        curve="beverton_holt",
        eggs_per_recruit=recruitment.LifeHistory(priors),
        habitat="stream_km",
        priors=recruitment.BULL_TROUT_PRIORS,
        seed=SEED,
    )
    names = ["mu_log_cr", "sd_log_cr", "cr_new", "cr"]
    posterior = fit.draws["posterior"].to_dataset()[names].isel(draw=slice(None, None, 4))
    replace(
        fit,
        title=f"{fit.title}, on simulated data",
        estimates=summarise_posterior(posterior, names),
        draws=xr.DataTree.from_dict({"posterior": posterior}),
        tables={},
    ).save(folder / "compensation_fit.nc")


def true_growth(design: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    groups = design["growth_group"].unique()
    columns = {
        "l_inf": np.round(700 * rng.lognormal(0, 0.08, len(groups))),
        "k": np.round(0.2 * rng.lognormal(0, 0.15, len(groups)), 3),
        "t0": 0.0,
    }
    return pd.DataFrame(columns, index=groups)


def aged_fish(design: pd.DataFrame, growth: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Older fish are scarcer, and the small sample from Lynx Creek has none past age 6."""
    samples = []
    for name, curve in growth.iterrows():
        count = int(min(design["fish_aged"].fillna(100)[name], MOST_FISH_AGED))
        ages = AGES[: 6 if name == "Lynx Creek" else 14]
        alive = biology.survivorship(np.full(len(ages), MORTALITY))
        age = np.sort(rng.choice(ages, count, p=alive / alive.sum()))
        length = rng.normal(biology.length_at_age(age, **curve), 35).round().astype(int)
        samples.append(pd.DataFrame({"population": name, "age": age, "length": length}))
    return pd.concat(samples, ignore_index=True)


def spawners_and_recruits(
    design: pd.DataFrame, growth: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Twelve populations hover near 1% of their unfished eggs; two rise from 2% to 90%."""
    published = datasets.load("bull_trout_compensation")
    truth = published.set_index(["population", "curve", "parameter"])["estimate"]
    series = []
    for name, row in design.iterrows():
        curve, years = growth.loc[row["growth_group"]], listed_years(row["years"])
        length = biology.length_at_age(AGES, **curve)
        eggs = biology.fecundity(length, *FECUNDITY)
        mature = biology.ogive(length, 0.625 * curve["l_inf"], 40) * (AGES >= 4)
        epr = biology.per_recruit(mature * eggs, MORTALITY, plus_group=True)
        cr, r0 = truth[name, "beverton_holt", "cr"], truth[name, "beverton_holt", "r0"]

        share = 0.01 * rng.lognormal(0, 0.5, len(years))
        if name in RECOVERING:
            share = np.geomspace(0.02, 0.9, len(years))
        per_redd = round(eggs[AGES == 7].item())
        redds = np.maximum(np.round(share * r0 * epr / per_redd), 1).astype(int)
        alpha, beta = recruitment.curve_parameters(cr, r0, epr, "beverton_holt")
        recruits = recruitment.beverton_holt(redds * per_redd, alpha, beta)
        # Stream lengths are not published. The Ricker R0 lies near its prior, so it implies one.
        km = truth[name, "ricker", "r0"] / recruitment.BULL_TROUT_PRIORS.r0_median
        columns = {
            "population": name,
            "year": years,
            "redds": redds,
            "eggs": redds * per_redd,
            "recruits": np.ceil(recruits * rng.lognormal(0, SIGMA, len(years))).astype(int),
            "stream_km": round(km),
        }
        series.append(pd.DataFrame(columns))
    return pd.concat(series, ignore_index=True)


def listed_years(text: str) -> list[int]:
    """The years in a list such as "1971 1973-1978"."""
    spans = [[int(year) for year in part.split("-")] for part in text.split()]
    return [year for span in spans for year in range(span[0], span[-1] + 1)]
