"""Explorers: a few controls above one chart, which repaints when a control moves."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from html import escape
from importlib.metadata import version
from typing import Any

import altair as alt
import ipywidgets as widgets
from altair.utils.schemapi import debug_mode
from platformdirs import user_cache_path

from fishlib.charts.theme import picture_bundle
from fishlib.errors import DataWarning, FitWarning, InputError
from fishlib.tables import atomic_path

_STYLE = {"description_width": "290px"}
_LAYOUT = {"width": "640px", "max_width": "98%"}


def slider(
    label: str, low: float, high: float, value: float, step: float | None = None
) -> widgets.Widget:
    """A slider that starts at `value`. It gives whole numbers if all its arguments are whole."""
    if not low <= value <= high:
        raise InputError(f"The slider {label!r} starts at {value}, outside {low} to {high}.")
    whole = all(isinstance(number, int) for number in (low, high, value, step or 1))
    kind = widgets.IntSlider if whole else widgets.FloatSlider
    step = step or (1 if whole else (high - low) / 50)
    decimals = min(len(f"{step:.6f}".rstrip("0").partition(".")[2]), 5)
    return kind(
        value=value,
        min=low,
        max=high,
        step=step,
        description=label,
        readout_format=f",.{decimals}f",
        continuous_update=False,
        style=_STYLE,
        layout=_LAYOUT,
    )


def choice(
    label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None
) -> widgets.Widget:
    """A menu of values, or of ``{text shown: value}``, that starts at `value` or the first."""
    pairs = options.items() if isinstance(options, Mapping) else [(str(o), o) for o in options]
    menu = widgets.Dropdown(options=list(pairs), description=label, style=_STYLE, layout=_LAYOUT)
    if value is not None:
        menu.value = value
    return menu


def explore(draw: Callable[..., Any], **controls: widgets.Widget) -> Explorer:
    """Show ``draw(**values)``, an Altair chart, under a control for each of its arguments."""
    return Explorer(draw, controls)


class Explorer(widgets.VBox):
    """Controls, a line for messages, and a chart. A saved notebook keeps a picture of it."""

    def __init__(self, draw: Callable[..., Any], controls: Mapping[str, widgets.Widget]) -> None:
        _work_offline()
        self.draw = draw
        self.controls = dict(controls)
        self.error: Exception | None = None
        self.message = widgets.HTML()
        self.canvas = alt.JupyterChart(None, embed_options={"actions": False, "renderer": "svg"})
        super().__init__([*controls.values(), self.message, self.canvas])
        self.repaint()
        if self.error is not None:
            raise self.error
        for control in controls.values():
            control.observe(lambda change: self.repaint(), names="value")

    def repaint(self) -> None:
        """Draw the chart for the controls' values, or say in the widget why that failed."""
        values = {name: control.value for name, control in self.controls.items()}
        self.error = None
        with warnings.catch_warnings(record=True) as caught:
            for category in (FitWarning, DataWarning):
                warnings.simplefilter("always", category)
            try:
                with debug_mode(False):  # Checking the chart's schema would double the wait.
                    self.canvas.spec = self.draw(**values).to_dict(validate=False)
            except Exception as error:  # Jupyter would hide it, and leave a stale chart.
                self.error = error
        notes = list(dict.fromkeys(str(warning.message) for warning in caught))
        if self.error is not None:
            notes = [f"No chart for these settings. {type(self.error).__name__}: {self.error}"]
        self.canvas.layout.visibility = "hidden" if self.error else "visible"
        self.message.value = "".join(
            f'<div role="alert" style="color: #b3400a; line-height: 1.4">{escape(note)}</div>'
            for note in notes
        )

    def _repr_mimebundle_(self, **kwargs: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        picture, metadata = picture_bundle(self.canvas.spec)
        picture["text/plain"] = f"Explorer: {picture['text/plain']}"
        return super()._repr_mimebundle_(**kwargs) | picture, metadata


@cache
def _work_offline() -> None:
    """Have Altair's widget carry its own JavaScript. Bundling takes seconds, so keep the result."""
    name = f"altair-{alt.__version__}-{version('vl-convert-python')}.js"
    bundle = user_cache_path("fishlib") / name
    if bundle.is_file():
        alt.JupyterChart._esm = bundle.read_text("utf-8")
        return
    alt.JupyterChart.enable_offline()
    with suppress(OSError), atomic_path(bundle) as temporary:
        temporary.write_text(str(alt.JupyterChart._esm), "utf-8")
