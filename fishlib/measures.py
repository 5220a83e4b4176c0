"""Performance measures: what a manager cares about, as one score for each simulated future."""

from collections.abc import Callable
from dataclasses import dataclass

import xarray as xr


@dataclass(frozen=True)
class Measure:
    """A score for each simulated future, with its label and the direction that is better.

    Attributes:
        name: A short name, for code and columns.
        label: What it is, in words and with its unit and threshold, for charts and reports.
        score: Takes the Dataset that ``fishery.simulate`` returns, and averages or picks out the
            years. The result keeps the dims action, hypothesis and draw.
        higher_is_better: False for a risk or a cost.
    """

    name: str
    label: str
    score: Callable[[xr.Dataset], xr.DataArray]
    higher_is_better: bool = True
