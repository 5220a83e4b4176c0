"""The two files of an invented river, for lesson 15. One is as untidy as a real one."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishlib import biology, surveys

L_INF, K, T0, LENGTH_CV = 690.0, 0.21, -0.3, 0.07
MATURITY_L50, MATURITY_WIDTH = 460.0, 30.0
ABUNDANCE, NATURAL_MORTALITY = 550, 0.28


def make(folder: Path) -> None:
    rng = np.random.default_rng(15)
    age = rng.choice(np.arange(2, 14), 180, p=(shares := 0.85 ** np.arange(12)) / shares.sum())
    length = biology.length_at_age(age, L_INF, K, T0) * (1 + LENGTH_CV * rng.standard_normal(180))
    is_mature = rng.random(180) < biology.ogive(length, MATURITY_L50, MATURITY_WIDTH)
    fish = pd.DataFrame(
        {
            "Tag": [f"{number:04d}" for number in range(1, 181)],
            "Age": np.where(rng.random(180) < 0.04, "N/A", age.astype(str)),
            "Fork length": length.round(1),
            "Maturity": np.where(is_mature, "Mature", "immature"),
        }
    )
    body = fish.to_csv(sep=";", decimal=",", index=False, lineterminator="\n")
    (folder / "example_fish.csv").write_text(f"Example river (simulated);;;\n;;;\n{body}", "utf-8")

    marks = surveys.simulate_marks(
        abundance=ABUNDANCE, detection=0.15, natural_mortality=NATURAL_MORTALITY, years=5, seed=15
    )
    marks.to_csv(folder / "example_marks.csv", index=False, lineterminator="\n")
