"""Simulated data for lessons 08 and 09, where Cox (2000) prints results but no raw data."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishlib import anglers, datasets

ACCESS = {"half_time": 8.75, "slope": 0.35, "bend": 0.08}
"""The half time is Cox's. The rest is assumed, to pass near his three regional medians."""


def make(folder: Path) -> None:
    tables = {
        "regional_effort": regional_effort(np.random.default_rng(81)),
        "harvest_at_age": harvest_at_age(np.random.default_rng(82)),
        "effort_series": effort_series(np.random.default_rng(91)),
        "lake_access": lake_access(np.random.default_rng(92)),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


def regional_effort(rng: np.random.Generator) -> pd.DataFrame:
    """Lakes about the lines of Table 5.1, with its sample sizes and about its r-squared."""
    lines = datasets.load("cox_regional_regression").query("fit == 'independent'")
    regions = []
    for line in lines.itertuples():
        lakes, slope = int(line.n_lakes), line.b1_ad_per_fish
        density = 110 + rng.gamma(2, 100, lakes)
        expected = line.b0_ad_per_shoal_ha + slope * density
        variance = expected.var() * (1 - line.r2) / line.r2
        cv2 = variance / np.mean(expected**2)
        effort = expected * rng.gamma(1 / cv2, cv2, lakes)
        regions.append(pd.DataFrame({"region": line.region, "stocked": density, "effort": effort}))
    return pd.concat(regions).round(1)


def harvest_at_age(rng: np.random.Generator) -> pd.DataFrame:
    """A lake like Rock Island for six years, with survival 0.61 and 30% exploitation."""
    ages, selectivity = np.arange(2, 8), np.array([0.5, 1, 1, 1, 1, 1])
    alive = np.array([2500, 1300, 550, 240, 100, 40])
    years = []
    for year in range(1, 7):
        harvest = rng.binomial(alive, 0.3 * selectivity)
        years.append(
            pd.DataFrame({"year": year, "age": ages, "harvest": harvest, "true_abundance": alive})
        )
        recruits = round(2500 * rng.lognormal(0, 0.35))
        alive = np.r_[recruits, rng.binomial(alive - harvest, 0.61)[:-1]]
    return pd.concat(years)


def effort_series(rng: np.random.Generator) -> pd.DataFrame:
    """Eight years on one lake with c0 = 0.9 and 80 fish per hectare at first, counted by air."""
    stocked = [300, 300, 120, 120, 120, 450, 450, 450]
    flights = np.array([14, 20, 18, 6, 16, 20, 12, 18])
    truth = anglers.StockedLake().project(stocked, c0=0.9, density=80)["effort"]
    cv2 = anglers.flight_cv(flights) ** 2
    effort = truth * rng.gamma(1 / cv2, cv2)
    columns = {"year": range(1, 9), "stocked": stocked, "flights": flights, "effort": effort}
    return pd.DataFrame(columns).round(1)


def lake_access(rng: np.random.Generator) -> pd.DataFrame:
    """97 lakes in three clusters, scattered about the access curve with a log-scale sd of 0.4."""
    roads = pd.DataFrame(
        {
            "highway": np.repeat([270, 330, 510], [23, 49, 25]) + rng.uniform(-20, 40, 97),
            "paved": rng.uniform(0, 45, 97),
            "gravel": rng.exponential(8, 97),
            "dirt": rng.exponential(3, 97) * (rng.random(97) < 0.4),
            "trail": rng.uniform(0.3, 2, 97) * (rng.random(97) < 0.15),
        }
    ).round(1)
    c0 = anglers.access_curve(anglers.travel_time(roads), **ACCESS) * rng.lognormal(0, 0.4, 97)
    return roads.assign(c0=c0.round(2))
