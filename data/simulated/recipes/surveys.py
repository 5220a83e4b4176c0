"""Simulated field data for the lessons on surveys.

The trout lake is invented, on the scale of Cox's (2000) stocked lakes. The kokanee surveys follow
the design of van Poorten and MacKenzie (2020), and their true values are that paper's estimates.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from fishlib import biology, surveys

DAY_HOURS = 15
PERIODS = ("morning", "midday", "evening")


def make(folder: Path) -> None:
    trips = trout_trips(np.random.default_rng(1))
    counts, interviews = creel_survey(trips, np.random.default_rng(2))
    tables = {
        "bull_trout_marks": surveys.simulate_marks(
            abundance=600, detection=0.11, years=5, natural_mortality=0.368, seed=1
        ),
        "creel_trips": trips,
        "creel_counts": counts,
        "creel_interviews": interviews,
        "tag_returns": tag_returns(np.random.default_rng(3)),
        "kokanee_interviews": stated_values(np.random.default_rng(4)),
        "kokanee_lengths": kokanee_lengths(np.random.default_rng(5)),
        "kokanee_stream_counts": stream_counts(np.random.default_rng(6)),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


def trout_trips(rng: np.random.Generator) -> pd.DataFrame:
    """Every trip of one season. Weather moves a day's effort, and skill a party's catch rate."""
    days = pd.date_range("2021-05-01", "2021-09-30")
    month = days.month - 5
    parties = np.array([11, 16, 11, 8, 6])[month] * np.where(days.day_of_week >= 5, 2.0, 1.0)
    on = np.repeat(np.arange(days.size), rng.poisson(parties * rng.gamma(8, 1 / 8, days.size)))
    n = on.size
    in_boat = rng.random(n) < 0.7
    length = np.clip(np.round(2 * rng.gamma(5, 0.8, n)) / 2, 0.5, 10)
    hours = length * np.where(in_boat, 2, 1)
    catch_rate = np.array([2.2, 2.0, 1.3, 1.1, 1.7])[month[on]] * rng.gamma(1.2, 1 / 1.2, n)
    catch = rng.poisson(catch_rate * hours / 4)
    return pd.DataFrame(
        {
            "date": days[on],
            "start": np.round(rng.uniform(0, DAY_HOURS - length), 1),  # Hours after opening.
            "anglers": np.where(in_boat, 2, 1),
            "hours": hours,
            "catch": catch,
            "harvest": rng.binomial(catch, 0.4),
        }
    )


def creel_survey(
    trips: pd.DataFrame, rng: np.random.Generator, days: int = 4, interviewed: float = 0.6
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Visit `days` weekdays and weekend days a month, counting once at random in each period."""
    season = pd.Series(pd.date_range("2021-05-01", "2021-09-30"))
    strata = season.groupby([season.dt.month, season.dt.day_of_week >= 5])
    visited = np.sort(np.concatenate([rng.choice(own, days, replace=False) for _, own in strata]))
    date = np.repeat(visited, len(PERIODS))
    moment = 5 * (np.tile(np.arange(len(PERIODS)), visited.size) + rng.random(date.size))
    since = moment[:, None] - trips["start"].to_numpy()
    fishing = (since >= 0) & (since < (trips["hours"] / trips["anglers"]).to_numpy())
    fishing &= date[:, None] == trips["date"].to_numpy()
    counts = pd.DataFrame(
        {
            "date": date,
            "period": np.tile(PERIODS, visited.size),
            "boats": (fishing & (trips["anglers"] == 2).to_numpy()).sum(axis=1),
            "shore": (fishing & (trips["anglers"] == 1).to_numpy()).sum(axis=1),
        }
    )
    met = trips["date"].isin(visited) & (rng.random(len(trips)) < interviewed)
    return counts, trips[met].drop(columns="start")


def tag_returns(
    rng: np.random.Generator, tagged: int = 500, survival: tuple[float, float] = (0.63, 0.63)
) -> pd.DataFrame:
    """Two springs' tags, fish by fish, tallied in 50 mm classes.

    Vulnerability is half at 260 mm with a width of 30 mm, full exploitation is 0.55 and then 0.45,
    0.79 of tags outlast the tagging, and the clerk sees half of the harvest. Growth has l_inf 600
    mm and K 0.3. `survival` is that of immature and of mature fish.
    """
    exploitation = {2021: 0.55, 2022: 0.45}
    releases = []
    for year, first in exploitation.items():
        length = rng.choice(np.arange(175, 500, 50), tagged, p=np.array([3, 4, 4, 3, 3, 2, 1]) / 20)
        mature = rng.random(tagged) < biology.ogive(length, 370, 60)
        carried = rng.random(tagged) < 0.79
        taken = carried & (rng.random(tagged) < first * biology.ogive(length, 260, 30))
        alive = carried & ~taken & (rng.random(tagged) < np.take(survival, mature.astype(int)))
        grown = 600 - (600 - length) * np.exp(-0.3)
        second = exploitation.get(year + 1, np.nan) * biology.ogive(grown, 260, 30)
        seen = rng.random(tagged) < 0.5
        fish = {
            "year": year,
            "length": length,
            "marked": 1,
            "recaptured": taken & seen,
            "recaptured_next": alive & (rng.random(tagged) < second) & seen,
            "mature": mature,
        }
        releases.append(pd.DataFrame(fish).groupby(["year", "length"], as_index=False).sum())
    table = pd.concat(releases, ignore_index=True)
    return table.assign(
        recaptured_next=table["recaptured_next"].astype("Int64").where(table["year"] == 2021),
        mature=(table["mature"] / table["marked"]).round(2),
    )


def stated_values(rng: np.random.Generator, anglers: int = 669) -> pd.DataFrame:
    """What each angler would call ideal, and what would make them quit.

    Their spread is calibrated, so that the fitted curves fall near the published ones.
    """
    keenness = rng.gamma(6, 1 / 6, anglers)
    quitting = rng.poisson(1.0 * keenness)
    own_length = rng.normal(317, 20, anglers)
    gaps = rng.gamma(4, 9, (2, anglers))
    return pd.DataFrame(
        {
            "quitting_harvest_rate": quitting,
            "ideal_harvest_rate": quitting + 2 + rng.poisson(1.3 * keenness),
            "quitting_length": 10 * np.floor((own_length - gaps[0]) / 10).astype(int),
            "ideal_length": 10 * np.ceil((own_length + gaps[1]) / 10).astype(int),
        }
    )


def kokanee_lengths(rng: np.random.Generator) -> pd.DataFrame:
    """Fifty harvested fish with the published ages. The sd of 25 mm is assumed."""
    age = np.repeat([2, 3, 4], [5, 43, 2])
    length = rng.normal(biology.length_at_age(age, 444.4, 0.5), 25)
    return pd.DataFrame({"age": age, "length": length.round().astype(int)})


def stream_counts(rng: np.random.Generator) -> pd.DataFrame:
    """Seven weekly counts of three streams from 3 October 2016, which is day 277.

    Efficiency is calibrated to 0.52, so that the counts sum to about the published 2,037. The 5-day
    sd of arrivals and the noise, three times a Poisson's variance, are assumed.
    """
    runs = {"A": (699, 278), "B": (420, 286), "C": (1681, 282)}
    day = np.arange(277, 320, 7)
    tables = []
    for stream, (escapement, arrival) in runs.items():
        expected = 0.52 * surveys.spawners_present(day, escapement, arrival, 5, 10.2)
        count = rng.poisson(rng.gamma(expected / 2, 2))
        tables.append(pd.DataFrame({"stream": stream, "day": day, "count": count}))
    return pd.concat(tables, ignore_index=True)
