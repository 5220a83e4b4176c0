import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from fishlib import InputError, datasets
from fishlib.anglers import LimitedVulnerability, lagged_season, open_season, release_season

CALIBRATED = LimitedVulnerability(v1=2.2, v2=0.1, q=0.04)
"""With the opening state below, calibrated to Table 4.1, whose inputs the thesis does not give."""


def test_an_open_season_holds_the_catch_rate_and_sums_to_the_closed_form(cox):
    season = open_season(cox, 200, 1)
    assert season["catch_rate"].to_numpy() == pytest.approx(1)
    assert season["effort"].iloc[-1] == pytest.approx(138.809, abs=5e-4)
    assert (season["density"] + season["harvest"]).to_numpy() == pytest.approx(200)


@pytest.mark.parametrize(("density", "mortality"), [(200, 0.5), (40, 2), (200, 5), (20, 0.5)])
def test_natural_mortality_in_the_season_agrees_with_integration(cox, density, mortality):
    def change(_, state):
        rate = max(cox.v1 * state[0] - (cox.v1 + cox.v2) / cox.q, 0)
        return [-rate - mortality * state[0], rate]

    season = open_season(cox, density, 1, natural_mortality=mortality)
    exact = solve_ivp(change, (0, 1), [density, 0], t_eval=season["time"], rtol=1e-11, atol=1e-11).y
    assert pytest.approx(exact, rel=1e-6, abs=1e-6) == season[["density", "effort"]].to_numpy().T


@pytest.mark.parametrize("density", [0, 10])
def test_a_poor_lake_draws_nobody(cox, density):
    for season in (
        open_season(cox, density, 1),
        release_season(cox, density, 1, retention=0.5, v3=3),
        lagged_season(cox, density, 1, arrival=1000),
    ):
        assert season[["effort", "exploitation"]].to_numpy() == pytest.approx(0, abs=1e-9)
        assert season["catch_rate"].to_numpy() == pytest.approx(cox.catch_rate(density))


def test_release_at_half_retention(cox):
    end = release_season(cox, 200, 1, retention=0.5, v3=3).iloc[-1]
    assert list(end[["density", "recovering", "effort"]]) == pytest.approx(
        [116.100, 21.710, 167.799], abs=5e-4
    )


@pytest.mark.parametrize(("retention", "v3"), [(1, 3), (1, 1.6), (1, 0), (0.3, 0), (0, 0)])
def test_release_reduces_to_the_simple_model(cox, retention, v3):
    end = release_season(cox, 200, 1, retention=retention, v3=v3).iloc[-1]
    assert end["effort"] == pytest.approx(138.809, abs=5e-4)
    # Eq A5.1, with a minus where the thesis prints a plus.
    assert end["exploitation"] == pytest.approx(retention * cox.u_max * (1 - cox.n_inf(1) / 200))


@pytest.mark.slow
def test_release_is_appendix_5_as_printed_and_solves_its_equations():
    rng = np.random.default_rng(5)
    for v1, v3, r, c0 in rng.uniform([0.3, 0.1, 0.02, 0.3], [5, 10, 0.99, 3], (200, 4)):
        model = LimitedVulnerability(v1=v1, v2=1, q=0.1)
        n_inf = model.n_inf(c0)
        end = release_season(model, n_inf + 100, c0, retention=r, v3=v3, steps=1).iloc[-1]
        ours = [end["density"] - n_inf, end["recovering"], end["effort"]]

        f0 = np.sqrt(v1**2 + 2 * v1 * v3 + v3**2 - 4 * v1 * v3 * r)
        f1, f2 = (v1 + v3 - f0) / 2, (v1 + v3 + f0) / 2
        surplus = 100 / f0 * ((v1 * r - f1) * np.exp(-f2) - (v1 * r - f2) * np.exp(-f1))
        recovering = 100 * v1 * (r - 1) / f0 * (np.exp(-f2) - np.exp(-f1))
        printed = [surplus, recovering, (100 - surplus) / (c0 * r)]
        assert ours == pytest.approx(printed, rel=2e-12)
        assert ours == pytest.approx(_solved(v1, v3, r, c0), rel=2e-12)


@given(
    st.sampled_from([0, 1e-14, 1e-7, 0.4, 1 - 1e-9, 1]),
    st.sampled_from([0, 1e-14, 1.6, 1.6 + 1e-9, 500]),
)
def test_release_is_exact_at_and_near_its_limits(cox, retention, v3):
    end = release_season(cox, cox.n_inf(1) + 100, 1, retention=retention, v3=v3).iloc[-1]
    ours = [end["density"] - cox.n_inf(1), end["recovering"], end["effort"]]
    assert ours == pytest.approx(_solved(cox.v1, v3, retention, 1), rel=1e-9, abs=1e-9)


def _solved(v1, v3, r, c0):
    """Surplus, recovering fish and effort after a season, by the matrix exponential."""
    caught = np.array([v1, -v1, 0])
    return expm(np.array([-r * caught, (1 - r) * caught - [0, v3, 0], caught / c0])) @ [100, 0, 0]


def test_a_quick_response_comes_close_to_the_equilibrium(cox):
    start = {"effort_rate": cox.effort_rate(200, 1), "vulnerable": 1 / cox.q}
    season = lagged_season(cox, 200, 1, arrival=1e5, **start)
    assert season["effort"].iloc[-1] == pytest.approx(139.2, abs=0.05)


def test_effort_stops_at_zero_and_starts_again(cox):
    """Against small Euler steps, from an opening rush that drives every angler away."""
    fish, pool, rate, effort, step = 200.0, 100.0, 3000.0, 0.0, 1e-5
    for _ in range(100_000):
        caught = cox.q * rate * pool
        pool, fish, effort, rate = (
            pool + step * (cox.v1 * (fish - pool) - cox.v2 * pool - caught),
            fish - step * caught,
            effort + step * rate,
            max(rate + step * 5e4 * (cox.q * pool - 3), 0),
        )
    season = lagged_season(cox, 200, 3, arrival=5e4, effort_rate=3000, vulnerable=100)
    idle = season.index[season["effort_rate"] < 1e-6]
    assert idle.size
    assert season["effort_rate"][idle[0] :].max() > 1
    assert list(season.iloc[-1][["density", "effort"]]) == pytest.approx([fish, effort], rel=2e-3)


@given(st.floats(0, 1000), st.floats(0.1, 8), st.floats(0, 5), st.floats(0, 5), st.floats(0, 2000))
def test_any_lagged_season_is_solved(cox, density, c0, up, down, opening):
    season = lagged_season(
        cox, density, c0, arrival=10**up, departure=10**down, effort_rate=opening, steps=10
    )
    assert season["exploitation"].between(-1e-6, 1).all() or density < 1e-3
    assert (season["effort"].diff()[1:] > -1e-5).all()


@pytest.mark.parametrize("row", range(6))
def test_table_4_1_with_calibrated_inputs(row):
    printed = datasets.load("cox_transient").iloc[row]
    k = printed["k_growth"]
    season = lagged_season(
        CALIBRATED, 400, 1, arrival=k, departure=2 * k, effort_rate=470, vulnerable=160
    )
    end = season.iloc[-1]
    assert end["effort"] == pytest.approx(printed["effort_integrated_ad"], rel=0.009)
    assert end["exploitation"] == pytest.approx(printed["exploitation_integrated"], abs=0.012)
    catch_rate = end["catch"] / end["effort"]
    assert catch_rate == pytest.approx(printed["cpe_integrated_per_ad"], abs=0.022)
    assert CALIBRATED.season_effort(400, 1) == pytest.approx(
        printed["effort_equilibrium_ad"], abs=1
    )


@pytest.mark.parametrize(
    ("season", "options", "message"),
    [
        (release_season, {"retention": 50, "v3": 1}, "retention must be at most 1"),
        (release_season, {"retention": 0.5, "v3": -1}, "v3 must be at least 0"),
        (lagged_season, {"arrival": 10, "effort_rate": -1}, "effort_rate must be at least 0"),
        (lagged_season, {"arrival": 10, "vulnerable": 201}, "vulnerable must be at most 200"),
        (lagged_season, {"arrival": 1e9}, "arrival must be at most"),
        (open_season, {"natural_mortality": -0.1}, "natural_mortality must be at least 0"),
        (open_season, {"steps": 10**9}, "steps must be at most"),
    ],
)
def test_bad_input_is_named(cox, season, options, message):
    with pytest.raises(InputError, match=message):
        season(cox, 200, 1, **options)
