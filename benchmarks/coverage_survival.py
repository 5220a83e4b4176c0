"""How often the 90% interval for survival holds the truth, over simulated upper Fraser studies."""

import runpy
import warnings

import numpy as np
from common import HERE, Row
from scipy.stats import binom

from fishlib import FitWarning, telemetry

RECIPE = HERE.parent / "data" / "simulated" / "recipes" / "movement.py"
STUDIES = 200


def run() -> list[Row]:
    recipe = runpy.run_path(str(RECIPE))
    design, truth = recipe["read_study"](RECIPE.parents[1]), recipe["SURVIVAL"]
    quantiles, ess = [], []
    for seed in range(STUDIES):
        # Short chains are enough for survival, though not for the rarest moves, which they warn of.
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            fit = telemetry.fit(
                recipe["simulate"](design, seed),
                detection=("season", "state"),
                seed=seed,
                chains=1,
                tune=300,
                progress=False,
            )
        quantiles.append(np.quantile(fit.samples("survival"), [0.05, 0.5, 0.95]))
        ess.append(fit.summary().loc["survival", "ess"])
    lower, median, upper = np.transpose(quantiles)
    covered = int(((lower <= truth) & (truth <= upper)).sum())
    least, most = binom.interval(0.95, STUDIES, 0.9)
    result = (
        f"{covered} of {STUDIES} ({covered / STUDIES:.1%}); mean estimate {median.mean():.3f} for a"
        f" truth of {truth}; smallest ESS {min(ess):.0f}"
    )
    work = "Survival: simulated studies whose 90% interval holds the truth"
    return [Row(work, result, f"{least:.0f} to {most:.0f}", bool(least <= covered <= most))]
