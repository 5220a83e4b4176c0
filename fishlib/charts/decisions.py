"""Charts for a decision: its table, its trade-off and its tornado."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import altair as alt
import numpy as np
import pandas as pd

from fishlib.charts.style import Style, finish, heading, position
from fishlib.charts.theme import COLOURS, INK
from fishlib.decision import Analysis, frontier
from fishlib.decision.utilities import EXPECTED


def decision_table(
    analysis: Analysis,
    measures: str | Sequence[str] | None = None,
    *,
    title: str = "Decision table",
    subtitle: str = "",
) -> Any:
    """The decision tables of some measures side by side, by default of the first two.

    Darker is better, and the best action in each column is in bold.
    """
    names = [measures] if isinstance(measures, str) else measures or analysis.expected.columns[:2]
    panels: list[Any] = []
    for name in names:
        measure, table = analysis.measure(name), analysis.table[name]
        if table.shape[1] == 2:
            table = table[[EXPECTED]]
        merit = table if measure.higher_is_better else -table
        span = merit.max(axis=None) - merit.min(axis=None)
        digits = ",.0f" if table.abs().max(axis=None) >= 100 else ".2f"
        frame = pd.DataFrame(
            {
                "action": np.repeat(table.index, table.shape[1]),
                "hypothesis": np.tile(table.columns, len(table)),
                "text": [format(value, digits) for value in table.to_numpy().ravel()],
                "merit": ((merit - merit.min(axis=None)) / (span or 1)).to_numpy().ravel(),
                "best": (merit == merit.max()).to_numpy().ravel(),
            }
        )
        panels.append(_table_panel(frame, measure.label, is_first=not panels))
    width = sum(panel["width"] for panel in panels) + 100
    note = "Darker is better; the best in each column is in bold."
    return alt.HConcatChart(
        hconcat=panels, title=heading(title, f"{subtitle} {note}".strip(), max(width, 420))
    )


def _table_panel(frame: pd.DataFrame, label: str, is_first: bool) -> Any:
    columns = frame["hypothesis"].nunique()
    cell = 110 if columns == 1 else 58 if columns <= 5 else 42
    width = cell * columns
    slanted = frame["hypothesis"].str.len().max() * 6.5 > cell
    encoding = {
        "x": {
            "field": "hypothesis",
            "type": "nominal",
            "sort": None,
            "axis": {"title": None, "labelAngle": -40 if slanted else 0, "ticks": False},
        },
        "y": {
            "field": "action",
            "type": "nominal",
            "sort": None,
            "axis": {"title": None, "ticks": False, "labelPadding": 6} if is_first else None,
        },
    }
    shade: dict[str, Any] = {"field": "merit", "type": "quantitative", "legend": None}
    shade["scale"] = {"domain": [0, 1], "range": ["#f7fbff", "#6baed6"], "interpolate": "rgb"}
    weight = {"expr": "datum.best ? 'bold' : 'normal'"}
    layers = [
        alt.Chart().mark_rect(stroke="white").encode(color=shade),
        alt.Chart().mark_text(color="black", fontWeight=weight).encode(text="text:N"),
    ]
    title = alt.TitleParams(heading(label, "", width - 40).text, fontSize=12, frame="group")
    height = 24 * frame["action"].nunique()
    return alt.LayerChart(frame, layers, encoding=encoding, width=width, height=height, title=title)


def trade_off(
    analysis: Analysis,
    x: str,
    y: str,
    *,
    groups: Mapping[str, str] | pd.Series | None = None,
    labelled: Sequence[str] | None = None,
    **style: Unpack[Style],
) -> alt.LayerChart:
    """Each action's expected score on two measures, with a line through the efficient ones.

    `groups` colours the actions. `labelled` names those to label: by default all, if few.
    """
    frame = frontier(analysis, [x, y]).set_axis(["x", "y", "efficient"], axis=1).reset_index()
    kinds = frame["efficient"].map({True: "efficient", False: "beaten by another"})
    frame["colour"] = kinds if groups is None else frame["action"].map(groups)
    scale = {"domain": ["efficient", "beaten by another"], "range": [COLOURS[0], COLOURS[7]]}
    few = len(frame) <= 15
    if labelled is None:
        labelled = frame["action"] if len(frame) <= 8 else frame["action"][frame["efficient"] & few]
    encoding = {
        axis: position(axis, frame, analysis.measure(name).label, {"title": "", **style})
        for axis, name in (("x", x), ("y", y))
    }
    for channel in encoding.values():
        channel["scale"] = {
            "zero": False,
            "padding": 0 if "domain" in channel["scale"] else 30,
            **channel["scale"],
        }
    colour = alt.Color(
        "colour:N",
        sort=None,
        scale=scale if groups is None else alt.Undefined,
        legend={"title": style.get("colour_title"), "orient": "bottom"},
    )
    line = alt.Chart(frame[frame["efficient"]]).mark_line(color=INK, strokeWidth=1)
    dots = alt.Chart(frame).mark_point(size=70 if few else 26, opacity=1 if few else 0.7)
    named = alt.Chart(frame[frame["action"].isin(list(labelled))])
    layers = [line, dots.encode(color=colour)]
    if not few:  # In a crowd, ring each named point and clear a space for its name.
        layers.append(named.mark_point(filled=False, color="black", size=90, opacity=1))
        layers.append(
            named.mark_text(dy=-14, stroke="white", strokeWidth=5).encode(text="action:N")
        )
    layers.append(named.mark_text(dy=-14).encode(text="action:N"))
    return finish(alt.layer(*(layer.encode(**encoding) for layer in layers)), style, height=320)


def tornado(table: pd.DataFrame, *, top: int = 12, **style: Unpack[Style]) -> alt.LayerChart:
    """The widest swings of `decision.sensitivity`, as bars from the base score."""
    ends = table.head(top).reset_index().melt(["input", "base"], ["low", "high"], "end", "x")
    frame = ends.assign(y=ends["input"], colour="input " + ends["end"]).astype({"x": float})
    base = alt.Chart(frame)
    bars = base.mark_bar().encode(
        x=position("x", frame, "Score", {"title": "", **style}),
        x2="base",
        y=position("y", frame, "", {"y_title": ""}),
        yOffset=alt.YOffset("colour:N", sort=None),
        color=alt.Color("colour:N", sort=None, legend={"title": None, "orient": "bottom"}),
    )
    centre = base.mark_rule(color=INK).encode(x="base:Q")
    return finish(alt.layer(bars, centre), style, height=22 * min(top, len(table)))
