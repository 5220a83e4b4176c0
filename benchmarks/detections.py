"""Five million raw detections to histories, from a CSV file: memory, and growth of the time."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import Row, cpu_seconds, in_fresh_process, peak_megabytes

from fishlib import DataWarning, telemetry

SIZES = (500_000, 5_000_000)
N_FISH, N_RECEIVERS, YEARS = 1000, 100, range(2015, 2020)
START = pd.Timestamp("2015-05-01", tz="UTC")


def write_log(path: str, size: int) -> None:
    """Bursts of five detections, in no order, with a column that the analysis does not need."""
    rng = np.random.default_rng(1)
    for written in range(0, size, 250_000):
        fish, receiver, second = (
            np.repeat(rng.integers(high, size=50_000), 5)
            for high in (N_FISH, N_RECEIVERS, 4 * 365 * 86_400)
        )
        second += rng.integers(600, size=second.size)
        times = START.tz_localize(None) + pd.to_timedelta(second, unit="s")
        block = pd.DataFrame({"fish": fish, "time_utc": times, "receiver": receiver + 120_000})
        block = block.assign(fish="A69-9001-" + block["fish"].astype(str), power=second % 97)
        block.to_csv(path, mode="a", header=not written, index=False)


def to_histories(path: str) -> list[float]:
    """CPU seconds and peak megabytes for every step from the file to the histories."""
    names = [f"A69-9001-{number}" for number in range(N_FISH)]
    tags = pd.DataFrame({"fish": names, "time": START, "area": 0})
    deployments = pd.DataFrame(
        [
            (receiver + 120_000, (receiver + year) % 10, f"{year}-01-01", f"{year}-12-31")
            for receiver in range(N_RECEIVERS)
            for year in YEARS
        ],
        columns=["receiver", "area", "start_utc", "end_utc"],
    )
    start = cpu_seconds()
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        detections = telemetry.read_detections(path, time="time_utc")
        histories = telemetry.make_histories(
            telemetry.drop_false_detections(detections),
            tags,
            deployments=telemetry.read_deployments(deployments, start="start_utc", end="end_utc"),
            seasons={"summer": "15 April", "winter": "1 November"},
        )
    assert (histories.seen > 0).mean() > 0.8
    return [cpu_seconds() - start, peak_megabytes()]


def run() -> list[Row]:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            path = str(Path(folder) / f"{size}.csv")
            write_log(path, size)
            results.append(in_fresh_process(to_histories, path))
    (short, _), (long, megabytes) = results
    work = "Five million detections, from CSV to histories"
    growth = f"{long:.1f} s, against {short:.1f} s for a tenth as many: {long / short:.1f} times"
    return [
        Row(f"{work}: peak memory", f"{megabytes:.0f} MB", "under 1 GB", megabytes < 1000),
        Row(f"{work}: CPU time", growth, "linear: at most 13 times", long <= 13 * short),
    ]
