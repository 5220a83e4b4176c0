from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishlib import FitWarning, InputError, anglers, biology, datasets

SCHEDULE = datasets.load("cox_rock_island_schedule")[:6]
LENGTH = biology.length_at_age(np.arange(2, 8) - 1, l_inf=503, k=0.32)
ROCK_ISLAND = anglers.WildStock(
    survival=0.61,
    selectivity=SCHEDULE["vulnerability"],
    eggs=SCHEDULE["p_mature_female"] * (17 + 6 * LENGTH),
    alpha=0.003,
    r0=69,
)
MODEL = anglers.LimitedVulnerability(v1=-np.log(0.21), v2=-np.log(0.21), q=0.07)
"""Calibrated to Table 5.3: u_max is 0.79, and a lone angler catches 0.035 of the density."""


def table_5_3(row):
    printed = datasets.load("cox_reference_points").iloc[row]
    return printed, replace(
        ROCK_ISLAND, alpha=printed["alpha_max"], r0=printed["r0_per_ha"], count="all"
    )


def test_table_5_2_with_survival_0_61():
    alive = ROCK_ISLAND.survivorship()
    assert ROCK_ISLAND.eggs_per_recruit() == pytest.approx(1202, abs=0.5)
    assert 69 * alive.sum() == pytest.approx(167.8, abs=0.05)
    assert list(LENGTH) == pytest.approx(list(SCHEDULE["length_mm"]), abs=0.05)
    assert list(69 * alive) == pytest.approx(list(SCHEDULE["numbers_per_ha"]), abs=0.05)
    assert list(alive * ROCK_ISLAND.eggs) == pytest.approx(
        list(SCHEDULE["eggs_per_recruit"]), abs=1
    )
    assert replace(ROCK_ISLAND, survival=0.63).eggs_per_recruit() == pytest.approx(1304, abs=0.5)


@pytest.mark.filterwarnings("ignore:No effort can reach")
@pytest.mark.parametrize("row", range(4))
def test_table_5_3(row):
    printed, stock = table_5_3(row)
    points = anglers.reference_points(stock, MODEL)
    msy, limit = points.loc["msy"], points.loc["limit"]
    assert msy["harvest"] == pytest.approx(printed["catch_msy_per_ha"], rel=0.0015)
    assert msy["recruits"] == pytest.approx(printed["recruits_msy_per_ha"], rel=0.013)
    assert msy["catch_rate"] == pytest.approx(printed["c0_msy_fish_per_ad"], rel=0.026)
    assert msy["effort"] == pytest.approx(printed["effort_msy_ad_per_ha"], rel=0.033)
    assert stock.critical_exploitation == pytest.approx(
        printed["u_crit"], abs=0.01 if row < 3 else 0.02
    )
    if row < 3:
        assert limit["catch_rate"] == pytest.approx(printed["c0_20pct_fish_per_ad"], rel=0.10)
        assert limit["effort"] == pytest.approx(printed["effort_20pct_ad_per_ha"], rel=0.04)


def test_points_above_the_maximum_exploitation_are_warned_of_or_refused():
    _, stock = table_5_3(3)
    with pytest.warns(FitWarning, match="limit or collapse.*u_max = 0.790"):
        points = anglers.reference_points(stock, MODEL)
    assert list(points["effort"].isna()) == [False, True, True]
    with pytest.raises(InputError, match="not below the maximum"):
        anglers.equilibrium_states(stock, MODEL, [0.5, 0.8])


def test_recruitment_runs_from_r0_to_zero():
    states = anglers.equilibrium_states(
        ROCK_ISLAND, MODEL, [0, 0.3, ROCK_ISLAND.critical_exploitation, 0.75]
    )
    assert list(states["recruits"][[0, 2, 3]]) == pytest.approx([69, 0, 0], abs=1e-8)
    assert list(states["catch_rate"] * states["effort"]) == pytest.approx(list(states["harvest"]))


@given(st.floats(0, 0.6), st.floats(0.1, 10))
def test_everything_but_effort_scales_with_r0(exploitation, factor):
    one, other = (
        anglers.equilibrium_states(replace(ROCK_ISLAND, r0=r0), MODEL, exploitation).iloc[0]
        for r0 in (69, 69 * factor)
    )
    scaled = ["recruits", "density", "harvest", "catch_rate"]
    assert list(other[scaled]) == pytest.approx(list(factor * one[scaled]))
    assert other["effort"] == one["effort"]


@pytest.mark.parametrize(
    ("c0", "stocked", "cap"),
    [(1.8, 0, None), (0.5, 0, None), (0.8, 30, None), (0.5, 150, None), (0.5, 30, 12), (9, 0, 5)],
)
def test_a_year_by_year_simulation_settles_at_the_equilibrium(c0, stocked, cap):
    stock, selectivity = ROCK_ISLAND, np.array(ROCK_ISLAND.selectivity)
    unfished = 0.61 ** np.arange(6) @ stock.eggs
    beta = (stock.alpha * unfished - 1) / (69 * unfished)
    wild, hatchery = np.full(6, 20.0), np.zeros(6)
    for _ in range(400):
        density = (wild + hatchery) @ selectivity
        effort, rate = MODEL.season_effort(density, c0), c0
        if cap is not None and effort > cap:  # Eq 4.7 solved for the catch rate.
            effort, rate = cap, density * 0.79 / (cap + 0.79 / 0.035)
        survival = 0.61 * (1 - selectivity * effort * rate / density)
        eggs = wild @ stock.eggs
        wild = np.r_[stock.alpha * eggs / (1 + beta * eggs), (wild * survival)[:-1]]
        hatchery = np.r_[stocked, (hatchery * survival)[:-1]]
    state = anglers.open_access(stock, MODEL, c0, stocked=stocked, cap=cap)
    assert list(state[["recruits", "density", "effort"]]) == pytest.approx(
        [wild[0], density, effort], abs=1e-3
    )


def test_stocking_leaves_the_catch_rate_and_costs_wild_fish():
    states = [anglers.open_access(ROCK_ISLAND, MODEL, 0.8, stocked=s) for s in (0, 20, 40, 200)]
    assert [state["catch_rate"] for state in states] == pytest.approx([0.8] * 4)
    assert (np.diff([state["recruits"] for state in states]) < 0).all()
    assert states[-1]["recruits"] == 0


def test_the_best_cap_on_a_put_and_take_lake_has_a_closed_form():
    """With a fixed density, the best catch rate is the geometric mean of c0 and a lone angler's."""
    stock = anglers.WildStock(survival=0.5, selectivity=[1], eggs=[1000], alpha=0.003, r0=200)
    best = anglers.best_effort_cap(stock, MODEL, 0.8)
    assert best["catch_rate"] == pytest.approx(np.sqrt(0.8 * 0.035 * 200), rel=1e-6)
    assert best["value"] == pytest.approx(best["harvest"] / 0.8 - best["effort"])
    assert np.isnan(stock.critical_exploitation)


def test_no_other_cap_does_better():
    def worth(rate):
        return np.sqrt(rate / 0.6) - 1

    best = anglers.best_effort_cap(ROCK_ISLAND, MODEL, 0.6, day_value=worth, stocked=10)
    caps = np.r_[np.linspace(0, 60, 13), best["effort"] * np.array([0.99, 1.01, 1])]
    states = [anglers.open_access(ROCK_ISLAND, MODEL, 0.6, stocked=10, cap=cap) for cap in caps]
    values = [state["effort"] * worth(state["catch_rate"]) for state in states]
    assert np.argmax(values) == len(caps) - 1
    assert values[-1] == pytest.approx(best["value"])


def test_the_cap_s_limiting_cases():
    def cap(c0, worth):
        return anglers.best_effort_cap(ROCK_ISLAND, MODEL, c0, day_value=worth)["effort"]

    msy = anglers.reference_points(ROCK_ISLAND, MODEL)["effort"]["msy"]
    assert cap(0.5, lambda rate: rate) == pytest.approx(msy, rel=1e-5)
    assert cap(0.5, lambda rate: 1) == pytest.approx(
        anglers.open_access(ROCK_ISLAND, MODEL, 0.5)["effort"]
    )
    assert cap(20, None) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": 0.0005}, "cannot replace itself"),
        ({"survival": 61}, "survival must be at most 1"),
        ({"eggs": [1, 2]}, "one value for every age"),
        ({"selectivity": [0] * 6}, "nothing to fish for"),
        ({"count": "every"}, "use one of"),
    ],
)
def test_impossible_stocks_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(ROCK_ISLAND, **change)


def test_a_negative_cap_is_refused():
    with pytest.raises(InputError, match="cap must be at least 0"):
        anglers.open_access(ROCK_ISLAND, MODEL, 1, cap=-1)
