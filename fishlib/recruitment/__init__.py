"""Stock and recruitment: one population's curve, and the compensation ratio pooled over many."""

from fishlib.recruitment.curves import beverton_holt, ricker

__all__ = ["beverton_holt", "ricker"]
