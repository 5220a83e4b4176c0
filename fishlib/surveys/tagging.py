"""Exploitation and abundance from tags that a creel clerk finds in the anglers' harvest."""

from typing import Any

import numpy as np
import pandas as pd

from fishlib.errors import InputError, check_choice, check_number, check_single
from fishlib.fitting.result import Fit, make_fit
from fishlib.surveys.checks import few_recaptures, positive_estimates


def fit_tag_adjustment(*, held: Any, survived: Any, checked: Any, retained: Any) -> Fit:
    """The share of tagged fish that live and keep their tag, from holding trials.

    Each argument is one count, or one for each trial. Trials are weighted by their precision, as
    in Cox (2000, Table 2.2). ``adjustment`` is ``handling_survival`` times ``tag_retention``.

    Args:
        held: Fish tagged and then held.
        survived: Those alive at the end.
        checked: Fish checked for tag loss.
        retained: Those that still had their tag.
    """
    survival, survival_se = _combine_trials("survived", survived, "held", held)
    retention, retention_se = _combine_trials("retained", retained, "checked", checked)
    rows = {
        "handling_survival": (survival, survival_se),
        "tag_retention": (retention, retention_se),
        "adjustment": (
            survival * retention,
            np.hypot(retention * survival_se, survival * retention_se),
        ),
    }
    return make_fit("Survival of tagging, and tag retention", positive_estimates(rows))


def fit_exploitation(
    marked: float,
    recaptured: Any,
    *,
    sampling_rate: Any = 1.0,
    adjustment: float = 1.0,
    adjustment_se: float = 0.0,
    harvest: float | None = None,
    harvest_se: float = 0.0,
    errors: str = "full",
) -> Fit:
    """The share of a stock harvested in a season, from tags, and with the harvest, its abundance.

    Exploitation is ``sum(recaptured / sampling_rate) / (marked x adjustment)``, and abundance at
    the time of marking is harvest over exploitation (Cox 2000, Eqs 2.4 to 2.7).
    ``tables["variance"]`` splits the variance of exploitation by its source.

    Args:
        marked: Fish tagged and released before the season.
        recaptured: Tags that the clerk saw in the harvest, in all or in each month.
        sampling_rate: The share of the harvest that the clerk saw, in all or in each month.
        adjustment: The share of tagged fish that live and keep their tag.
        adjustment_se: Its standard error.
        harvest: Fish kept over the same months. Released fish do not count.
        harvest_se: Its standard error.
        errors: "full" carries the chance in which fish were harvested, in which of them the clerk
            saw, and in the adjustment. "cox" takes the expanded recaptures and the adjustment as
            exact, and needs `harvest`.
    """
    check_choice("errors", errors, ("full", "cox"))
    check_single("marked", marked, above=0)
    check_single("adjustment", adjustment, above=0, maximum=1)
    check_single("adjustment_se", adjustment_se, minimum=0, maximum=1)
    check_single("harvest_se", harvest_se, minimum=0)
    seen, rate = _read_returns(marked, recaptured, sampling_rate)
    expanded, at_large = np.sum(seen / rate), marked * adjustment
    exploitation = expanded / at_large
    if harvest is not None:
        check_single("harvest", harvest, above=0)
        if harvest < expanded:
            raise InputError(
                f"The harvest ({harvest:g}) is less than the {expanded:,.0f} tagged fish estimated"
                " to be in it. Give the whole fishery's harvest, not the part that the clerk saw."
            )

    if errors == "full":
        variances = {
            "harvested": expanded * max(1 - expanded / marked, 0) / at_large**2,
            "seen": np.sum(seen * (1 - rate) / rate**2) / at_large**2,
            "adjustment": (exploitation * adjustment_se / adjustment) ** 2,
        }
    elif harvest is None:
        raise InputError("errors='cox' needs harvest=, which is part of Cox's formula.")
    else:
        variances = {"harvested": expanded * (1 - expanded / harvest) / at_large**2}
    se = np.sqrt(sum(variances.values()))
    rows = {"exploitation": (exploitation, se)}
    if harvest is not None:
        abundance = harvest / exploitation
        rows["abundance"] = abundance, abundance * np.hypot(harvest_se / harvest, se / exploitation)

    problems = few_recaptures(seen.sum())
    if exploitation >= 1:
        problems.append(
            f"Exploitation comes out at {exploitation:.2f}, and cannot be above 1: the recaptures"
            f" expand to {expanded:,.0f} of {at_large:,.0f} marks. Check sampling_rate and"
            " adjustment, and count only tags on fish that were kept."
        )
    return make_fit(
        f"Exploitation from {seen.sum():g} tags seen, expanded to {expanded:,.0f}",
        positive_estimates(rows),
        problems=problems,
        tables={"variance": pd.Series(variances).rename_axis("source").to_frame("variance")},
        settings={"errors": errors, "expanded": float(expanded), "at_large": float(at_large)},
    )


def _read_returns(marked: float, recaptured: Any, sampling_rate: Any) -> list[np.ndarray]:
    check_number("recaptured", recaptured, minimum=0)
    check_number("sampling_rate", sampling_rate, above=0, maximum=1)
    seen, rate = np.ravel(recaptured).astype(float), np.ravel(sampling_rate).astype(float)
    if rate.size not in (1, seen.size):
        raise InputError(
            f"There are {seen.size} values of recaptured and {rate.size} of sampling_rate. Give"
            " one rate, or one for each month's recaptures."
        )
    if seen.sum() > marked:
        raise InputError(
            f"There are more recaptures ({seen.sum():g}) than fish marked ({marked:g}). Count only"
            " this release's tags, on fish that were kept."
        )
    if seen.sum() == 0:
        raise InputError(
            "With no recaptures exploitation has no estimate above zero, and abundance has no upper"
            " limit. Mark more fish, or check more of the harvest."
        )
    return [seen, rate]


def _combine_trials(name: str, successes: Any, total_name: str, totals: Any) -> tuple[float, float]:
    check_number(name, successes, minimum=0, whole=True)
    check_number(total_name, totals, minimum=1, whole=True)
    good, n = np.ravel(successes), np.ravel(totals)
    if good.size != n.size or not n.size or (good > n).any():
        raise InputError(f"{name} needs one count for each of {total_name}, and none larger.")
    # A trial of all or none would claim no error, and so take all the weight.
    share = np.where((good == 0) | (good == n), (good + 0.5) / (n + 1), good / n)
    precision = n / (share * (1 - share))
    return float(np.average(good / n, weights=precision)), float(precision.sum() ** -0.5)
