"""A radio-telemetry study of the design of Chudnow et al. 2023, whose detections are unpublished.

Published: the releases (Table 1), the fixed receivers (Table 2), the seasons and survival.
Calibrated: gravity and viscosity, to the movement probabilities of the paper's section 3.4.
Assumed: detection, the area that each antenna faces, flight days, dates of tagging, genetic
probabilities, and every fault in the log. All five stocks share one truth.
"""

import dataclasses
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishlib import DataWarning, datasets, telemetry

ZONE = "America/Vancouver"
SEASONS = {"summer": "15 April", "winter": "1 November"}
EDGES = pd.to_datetime([f"{year}-{day}" for year in range(2011, 2017) for day in ("4-15", "11-1")])
AREAS = list("1234567")
SURVIVAL = 0.832
PULL = {  # By season of departure: summer's is the autumn move.
    "summer": [0.02, 0.02, 0.09565, 0.09565, 0.13416, 0.34852, 0.28602],
    "winter": [0.01136, 0.01136, 0.10515, 0.10515, 0.10515, 0.18150, 0.48034],
}
VISCOSITY = {"summer": 0.6696, "winter": 1.5222}
DETECTION = {
    "summer": [0.7, 0.7, 0.6, 0.6, 0.6, 0.8, 0.6],
    "winter": [0.4, 0.6, 0.6, 0.6, 0.6, 0.7, 0.4],
}
FACES = {  # The area in front of each antenna, in the order of Table 2.
    "Prince George": "67",
    "Lower Stuart": "465",
    "Upper Stuart": "25",
    "Vanderhoof": "34",
    "Nautley": "131",
}
NEIGHBOURS = {"1": "3", "2": "5", "3": "4", "4": "36", "5": "6", "6": "457", "7": "6"}
HOUR = pd.Timedelta(hours=1)


def make(folder: Path) -> None:
    rng = np.random.default_rng(2023)
    tags, deployments = make_tags(rng), make_deployments()
    histories = simulate(releases(tags), seed=2023)
    detections = make_log(histories, tags, deployments, rng)
    tables = {"tags": tags, "deployments": deployments, "detections": detections, "truth": truth()}
    for name, table in tables.items():
        table.to_csv(folder / f"telemetry_{name}.csv", index=False, lineterminator="\n")

    recovered = read_study(folder)
    assert (recovered.seen == histories.seen).all(), "cleaning must undo every fault"
    fit = telemetry.fit(recovered, detection=("season", "state"), seed=5)
    posterior = fit.draws["posterior"].to_dataset()[["survival", "movement"]]
    slim = xr.DataTree.from_dict({"posterior": posterior.thin(draw=4).astype("float32")})
    estimates = fit.summary("survival", "movement")
    dataclasses.replace(fit, estimates=estimates, draws=slim, tables={}).save(
        folder / "movement_fit.nc"
    )


def read_study(folder: Path) -> telemetry.Histories:
    """The histories as lesson 04 makes them."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        detections = telemetry.read_detections(folder / "telemetry_detections.csv", time="time_utc")
        return telemetry.make_histories(
            telemetry.drop_false_detections(detections),
            telemetry.read_tags(folder / "telemetry_tags.csv", timezone=ZONE),
            deployments=telemetry.read_deployments(
                folder / "telemetry_deployments.csv", timezone=ZONE
            ),
            seasons=SEASONS,
            last_of_day=True,
            timezone=ZONE,
        )


def truth() -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"season": season, "area": AREAS}).assign(
            gravity=np.log(np.divide(PULL[season], PULL[season][0])).round(5),
            viscosity=VISCOSITY[season],
            detection=DETECTION[season],
            survival=SURVIVAL,
        )
        for season in SEASONS
    )


def releases(tags: pd.DataFrame) -> telemetry.Histories:
    """Histories that hold each fish's tagging and nothing else."""
    seen = np.zeros((len(tags), len(EDGES) - 1), int)
    seen[np.arange(len(tags)), EDGES.searchsorted(tags["time"]) - 1] = tags["area"].astype(int)
    listening = np.ones((seen.shape[1], len(AREAS)), bool)
    listening[1, 0] = False  # No flight reached area 1 in the first winter.
    return telemetry.Histories(
        seen, AREAS, seasons=list(SEASONS), listening=listening, fish=tags["fish"].tolist()
    )


def simulate(like: telemetry.Histories, seed: int) -> telemetry.Histories:
    """One outcome of a study, under the truth above."""
    departures = like.seasons[:-1]
    return telemetry.simulate_histories(
        like,
        survival=SURVIVAL,
        detection=[DETECTION[season] for season in like.seasons],
        movement=telemetry.movement_matrix(
            np.log([PULL[season] for season in departures]),
            [VISCOSITY[season] for season in departures],
        ),
        seed=seed,
    )


def make_tags(rng: np.random.Generator) -> pd.DataFrame:
    """Table 1's fish, whose stocks come back at the 75% cut-off."""
    table = datasets.load("upper_fraser_releases").melt(["stock", "tagged_in"], var_name="year")
    rows = []
    for stock, place, year, _ in table.loc[table.index.repeat(table["value"])].to_numpy():
        in_tributary = place == "Fraser tributaries"
        day = pd.Timestamp(f"{year[-4:]}-{'08-03' if in_tributary else '05-02'}")
        time = day + HOUR * (24 * rng.integers(18) + rng.integers(9, 17))
        area = "7" if in_tributary else rng.choice(list("3466"))
        probability = 1 - 0.25 * rng.beta(0.5, 2)
        if stock == "Outgroup":
            stock = rng.choice(["Holmes", "McKale", "Chalco", "Goat", "Milk", "Walker"])
            if stock not in ("Holmes", "McKale"):
                probability = rng.uniform(0.4, 0.74)
        rows.append((time, area, stock, round(probability, 3)))
    tags = pd.DataFrame(rows, columns=["time", "area", "stock", "probability"])
    tags = tags.sort_values("time", kind="stable", ignore_index=True)
    tags.insert(0, "fish", [f"BT{number:03}" for number in tags.index + 1])
    return tags


def make_deployments() -> pd.DataFrame:
    """The fixed stations, whose two seasonal receivers swap places each year, and the flights."""
    rows = []
    antennas = datasets.load("upper_fraser_receivers")
    serials = {"Prince George": "R1", "Upper Stuart": "R2", "Vanderhoof": "R3"}
    for station, antenna, facing in antennas[["station", "antenna", "facing"]].to_numpy():
        place = (station, antenna, facing, FACES[station][antenna - 1])
        if station in serials:
            rows.append((serials[station], *place, "2011-04-15 12:00", "2016-10-31 18:00"))
            continue
        for year in range(2011, 2017):
            serial = f"R{4 + (year + (station == 'Nautley')) % 2}"
            rows.append((serial, *place, f"{year}-05-01 12:00", f"{year}-10-28 12:00"))
    for year in range(2011, 2017):
        winter_route = "76543" if year == 2012 else "765431"  # The first winter's stop short.
        flights = {"02-15": winter_route, "03-15": winter_route} if year > 2011 else {}
        for day, route in (flights | {"08-25": "7", "09-15": "7"}).items():
            for hour, area in enumerate(route, 10):
                leg = (f"{year}-{day} {hour}:00", f"{year}-{day} {hour}:55")
                rows.append(("Air", "Flight", 1, "below", area, *leg))
    columns = ["receiver", "station", "antenna", "facing", "area", "start", "end"]
    return pd.DataFrame(rows, columns=columns).astype({"start": "M8[s]", "end": "M8[s]"})


def make_log(
    histories: telemetry.Histories,
    tags: pd.DataFrame,
    deployments: pd.DataFrame,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Bursts of detections that agree with the histories, and some faults."""
    rows = []

    def visit(fish: str, area: str, after: pd.Timestamp, before: pd.Timestamp) -> pd.Timestamp:
        """Log a visit between two midnights, if anything listens; return the next midnight."""
        spells = deployments[deployments["area"] == area]
        spells = spells[
            (spells["end"] > after + 48 * HOUR) & (spells["start"] < before - 48 * HOUR)
        ]
        if spells.empty or after >= before - 48 * HOUR:
            return before
        spell = spells.iloc[rng.integers(len(spells))]
        antennas, time = [spell["antenna"]] * rng.integers(2, 6), spell["start"]
        if spell["station"] != "Flight":
            days = pd.date_range(max(after, time.ceil("D")), min(before, spell["end"].floor("D")))
            time = days[rng.integers(len(days) - 1)] + HOUR * rng.integers(4, 21)
            if rng.random() < 0.6:  # The fish swims past, so the opposite antenna hears it first.
                antennas = [1 if spell["antenna"] == 2 else 2] * rng.integers(1, 4) + antennas
        for antenna in antennas:
            time += pd.Timedelta(seconds=rng.integers(5, 300))
            rows.append((fish, time, spell["receiver"], antenna))
        return time.ceil("D")

    for row, occasion in zip(*np.nonzero(histories.seen), strict=True):
        fish, area = tags["fish"][row], AREAS[histories.seen[row, occasion] - 1]
        after = max(EDGES[occasion], tags["time"][row].ceil("D"))
        for _ in range(rng.integers(1, 4)):
            after = visit(fish, area, after, EDGES[occasion + 1])
            area = area if rng.random() < 0.8 else rng.choice(list(NEIGHBOURS[area]))

    def any_time() -> pd.Timestamp:
        day = EDGES[2] + 24 * HOUR * rng.integers(1600)
        return day + pd.Timedelta(seconds=rng.integers(4 * 3600, 22 * 3600))

    for _ in range(150):  # Noise at the city's receiver, read as a tag's code.
        rows.append((rng.choice(tags["fish"]), any_time(), "R1", rng.integers(1, 3)))
    bursts = [("TEST", any_time(), "R3") for _ in range(5)]  # The range-testing tag.
    bursts += [(rng.choice(tags["fish"][:50]), any_time(), "R9") for _ in range(4)]
    bursts += [(tag.fish, tag.time - 50 * HOUR, "R1") for tag in tags[60:66].itertuples()]
    rows += [(fish, time + at * HOUR / 60, ear, 1) for fish, time, ear in bursts for at in range(4)]

    log = pd.DataFrame(rows, columns=["fish", "time_utc", "receiver", "antenna"])
    log["time_utc"] = log["time_utc"].dt.tz_localize(ZONE).dt.tz_convert(None)
    return log.sort_values("time_utc", kind="stable")
