import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from fishlib import FitWarning, InputError, anglers

TRUTH = {"half_time": 8.75, "slope": 0.35, "bend": 0.08}
HOURS = np.linspace(3.5, 10, 90)


def thesis_curve(hours, tt50, lambda1, lambda2):
    return 16 / (1 + np.exp(-(lambda1 - lambda2 * hours) * (hours - tt50)))


def test_travel_time_adds_each_road_at_its_speed():
    assert (
        anglers.travel_time({"highway": 80, "paved": 60, "gravel": 30, "dirt": 10, "trail": 2}) == 5
    )
    lakes = pd.DataFrame({"highway": [400, 200], "trail": [0, 3]})
    assert list(anglers.travel_time(lakes)) == [5, 4]
    assert anglers.travel_time({"river": 30}, speeds={"river": 20}) == 1.5


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        ({"gravle": 3}, "Did you mean 'gravel'"),
        ({"trail": -1}, "at least 0"),
        (350, "by kind of road"),
    ],
)
def test_bad_distances_are_refused(distances, message):
    with pytest.raises(InputError, match=message):
        anglers.travel_time(distances)


def test_the_curve_is_the_thesis_s():
    assert anglers.access_curve(HOURS, **TRUTH) == pytest.approx(
        thesis_curve(HOURS, 8.75, 0.35, -0.08)
    )
    assert anglers.access_curve(8.75, **TRUTH) == pytest.approx(8)


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
@pytest.mark.parametrize("bend", [0, 0.08])
def test_a_noiseless_curve_is_recovered(errors, bend):
    truth = TRUTH | {"bend": bend}
    table = pd.DataFrame({"hours": HOURS, "c0": anglers.access_curve(HOURS, **truth)})
    fit = anglers.fit_access(table, errors=errors, bent=bool(bend))
    for name in list(truth)[: 3 if bend else 2]:
        assert fit[name] == pytest.approx(truth[name], rel=1e-5)


def test_the_fit_and_its_errors_are_scipy_s():
    c0 = anglers.access_curve(HOURS, **TRUTH) * np.random.default_rng(2).lognormal(0, 0.08, 90)
    best, covariance = optimize.curve_fit(thesis_curve, HOURS, c0, [8, 0.5, 0])
    fit = anglers.fit_access(pd.DataFrame({"hours": HOURS, "c0": c0}), errors="normal")
    summary = fit.summary(*TRUTH)
    assert summary["estimate"].to_numpy() == pytest.approx(best * [1, 1, -1], rel=1e-3)
    assert summary["se"].to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-2)
    assert fit.tables["data"]["residual"].to_numpy() == pytest.approx(
        c0 - thesis_curve(HOURS, *best), abs=1e-3
    )


def test_doubtful_and_bad_data():
    table = pd.DataFrame({"hours": HOURS, "c0": anglers.access_curve(HOURS[::-1], **TRUTH)})
    with pytest.warns(FitWarning) as caught:
        anglers.fit_access(table)
    assert "falls with travel time" in str(caught[-1].message)
    with pytest.raises(InputError, match="Pass a higher c0_max"):
        anglers.fit_access(table, c0_max=10)
    with pytest.raises(InputError, match="does not vary"):
        anglers.fit_access(table.assign(hours=5))
