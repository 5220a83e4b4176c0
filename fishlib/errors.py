"""The one error and the two warnings that fishlib gives, and the checks on plain arguments."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import numpy as np


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the mend."""


class FitWarning(UserWarning):
    """A fit did not converge, or the data cannot identify it."""


class DataWarning(UserWarning):
    """Some rows, fish or draws were left out. The message counts them."""


def warn(message: str, category: type[Warning] = FitWarning) -> None:
    """Warn at the caller's own line, however deep in fishlib the cause lies."""
    warnings.warn(message, category, skip_file_prefixes=(os.path.dirname(__file__) + os.sep,))


def did_you_mean(name: object, valid: Iterable[object]) -> str:
    """A sentence offering the valid name nearest to a typo, or nothing if none is near."""
    spellings = {str(option).casefold(): option for option in valid}
    nearest = get_close_matches(str(name).casefold(), spellings, n=1)
    return f" Did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def listed(names: Iterable[object]) -> str:
    """The first few names, for a message."""
    first, rest = (texts := [str(name) for name in names])[:6], texts[6:]
    return ", ".join(first) + (f" and {len(rest)} more" if rest else "")


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an argument that is not one of its choices."""
    valid = list(choices)
    if value not in valid:
        known = ", ".join(map(repr, valid))
        raise InputError(f"{name} is {value!r}; use one of {known}.{did_you_mean(value, valid)}")


def check_number(
    name: str,
    value: object,
    *,
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    below: float | None = None,
    whole: bool = False,
) -> None:
    """Refuse a number, or an array of numbers, that is not finite or breaks a bound."""
    try:
        values = np.atleast_1d(np.asarray(value)).ravel()
    except ValueError:
        raise InputError(f"The rows of {name} differ in length.") from None
    if values.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a number, not {value!r}.")
    rules = [(~np.isfinite(values), "a finite number")]
    rules += broken_bounds(values, minimum, above, maximum, below, whole)
    for broken, rule in rules:
        if broken.any():
            raise InputError(f"{name} must be {rule}, but is {values[broken][0]:g}.")


def check_single(name: str, value: Any, **bounds: Any) -> None:
    """As `check_number`, for an argument that takes one number and no list."""
    if isinstance(value, list | tuple) or np.ndim(value):
        raise InputError(f"{name} must be one number, not a list or a column.")
    check_number(name, value, **bounds)


def broken_bounds(
    values: np.ndarray,
    minimum: float | None,
    above: float | None,
    maximum: float | None,
    below: float | None,
    whole: bool,
) -> list[tuple[np.ndarray, str]]:
    """For each bound given: which values break it, and the bound in words. NaN breaks none."""
    bounds = [
        (minimum, np.less, "at least"),
        (above, np.less_equal, "above"),
        (maximum, np.greater, "at most"),
        (below, np.greater_equal, "below"),
    ]
    rules = [
        (breaks(values, bound), f"{words} {bound:,.10g}")
        for bound, breaks, words in bounds
        if bound is not None
    ]
    if whole:
        rules.append((values > np.floor(values), "a whole number"))
    return rules


def warn_of_impossible(reasons: Counter[str], kept: int) -> None:
    """Say how many parameter draws were impossible, and why."""
    if count := reasons.total():
        why = "; ".join(f"{reason} ({times:,})" for reason, times in reasons.most_common())
        warn(
            f"Replaced {count:,} impossible draws of {count + kept:,}"
            f" ({count / (count + kept):.1%}) with fresh ones: {why}.",
            DataWarning,
        )
