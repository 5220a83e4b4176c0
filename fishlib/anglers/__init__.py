"""How anglers respond to fish, and what open access does to a stock (after Cox 2000)."""

from fishlib.anglers.access import access_curve, fit_access, travel_time
from fishlib.anglers.equilibrium import (
    WildStock,
    best_effort_cap,
    equilibrium_states,
    open_access,
    reference_points,
)
from fishlib.anglers.evidence import fit_crowding, fit_exploitation_curve, fit_turnover
from fishlib.anglers.pooling import pool_lakes, shrink
from fishlib.anglers.regions import fit_effort_response, response_from_line
from fishlib.anglers.seasons import lagged_season, open_season, release_season
from fishlib.anglers.series import StockedLake, fit_effort_series, flight_cv
from fishlib.anglers.vulnerability import LimitedVulnerability

__all__ = [
    "LimitedVulnerability",
    "StockedLake",
    "WildStock",
    "access_curve",
    "best_effort_cap",
    "equilibrium_states",
    "fit_access",
    "fit_crowding",
    "fit_effort_response",
    "fit_effort_series",
    "fit_exploitation_curve",
    "fit_turnover",
    "flight_cv",
    "lagged_season",
    "open_access",
    "open_season",
    "pool_lakes",
    "reference_points",
    "release_season",
    "response_from_line",
    "shrink",
    "travel_time",
]
