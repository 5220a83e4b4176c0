"""The first call of every lesson."""

import warnings
from typing import Any

import pandas as pd

from fishlib.errors import DataWarning, FitWarning
from fishlib.fitting.result import format_number

_python_format = warnings.formatwarning


def setup() -> None:
    """Use fishlib's chart theme, show tables to four digits, and print its warnings plainly."""
    from fishlib import charts

    charts.use_theme()
    pd.set_option("display.float_format", format_number)
    pd.set_option("display.max_colwidth", 90)
    pd.set_option("display.expand_frame_repr", False)
    warnings.formatwarning = _format_warning
    for category in (FitWarning, DataWarning):
        warnings.simplefilter("always", category)


def _format_warning(message: Any, category: type[Warning], *args: Any, **kwargs: Any) -> str:
    if issubclass(category, FitWarning | DataWarning):
        return f"{category.__name__}: {message}\n"
    return _python_format(message, category, *args, **kwargs)
