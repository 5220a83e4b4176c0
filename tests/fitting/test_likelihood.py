import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from fishlib import FitWarning, InputError, fitting

DATA = np.random.default_rng(0).normal(3, 2, 50)


def normal(mean, sd):
    return stats.norm.logpdf(DATA, mean, sd).sum()


@pytest.fixture(scope="module")
def fit():
    return fitting.maximise_likelihood(
        lambda x: normal(x[0], np.exp(x[1])),
        [0, 0],
        lambda x: {"mean[<b>]": x[0], "sd": np.exp(x[1])},
        scales={"sd": "log"},
    )


def test_the_normal_in_closed_form(fit):
    sd, summary = DATA.std(), fit.summary()
    assert summary["estimate"].tolist() == pytest.approx([DATA.mean(), sd])
    assert summary["se"].tolist() == pytest.approx([sd / np.sqrt(50), sd / 10], rel=1e-4)
    assert summary.loc["sd", "upper"] == pytest.approx(sd * np.exp(0.196), rel=1e-4)
    assert fit.aic == pytest.approx(-2 * normal(DATA.mean(), sd) + 4)


def test_a_result_is_read_by_name_and_shows_names_as_text(fit):
    assert fit["mean"] == fit.summary("mean")["estimate"].item()
    assert "mean[&lt;b&gt;]" in fit._repr_html_()
    with pytest.raises(InputError, match="There are mean, sd"):
        fit["sigma"]
    with pytest.raises(InputError, match="not a Bayesian fit"):
        fit.samples("sd")


def test_only_the_product_of_two_parameters_is_identified():
    with pytest.warns(FitWarning, match="cannot identify a, b:"):
        fit = fitting.maximise_likelihood(
            lambda x: normal(x[0] * x[1], 2),
            [1, 1],
            lambda x: {"a": x[0], "b": x[1], "ab": x.prod()},
        )
    assert fit.summary()["se"].tolist() == pytest.approx(
        [np.nan, np.nan, 2 / np.sqrt(50)], nan_ok=True, rel=1e-4
    )
    assert fit.n_parameters == 1


def test_an_estimate_on_its_boundary_has_no_error():
    with pytest.warns(FitWarning, match="boundary for p"):
        fit = fitting.maximise_likelihood(
            lambda x: 10 * np.log(expit(x[0])),
            [0],
            lambda x: {"p": expit(x[0])},
            scales={"p": "logit"},
        )
    assert np.isnan(fit.summary().loc["p", "se"])


def test_a_likelihood_with_no_peak_says_so():
    with pytest.warns(FitWarning) as caught:
        fitting.maximise_likelihood(lambda x: 5 * x[0], [0], lambda x: {"x": x[0]})
    assert "did not converge" in str(caught[0].message)


def test_loo_and_dic_of_a_normal_mean():
    means = np.random.default_rng(1).normal(DATA.mean(), 2 / np.sqrt(50), (4000, 1))
    models = {
        "off": stats.norm.logpdf(DATA, means + 2, 2),
        "free": stats.norm.logpdf(DATA, means, 2),
    }
    best = fitting.compare_models(models).iloc[0]
    exact = stats.norm.logpdf(DATA, (DATA.sum() - DATA) / 49, 2 * np.sqrt(50 / 49)).sum()
    assert (best.name, best["elpd_diff"]) == ("free", 0)
    assert best["elpd_loo"] == pytest.approx(exact, abs=0.1)
    assert best["dic"] == pytest.approx(-2 * normal(DATA.mean(), 2) + 2, abs=0.25)
