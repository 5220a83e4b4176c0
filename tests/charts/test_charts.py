import numpy as np
import pandas as pd
import pytest
import vl_convert
import xarray as xr

from fishlib import InputError, charts
from fishlib.charts.theme import picture_bundle


def plotted(chart):
    """The rows behind a chart, from its largest data set."""
    return pd.DataFrame(max(chart.to_dict()["datasets"].values(), key=len))


def test_a_fan_shows_quantiles_over_draws():
    values = xr.DataArray(np.arange(101)[:, None] * [1, 2], {"year": [1, 2]}, ["draw", "year"])
    assert plotted(charts.fan(values)).iloc[1].tolist() == [2, 10, 50, 100, 150, 190]
    with pytest.raises(InputError, match="no place for the dim 'area'"):
        charts.fan(values.expand_dims(area=2))


def test_a_fan_pools_hypotheses_by_their_weights():
    coords = {"weight": ("hypothesis", [0.3, 0.7]), "year": [1]}
    values = xr.DataArray([[[0]], [[1]]], coords, ["hypothesis", "draw", "year"])
    assert plotted(charts.fan(values)).iloc[0].tolist() == [1, 0, 0, 1, 1, 1]


def test_a_histogram_shows_shares_of_all_the_values():
    rows = plotted(charts.histogram([1, 1, 3, 99], bins=2, x_range=(0, 4)))
    assert rows["y"].tolist()[:2] == [0.5, 0.25]


def test_a_forest_is_labelled_by_the_brackets():
    summary = pd.DataFrame({"estimate": 1, "lower": 0, "upper": 2}, ["cr[b]", "cr[a]"])
    assert plotted(charts.forest(summary))["y"].tolist() == ["b", "a"]


def test_typos_are_named():
    with pytest.raises(InputError, match="Did you mean 'length'"):
        charts.lines({"age": [1], "length": [2]}, "age", "lenght")
    with pytest.raises(InputError, match="Did you mean 'title'"):
        charts.lines({"age": [1], "length": [2]}, "age", "length", titel="Growth")


@pytest.mark.slow
def test_any_name_is_drawn_as_text_and_offline():
    data = {"a.b [mm]": [1, 2], "y": [1, 2], "who": ["<script>", "=SUM(A1)"]}
    spec = charts.points(data, "a.b [mm]", "y", "who", title="Sizes").to_dict()
    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    assert all(text in svg for text in ("&lt;script&gt;", "=SUM(A1)", "a.b [mm]"))
    assert "<script>" not in svg
    assert picture_bundle(spec)[0]["text/plain"] == "Sizes"
