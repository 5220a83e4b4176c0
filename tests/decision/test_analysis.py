import numpy as np
import pytest

from fishlib import InputError, decision, fisheries
from fishlib.decision import analysis as module


def test_the_table_weighs_the_hypotheses(certain):
    assert certain.table["profit"].loc["large"].to_dict() == {"slump": -1, "boom": 3, "expected": 2}
    assert certain.expected["profit"].tolist() == [0, 1, 2, 1]
    assert certain.weights.to_dict() == {"slump": 0.25, "boom": 0.75}


def test_monte_carlo_errors_allow_for_shared_draws(shop):
    analysis = decision.analyse(shop, 2500, seed=1)
    assert analysis.errors["profit"].loc["large"].to_numpy() == pytest.approx(2 / 50, rel=0.05)
    assert analysis.summary().loc["large", "profit"].endswith("± 0.04")


def test_regret(certain):
    table = decision.regret(certain.scores["profit"])
    assert table.loc["none"].tolist() == [0, 3, 2.25, 3]
    assert table.loc["large"].tolist() == [1, 0, 0.25, 1]


def test_a_fresh_seed_is_recorded(shop):
    first = decision.analyse(shop, 10)
    assert first.scores.equals(decision.analyse(shop, 10, seed=first.seed).scores)


def test_bad_measures_and_sizes(shop, monkeypatch):
    with pytest.raises(InputError, match="must keep dims"):
        decision.analyse(
            shop, 4, measures=[decision.Measure("m", "", lambda run: run["profit"].mean())]
        )
    with pytest.raises(InputError, match="Give a fishery"):
        decision.analyse("upper_fraser")
    monkeypatch.setattr(module, "MAX_SCORES", 100)
    with pytest.raises(InputError, match="limit is 100"):
        decision.analyse(shop, 50)


@pytest.mark.slow
def test_scores_are_those_of_the_simulated_trajectories():
    river = fisheries.load("upper_fraser")
    run, scores = river.simulate(30, seed=7), decision.analyse(river, 30, seed=7).scores
    assert np.allclose(scores["satisfaction"], run["satisfaction"].mean(["year", "area"]))
    assert np.allclose(scores["stock_risk"], (run["spr"] < 0.4).mean("year"))
    assert np.allclose(
        scores["benefit"], (run["effort"] * run["satisfaction"]).sum("area").mean("year")
    )
