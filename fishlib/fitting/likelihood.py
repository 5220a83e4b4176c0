"""Maximum likelihood, with standard errors from the curvature at the peak."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishlib.errors import InputError, listed
from fishlib.fitting.result import Z95, Fit, estimates_table, make_fit

type Vector = np.ndarray

_STEP = 1e-4
_FLAT = 1e-6
"""Curvature below this, relative to that along the axes, is no curvature."""

_EDGE = 10.0
"""A standard error above this, on the log or logit scale, means an estimate on its boundary."""


def maximise_likelihood(
    log_likelihood: Callable[[Vector], float],
    start: Sequence[float] | Vector,
    report: Callable[[Vector], Mapping[str, float]],
    *,
    gradient: Callable[[Vector], Vector] | None = None,
    scales: Mapping[str, str] | None = None,
    title: str = "Maximum likelihood",
    problems: Sequence[str] = (),
    tables: Mapping[str, pd.DataFrame] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Fit:
    """Find the peak of a likelihood, and warn if there is none or it is a ridge.

    An estimate that the data cannot identify keeps its value, gets NaN for its standard error
    and interval, and is named in a `FitWarning`.

    Args:
        log_likelihood: A function of one vector of unconstrained parameters, each of order 1:
            logs of positive quantities, logits of probabilities.
        start: The vector to start from.
        report: Turns the vector into the named estimates of the summary.
        gradient: The gradient of `log_likelihood`; by default, finite differences.
        scales: "log" or "logit" by name (``survival`` covers every ``survival[...]``). The
            interval is made on that scale, so it cannot pass zero or one.
        title: The heading of the result.
        problems: What the caller has to warn of.
        tables: Kept as the result's ``tables``.
        settings: Kept as the result's ``settings``.
    """
    slope = gradient or (lambda point: _jacobian(log_likelihood, point))
    with np.errstate(all="ignore"):  # The search may try values that overflow.
        peak, curvature, rise = _climb(log_likelihood, slope, np.asarray(start, float))
        inverse, flat = _invert(curvature)
        names = list(report(peak))
        estimate = np.array(list(report(peak).values()), float)
        jacobian = _jacobian(lambda point: np.array(list(report(point).values()), float), peak)
        covariance = jacobian @ inverse @ jacobian.T
        moves = np.abs(jacobian @ flat).max(axis=1, initial=0)
        unknown = moves > 1e-3 * np.linalg.norm(jacobian, axis=1)
        covariance[unknown] = covariance[:, unknown] = np.nan
        table, at_edge = _intervals(names, estimate, np.sqrt(np.diag(covariance)), scales or {})

    problems = list(problems)
    if not rise < 1e-3:
        problems.append(
            "The search did not converge: the likelihood was still rising when it stopped, so the"
            " estimates may be far from the best. The data may be too few for this model."
        )
    if (unknown & ~at_edge).any():
        problems.append(
            f"The data cannot identify {listed(table.index[unknown & ~at_edge])}: other values fit"
            " just as well, so no standard error is given. Use a simpler model, or more data."
        )
    if at_edge.any():
        problems.append(
            f"The likelihood is highest at the boundary for {listed(table.index[at_edge])}, where"
            " a standard error means nothing, so none is given."
        )
    return make_fit(
        title,
        table,
        problems=problems,
        deviance=-2 * float(log_likelihood(peak)),
        n_parameters=peak.size - _ridges(curvature, flat),
        covariance=pd.DataFrame(covariance, table.index, names),
        tables=tables or {},
        settings=settings or {},
    )


def _jacobian(function: Callable[[Vector], Any], point: Vector) -> Vector:
    """Central differences, with the parameters along the last axis."""
    steps = _STEP * np.eye(point.size)
    changes = [np.subtract(function(point + step), function(point - step)) for step in steps]
    return np.stack(changes, axis=-1) / (2 * _STEP)


def _climb(
    log_likelihood: Callable[[Vector], float], slope: Callable[[Vector], Vector], start: Vector
) -> tuple[Vector, Vector, float]:
    """The peak, the curvature there, and how much a further Newton step expects to gain."""
    from scipy.optimize import minimize

    def cost(point: Vector) -> float:
        value = -log_likelihood(point)
        return value if np.isfinite(value) else np.inf

    if cost(start) == np.inf:
        raise InputError("The data are impossible at the starting values: the likelihood is zero.")
    peak = minimize(cost, start, jac=lambda point: -slope(point), method="BFGS").x
    for attempt in range(8):  # Newton steps finish what BFGS leaves, so that a ridge shows as flat.
        curvature = -np.nan_to_num(_jacobian(slope, peak), posinf=0, neginf=0)
        curvature = (curvature + curvature.T) / 2
        uphill = slope(peak)
        step = _invert(curvature)[0] @ uphill
        rise = float(uphill @ step) / 2
        if attempt == 7 or rise < 1e-12 or not cost(peak + step) < cost(peak):
            break
        peak = peak + step
    has_settled = np.abs(uphill).max() < 1 and np.abs(peak).max() < 1e8
    return peak, curvature, rise if has_settled else np.inf


def _invert(curvature: Vector) -> tuple[Vector, Vector]:
    """The inverse over the curved directions, and the flat directions as unit columns."""
    scale = 1 / np.sqrt(np.maximum(np.diag(curvature), 1.0))
    values, vectors = np.linalg.eigh(curvature * np.outer(scale, scale))
    vectors = scale[:, None] * vectors
    curved = values > _FLAT
    flat = vectors[:, ~curved]
    inverse = (vectors[:, curved] / values[curved]) @ vectors[:, curved].T
    return inverse, flat / np.linalg.norm(flat, axis=0)


def _ridges(curvature: Vector, flat: Vector) -> int:
    """Flat directions along which parameters trade off. One on its boundary still counts."""
    return int((np.diag(curvature) @ flat**2 > 1e-2).sum())


def _intervals(
    names: list[str], estimate: Vector, se: Vector, scales: Mapping[str, str]
) -> tuple[pd.DataFrame, Vector]:
    from scipy.special import expit, logit

    scale = np.array([scales.get(name) or scales.get(name.partition("[")[0], "") for name in names])
    is_log, is_logit = scale == "log", scale == "logit"
    link_se = se / np.where(is_logit, estimate * (1 - estimate), estimate)
    extreme = is_logit & (np.minimum(estimate, 1 - estimate) < 1e-5)
    at_edge = (se != 0) & (((is_log | is_logit) & (link_se > _EDGE)) | extreme)
    limits = [
        np.select(
            [se == 0, at_edge, is_log, is_logit],
            [
                estimate,
                np.nan,
                estimate * np.exp(z * link_se),
                expit(logit(estimate) + z * link_se),
            ],
            estimate + z * se,
        )
        for z in (-Z95, Z95)
    ]
    return estimates_table(names, estimate, np.where(at_edge, np.nan, se), *limits), at_edge
