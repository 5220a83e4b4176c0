"""Simulated field data for the lessons on surveys."""

from pathlib import Path

from fishlib import surveys


def make(folder: Path) -> None:
    marks = surveys.simulate_marks(
        abundance=600, detection=0.11, years=5, natural_mortality=0.368, seed=1
    )
    marks.to_csv(folder / "bull_trout_marks.csv", index=False, lineterminator="\n")
