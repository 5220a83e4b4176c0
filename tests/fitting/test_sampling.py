import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fishlib import FitWarning, InputError, fitting
from fishlib.fitting.diagnostics import sampling_problems


def means_model(values, prior_sd=3.0):
    """Normal means with a known sd of 1, so that the posterior has a closed form."""
    import pymc as pm

    with pm.Model(coords={"lake": list("abcdef")[: len(values)]}) as model:
        mean = pm.Normal("mean", 0, pm.Data("prior_sd", prior_sd), dims="lake")
        pm.Deterministic("twice", 2 * mean, dims="lake")
        pm.Normal("y", mean, 1, observed=pm.Data("values", np.array(values, float)))
    return model


@pytest.mark.slow
class TestNuts:
    @pytest.mark.parametrize(("values", "prior_sd"), [([1, 4], 3.0), ([2, -3, 9], 0.5)])
    def test_the_conjugate_posterior(self, values, prior_sd):
        fit = fitting.sample(means_model(values, prior_sd), seed=1, draws=3000)
        variance, summary = 1 / (1 + prior_sd**-2), fit.summary("mean")
        assert summary["estimate"].to_numpy() == pytest.approx(
            np.multiply(values, variance), abs=0.06
        )
        assert summary["se"].to_numpy() == pytest.approx(np.sqrt(variance), rel=0.04)
        assert list(summary) == ["estimate", "se", "lower", "upper", "r_hat", "ess"]
        assert fit.samples("twice").equals(2 * fit.samples("mean"))
        assert fit.draws["observed_data"]["y"].values.tolist() == values

    def test_new_data_priors_and_sizes_need_no_new_compile(self, monkeypatch):
        from fishlib.fitting import compiling

        first = fitting.sample(means_model([1, 4]), seed=1)
        monkeypatch.setattr(compiling, "_compile_density", pytest.fail)
        fitting.sample(means_model([5, 6, 7, 8], 9.0), seed=1)
        assert fitting.sample(means_model([1, 4]), seed=1).estimates.equals(first.estimates)
        assert not fitting.sample(means_model([1, 4]), seed=2).estimates.equals(first.estimates)

    def test_a_short_run_warns_and_remembers(self):
        with pytest.warns(FitWarning):
            fit = fitting.sample(means_model([1, 4]), seed=1, draws=20)
        assert "Too few effective draws" in repr(fit)

    def test_a_model_that_cannot_start_says_why(self):
        with pytest.raises(InputError, match="could not run"):
            fitting.sample(means_model([1, 4], -1.0), seed=1)

    def test_too_many_draws_are_refused(self):
        with pytest.raises(InputError, match="limit"):
            fitting.sample(means_model([1, 4]), draws=10**9)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"r_hat": 1.02}, "R-hat is 1.020 for k"),
        ({"ess": 399}, "ESS is 399 for k"),
        ({"diverging": True}, "1 of 2 draws were divergences"),
        ({"maxdepth_reached": True}, "maximum tree depth"),
    ],
)
def test_each_diagnostic_has_its_warning(fault, words):
    def problems(r_hat=1.0, ess=1000, diverging=False, maxdepth_reached=False):
        flags = {"diverging": [diverging, False], "maxdepth_reached": [maxdepth_reached, False]}
        statistics = xr.Dataset({name: ("draw", values) for name, values in flags.items()})
        return sampling_problems(pd.DataFrame({"r_hat": r_hat, "ess": ess}, ["k"]), statistics)

    assert problems() == []
    assert [words in problem for problem in problems(**fault)] == [True]
