"""From tag detections to capture histories, survival and movement."""

from fishlib.telemetry.building import assign_stocks, make_histories
from fishlib.telemetry.checking import compare_fits, fish_log_likelihood, predictive_check
from fishlib.telemetry.detections import assign_areas, drop_false_detections
from fishlib.telemetry.estimate import fit
from fishlib.telemetry.histories import Histories, m_array
from fishlib.telemetry.movement import movement_matrix, stationary_distribution
from fishlib.telemetry.reading import read_histories
from fishlib.telemetry.records import read_deployments, read_detections, read_tags
from fishlib.telemetry.simulate import simulate_histories

__all__ = [
    "Histories",
    "assign_areas",
    "assign_stocks",
    "compare_fits",
    "drop_false_detections",
    "fish_log_likelihood",
    "fit",
    "m_array",
    "make_histories",
    "movement_matrix",
    "predictive_check",
    "read_deployments",
    "read_detections",
    "read_histories",
    "read_tags",
    "simulate_histories",
    "stationary_distribution",
]
