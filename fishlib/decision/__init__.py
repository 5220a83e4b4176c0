"""Decision tables, objectives, sensitivity and the value of information. Knows nothing of fish."""

from fishlib.decision.analysis import Analysis, analyse
from fishlib.decision.information import evpi, evppi, evsi
from fishlib.decision.objectives import (
    constrained_objective,
    frontier,
    joint_utility,
    product_objective,
    score_ranges,
    weighted_utility,
)
from fishlib.decision.robustness import prior_switches, sensitivity, weight_switches
from fishlib.decision.utilities import expected, regret
from fishlib.measures import Measure

__all__ = [
    "Analysis",
    "Measure",
    "analyse",
    "constrained_objective",
    "evpi",
    "evppi",
    "evsi",
    "expected",
    "frontier",
    "joint_utility",
    "prior_switches",
    "product_objective",
    "regret",
    "score_ranges",
    "sensitivity",
    "weight_switches",
    "weighted_utility",
]
