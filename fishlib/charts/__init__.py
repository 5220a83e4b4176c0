"""Charts in one theme. Each function returns an Altair chart: layer with +, set beside with |."""

from fishlib.charts.basic import band, bars, histogram, lines, points, rule
from fishlib.charts.decisions import decision_table, tornado, trade_off
from fishlib.charts.estimates import fan, forest, heat_map
from fishlib.charts.movement import abacus, flows
from fishlib.charts.theme import COLOURS, to_png, use_theme

__all__ = [
    "COLOURS",
    "abacus",
    "band",
    "bars",
    "decision_table",
    "fan",
    "flows",
    "forest",
    "heat_map",
    "histogram",
    "lines",
    "points",
    "rule",
    "to_png",
    "tornado",
    "trade_off",
    "use_theme",
]
