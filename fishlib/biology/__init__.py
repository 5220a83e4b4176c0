"""Life history: growth, maturity, fecundity, mortality, and what one recruit yields in its life."""

from fishlib.biology.growth import length_at_age
from fishlib.biology.reproduction import fecundity, ogive

__all__ = ["fecundity", "length_at_age", "ogive"]
