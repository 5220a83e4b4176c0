"""Field estimates: creel surveys, tagging, anglers' stated utility, spawner and fry counts."""

from fishlib.surveys.abundance import fit_abundance, petersen, simulate_marks
from fishlib.surveys.cohorts import egg_survival, max_egg_survival, vpa

__all__ = ["egg_survival", "fit_abundance", "max_egg_survival", "petersen", "simulate_marks", "vpa"]
