"""A decision with no fish in it, and answers in closed form."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fishlib import InputError, decision


@dataclass(frozen=True)
class Shop:
    """Profit is size x (demand - cost), and waste is size squared. Demand is 1 or 3, plus noise."""

    cost: float = 1.5
    noise: float = 1.0
    measures = (
        decision.Measure("profit", "Profit", lambda run: run["profit"]),
        decision.Measure("waste", "Waste", lambda run: run["waste"], higher_is_better=False),
    )

    def batches(self, draws, seed):
        rng = np.random.default_rng(seed)
        size = xr.DataArray([0, 1, 2, 1], {"action": ["none", "small", "large", "sloppy"]})
        demand = xr.DataArray([1, 3], {"hypothesis": ["slump", "boom"]})
        demand = demand.assign_coords(weight=("hypothesis", [0.25, 0.75]))
        for count in (draws // 2, draws - draws // 2):
            luck = xr.DataArray(self.noise * rng.standard_normal(count), dims="draw")
            profit = size * (demand + luck - self.cost)
            waste = (size**2 + (size["action"] == "sloppy")) / 4 + 0 * profit
            yield xr.Dataset({"profit": profit, "waste": waste}), pd.DataFrame({"luck": luck})

    def extremes(self, change=None):
        return {"noise": (0.5, 1.5), "cost": (1.0, 3.0)}

    def replace(self, **changes):
        if changes.get("cost", 0) < 0:
            raise InputError("cost is negative")
        return replace(self, **changes)


@pytest.fixture
def shop():
    return Shop()


@pytest.fixture
def certain():
    return decision.analyse(Shop(noise=0), 4, seed=1)
