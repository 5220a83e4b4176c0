import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from fishlib import DataWarning, FitWarning, InputError, decision


def test_weights_apply_to_measures_scaled_from_worst_to_best(certain):
    utility = decision.weighted_utility(certain, {"profit": 0.6, "waste": 0.4})
    assert decision.expected(utility).tolist() == pytest.approx([0.4, 0.6, 0.6, 0.5])
    fixed = decision.weighted_utility(certain, {"profit": 1}, ranges={"profit": (0, 4)})
    assert decision.expected(fixed)["large"] == 0.5


@pytest.mark.parametrize(
    ("weights", "ranges", "message"),
    [
        ({"profit": 0.5, "waste": 0.4}, None, "sum to 1.*0.9"),
        ({"profit": 1.5, "waste": -0.5}, None, "at least 0"),
        ({"proft": 1}, None, "Did you mean 'profit'"),
        ({"waste": 1}, {"waste": (0, 1)}, "backwards"),
    ],
)
def test_bad_weights(certain, weights, ranges, message):
    with pytest.raises(InputError, match=message):
        decision.weighted_utility(certain, weights, ranges=ranges)


def test_a_product_of_chances_is_not_the_chance_of_both(shop):
    lucky = decision.Measure("lucky", "", lambda run: run["profit"] > 1)
    unlucky = decision.Measure("unlucky", "", lambda run: run["profit"] <= 1)
    analysis = decision.analyse(shop, 200, seed=1, measures=[lucky, unlucky, *shop.measures])
    chance = analysis.expected["lucky"]
    product = decision.product_objective(analysis, ["lucky", "unlucky"])
    assert product.to_numpy() == pytest.approx(chance * (1 - chance))
    assert decision.expected(decision.joint_utility(analysis, ["lucky", "unlucky"])).max() == 0
    assert decision.product_objective(analysis, ["waste"]).tolist() == [1, 0.75, 0, 0.5]
    with pytest.raises(InputError, match="lost the draws"):
        decision.evpi(product)
    with pytest.raises(InputError, match="cannot be multiplied"):
        decision.product_objective(analysis, ["profit"])


def test_constraints(certain):
    assert list(decision.constrained_objective(certain, "profit", {"waste": 0.3}).index) == [
        "small",
        "none",
    ]
    assert decision.constrained_objective(certain, "waste", {"profit": 1}).index[0] == "small"
    with pytest.warns(FitWarning, match="No action"):
        assert decision.constrained_objective(certain, "waste", {"profit": 9}).empty


def test_the_frontier_leaves_out_a_beaten_action(certain):
    assert decision.frontier(certain, ["profit", "waste"])["efficient"].tolist() == [
        True,
        True,
        True,
        False,
    ]


def test_switch_points_in_closed_form(certain):
    weights = decision.weight_switches(certain, ["profit", "waste"])
    assert list(weights.index) == ["large", "small", "none"]
    assert weights["to"].tolist() == pytest.approx([0.4, 2 / 3, 1])
    priors = decision.prior_switches(certain.scores["profit"], "boom")
    assert priors["to"].to_dict() == pytest.approx({"none": 0.25, "large": 1})


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5)), min_size=1, max_size=8))
def test_switch_points_agree_with_a_grid(lines):
    values = np.array(lines, float)
    utility = xr.DataArray(
        values[:, :, None], {"hypothesis": ["a", "b"]}, ["action", "hypothesis", "draw"]
    )
    table = decision.prior_switches(utility, "b")
    assert [0, *table["to"]] == [*table["from"], 1]
    for action, (start, end) in table.iterrows():
        for weight in np.linspace(start, end, 5):
            scores = values @ [1 - weight, weight]
            assert scores[action] == pytest.approx(scores.max(), abs=1e-9)


def test_sensitivity_reports_the_swing_and_a_change_of_mind(shop):
    table = decision.sensitivity(shop.replace(noise=0), "profit", draws=400, seed=1)
    assert list(table.index) == ["cost", "noise"]
    assert table.attrs["action"] == "large"
    assert table.loc["cost"].tolist() == [3, 2, -1, "large", "none", 0]


def test_an_impossible_extreme_is_left_out_and_a_misspelt_one_refused(shop):
    with pytest.warns(DataWarning, match="cost low"):
        table = decision.sensitivity(shop, "waste", extremes={"cost": (-1, 2)}, draws=4)
    assert np.isnan(table.loc["cost", "low"])
    assert table.attrs["action"] == "none"
    with pytest.raises(InputError, match="Did you mean 'cost'"):
        decision.sensitivity(shop, "profit", extremes={"cots": (1, 2)}, draws=4)
