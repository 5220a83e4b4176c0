"""From tag detections to capture histories, survival and movement."""

from fishlib.telemetry.movement import movement_matrix, stationary_distribution

__all__ = ["movement_matrix", "stationary_distribution"]
