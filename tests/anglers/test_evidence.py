import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from fishlib import DataWarning, FitWarning, InputError, anglers, fitting

MONTHS = ["May", "June", "July", "August", "September"]


def test_figure_2_7_with_coxs_own_retention(lake_years):
    busy = lake_years.query("effort > 50").eval("retention = mean_hpe_fish_per_ad / catch_rate")
    fit = anglers.fit_turnover(busy)
    assert [fit["turnover"], fit["slope"]] == pytest.approx([2.13, -1.27], rel=0.01)


@pytest.mark.parametrize(
    ("least_effort", "lakes", "expected"), [(50, 6, [2.04, -1.21]), (80, 5, [2.21, -1.35])]
)
def test_figure_2_7_approximately(lake_years, least_effort, lakes, expected):
    """With retention as the season's harvest over its catch, Cox's values lie between these."""
    busy = lake_years[lake_years["effort"] > least_effort]
    fit = anglers.fit_turnover(busy)
    assert len(busy) == lakes
    assert [fit["turnover"], fit["slope"]] == pytest.approx(expected, abs=0.005)
    assert [fit["turnover"], fit["slope"]] == pytest.approx([2.13, -1.27], rel=0.07)
    line = stats.linregress(busy["retention"], np.log(busy["catch"] / busy["abundance"]))
    errors = [fit["turnover"] * line.intercept_stderr, line.stderr]
    assert list(fit.summary("turnover", "slope")["se"]) == pytest.approx(errors)


@pytest.mark.parametrize(
    ("left_out", "slopes", "r_squared"),
    [(["Hardcastle", "Rock Island"], [0.0137, -0.0104], 0.70), ([], [0.0162, -0.0169], 0.88)],
)
def test_the_catch_rate_regression_has_cox_s_signs(lake_years, left_out, slopes, r_squared):
    """He prints 0.012, -0.011 and 0.79, for a set of lakes that he does not list."""
    fit = anglers.fit_crowding(lake_years[~lake_years["lake"].isin(left_out)])
    assert list(fit.summary("slope")["estimate"]) == pytest.approx(slopes, abs=5e-5)
    assert fit.settings["r_squared"] == pytest.approx(r_squared, abs=0.005)


def test_gross_exploitation_lies_below_cox_s_curve_for_large_fish(lake_years, cox):
    gap = cox.exploitation(lake_years[MONTHS]) - lake_years["exploitation"]
    assert gap.mean() == pytest.approx(0.14, abs=0.005)
    fit = anglers.fit_exploitation_curve(lake_years, effort=MONTHS)
    assert fit["v1"] == pytest.approx(0.71, abs=0.005)
    misses = lake_years["exploitation"] - fit.tables["data"]["predicted"]
    assert [fit["q_ratio"], np.sqrt(np.mean(misses**2))] == pytest.approx([0.081, 0.088], abs=5e-4)


def test_the_fit_and_its_errors_are_scipy_s(lake_years):
    def curve(effort, v1, ratio):
        return 1 - np.exp(-v1 * ratio * effort / (1 + ratio * effort))

    best, covariance = optimize.curve_fit(
        curve, lake_years["effort"], lake_years["exploitation"], [1, 0.05]
    )
    summary = anglers.fit_exploitation_curve(lake_years).summary("v1", "q_ratio")
    assert summary["estimate"].to_numpy() == pytest.approx(best, rel=1e-3)
    assert summary["se"].to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-2)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_simulated_truth_is_recovered_and_the_fit_saves(cox, noise, tmp_path):
    rng = np.random.default_rng(1)
    efforts = np.geomspace(3, 300, 60)[:, None] * rng.dirichlet([4] * 5, 60)
    table = pd.DataFrame(efforts, columns=MONTHS)
    days = [31, 30, 31, 31, 15]
    table["u"] = cox.exploitation(efforts, lengths=days) + rng.normal(0, noise, 60)
    fit = anglers.fit_exploitation_curve(table, effort=MONTHS, exploitation="u", lengths=days)
    fit = fitting.load_fit(fit.save(tmp_path / "fit.nc"))
    assert [fit["v1"], fit["q_ratio"]] == pytest.approx([1.6, 0.0743 / 3.1], rel=1e-6 + 6 * noise)
    assert fit.tables["data"]["predicted"].to_numpy() == pytest.approx(table["u"], abs=0.04)


def test_exploitation_above_a_given_maximum_is_warned_of(lake_years):
    with pytest.warns(FitWarning, match="above the maximum, u_max = 0.551, in 1 of 12 rows"):
        fit = anglers.fit_exploitation_curve(lake_years, effort=MONTHS, v1=0.8)
    assert fit["v1"] == 0.8
    assert fit.warnings


@pytest.mark.parametrize(
    "table",
    [
        {"effort": [50, 50, 50, 50], "exploitation": [0.3, 0.35, 0.32, 0.4]},
        {"effort": [1, 2, 3, 4, 5], "exploitation": [0.01, 0.02, 0.035, 0.05, 0.07]},
        {"effort": [10, 20, 40, 80], "exploitation": [0.5, 0.4, 0.3, 0.2]},
        {"effort": [10, 20, 40, 80], "exploitation": [0, 0, 0, 0]},
        {"effort": [10, 20, 40, 80], "exploitation": [1, 1, 1, 1]},
    ],
    ids=["one effort", "no ceiling", "falling", "nothing caught", "everything caught"],
)
def test_data_that_cannot_place_the_curve_are_warned_of(table):
    with pytest.warns(FitWarning):
        anglers.fit_exploitation_curve(pd.DataFrame(table))


def test_bad_rows_are_named_or_counted(lake_years):
    with pytest.raises(InputError, match=r"column 'effort', row 0: '-157.6' must be at least 0"):
        anglers.fit_exploitation_curve(lake_years.assign(effort=-lake_years["effort"]))
    with pytest.raises(InputError, match="needs some effort"):
        anglers.fit_exploitation_curve(lake_years.assign(effort=0))
    with pytest.raises(InputError, match="must be at most 1"):
        anglers.fit_exploitation_curve(lake_years.assign(exploitation=36))
    with pytest.raises(InputError, match="at least 3 complete rows, but there are 2"):
        anglers.fit_exploitation_curve(lake_years[:2])
    with pytest.raises(InputError, match="does not vary"):
        anglers.fit_crowding(lake_years.assign(density=100))
    with pytest.warns(DataWarning, match="Left out 1 of 12"):
        anglers.fit_crowding(lake_years.assign(effort=lake_years["effort"][1:]))
