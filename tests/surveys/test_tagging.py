import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency

from fishlib import FitWarning, InputError, datasets, surveys


@pytest.fixture(scope="module")
def lakes():
    """Cox's Table 2.4 beside the creel totals, corrected as its notes say, and our estimates."""
    seasons = datasets.load("cox_creel_season").drop(columns="note")
    table = datasets.load("cox_tag_returns").merge(seasons).set_index(["lake", "year"])
    table.loc[("Roche", 1998), ["n_recaptured_adjusted", "harvest_se_fish"]] = 162, 988
    table.loc[[("Crystal", 1997), ("Roche", 1997)], "harvest_fish"] = 1057, 5322
    for key, row in table.iterrows():
        summary = surveys.fit_exploitation(
            row["n_released_adjusted"],
            row["n_recaptured_adjusted"],
            harvest=row["harvest_fish"],
            harvest_se=row["harvest_se_fish"],
            errors="cox",
        ).summary()
        table.loc[key, ["u", "u_se", "n", "n_se"]] = summary[["estimate", "se"]].to_numpy().ravel()
    return table


def test_cox_table_2_2():
    fit = surveys.fit_tag_adjustment(held=[77, 25], survived=[66, 18], checked=66, retained=63)
    ours = fit.summary()[["estimate", "se"]].to_numpy()
    assert ours == pytest.approx(np.array([[0.83, 0.04], [0.95, 0.02], [0.79, 0.04]]), abs=0.01)
    assert ours[[0, 2]].ravel() == pytest.approx([0.835, 0.036, 0.797, 0.041], abs=0.0005)


def test_trial_with_no_losses_still_has_an_error():
    fit = surveys.fit_tag_adjustment(held=20, survived=20, checked=20, retained=20).summary()
    assert fit["estimate"]["adjustment"] == fit["upper"]["adjustment"] == 1
    assert fit["lower"]["adjustment"] < 0.95


def test_cox_table_2_4_exploitation(lakes):
    assert lakes["u"].to_numpy() == pytest.approx(lakes["exploitation"].to_numpy(), abs=0.005)
    others = lakes.drop(("Fawn", 1996))
    assert others["u_se"].to_numpy() == pytest.approx(others["exploitation_se"], abs=0.005)
    assert lakes["u_se"]["Fawn", 1996] == pytest.approx(0.032, abs=0.0005)


def test_cox_table_2_4_abundance(lakes):
    off = lakes["n"] / lakes["initial_population_fish"] - 1
    se_off = lakes["n_se"] / lakes["initial_population_se_fish"] - 1
    assert off.drop(("Fawn", 1996)).abs().max() < 0.0002
    assert se_off.drop(("Fawn", 1996)).abs().max() < 0.007
    assert (off["Fawn", 1996], se_off["Fawn", 1996]) == pytest.approx((0.02, 0.11), abs=0.005)


def test_cox_table_3_3_uses_yates_correction():
    table = datasets.load("cox_maturity_recaptures").set_index("lake")
    counts = table[["marks_mature", "marks_immature", "recaptures_mature", "recaptures_immature"]]
    ours = pd.Series(
        [chi2_contingency(row.reshape(2, 2)).statistic for row in counts.to_numpy()], table.index
    )
    assert (ours - table["chi2"]).drop(["Crystal", "Hardcastle"]).abs().max() <= 0.01
    assert ours["Crystal"] == pytest.approx(1.46, abs=0.005)
    # Cox lets the correction overshoot, where SciPy stops it at zero.
    cells = counts.loc["Hardcastle"].to_numpy().reshape(2, 2)
    expected = chi2_contingency(cells).expected_freq
    assert ((abs(cells - expected) - 0.5) ** 2 / expected).sum() == pytest.approx(0.02, abs=0.01)


@given(st.integers(100, 900), st.integers(7, 99), st.integers(100, 9000))
def test_exact_harvest_gives_rickers_variance(marked, recaptured, harvest):
    fit = surveys.fit_exploitation(marked, recaptured, harvest=harvest, errors="cox").summary()
    ricker = marked**2 * harvest * (harvest - recaptured) / recaptured**3
    assert fit["se"]["abundance"] ** 2 == pytest.approx(ricker)
    petersen = surveys.petersen(marked, harvest, recaptured)
    assert fit["estimate"]["abundance"] == pytest.approx(petersen["abundance"])


def test_each_month_is_expanded_by_its_own_rate():
    fit = surveys.fit_exploitation(200, [6, 10], sampling_rate=[0.2, 0.5], adjustment=0.8)
    assert fit["exploitation"] == pytest.approx((30 + 20) / 160)


def test_complete_reporting_leaves_the_binomial_error():
    fit = surveys.fit_exploitation(200, 50)
    assert fit.summary()["se"]["exploitation"] == pytest.approx(np.sqrt(0.25 * 0.75 / 200))


@pytest.mark.slow
def test_full_errors_cover_the_truth_and_coxs_do_not():
    rng = np.random.default_rng(1)
    by_month, rates = np.array([0.1, 0.2, 0.1]), np.array([0.3, 0.15, 0.25])
    covered = {"full": [], "cox": []}
    for _ in range(400):
        chances = 0.79 * by_month * rates
        seen = rng.multinomial(400, [*chances, 1 - chances.sum()])[:3]
        known = {"adjustment": rng.normal(0.79, 0.04), "harvest": rng.normal(4000, 300)}
        for errors, hits in covered.items():
            fit = surveys.fit_exploitation(
                400,
                seen,
                sampling_rate=rates,
                adjustment_se=0.04,
                harvest_se=300,
                errors=errors,
                **known,
            ).summary()
            hits.append((fit["lower"] < [0.4, 10_000]) & (fit["upper"] > [0.4, 10_000]))
    assert np.mean(covered["full"], axis=0) == pytest.approx(0.95, abs=0.035)
    assert np.mean(covered["cox"], axis=0)[0] < 0.7


def test_exploitation_above_one_is_warned_of():
    with pytest.warns(FitWarning, match="cannot be above 1"):
        surveys.fit_exploitation(100, 20, sampling_rate=0.1)


def test_few_recaptures_are_warned_of():
    with pytest.warns(FitWarning, match="only 3 recaptures"):
        surveys.fit_exploitation(100, 3)


@pytest.mark.parametrize(
    ("recaptured", "options", "message"),
    [
        (0, {}, "no recaptures"),
        ([60, 50], {}, "more recaptures \\(110\\) than fish marked"),
        (-2, {}, "at least 0"),
        (20, {"sampling_rate": 25}, "at most 1"),
        ([5, 5], {"sampling_rate": [0.2, 0.3, 0.4]}, "one for each month"),
        (20, {"sampling_rate": 0.5, "harvest": 30}, "whole fishery's harvest"),
        (20, {"errors": "cox"}, "needs harvest"),
    ],
)
def test_impossible_returns_are_refused(recaptured, options, message):
    with pytest.raises(InputError, match=message):
        surveys.fit_exploitation(100, recaptured, **options)


def test_more_survivors_than_fish_held_are_refused():
    with pytest.raises(InputError, match="none larger"):
        surveys.fit_tag_adjustment(held=18, survived=25, checked=18, retained=18)
