"""Field estimates: creel surveys, tagging, anglers' stated utility, spawner and fry counts."""

from fishlib.surveys.abundance import fit_abundance, petersen, simulate_marks
from fishlib.surveys.access import fit_access_creel
from fishlib.surveys.acoustics import fit_fry
from fishlib.surveys.cohorts import egg_survival, max_egg_survival, vpa
from fishlib.surveys.creel import fit_creel
from fishlib.surveys.escapement import area_under_curve, fit_escapement, spawners_present
from fishlib.surveys.interviews import fit_catch_rate
from fishlib.surveys.returns import fit_survival, fit_vulnerability
from fishlib.surveys.tagging import fit_exploitation, fit_tag_adjustment
from fishlib.surveys.totals import season_totals
from fishlib.surveys.utility import fit_utility

__all__ = [
    "area_under_curve",
    "egg_survival",
    "fit_abundance",
    "fit_access_creel",
    "fit_catch_rate",
    "fit_creel",
    "fit_escapement",
    "fit_exploitation",
    "fit_fry",
    "fit_survival",
    "fit_tag_adjustment",
    "fit_utility",
    "fit_vulnerability",
    "max_egg_survival",
    "petersen",
    "season_totals",
    "simulate_marks",
    "spawners_present",
    "vpa",
]
