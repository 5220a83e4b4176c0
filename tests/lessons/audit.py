"""What nbval cannot see. conftest.py runs these in a lesson's kernel, after its last cell."""

import gc
import json
import re
from unittest import mock

import altair as alt
import nbformat

from fishlib import charts, course
from fishlib.course.exercises import answer_key
from fishlib.course.explorers import Explorer


def audit_explorers(path, namespace):
    """Each control, at each end, draws a valid chart, and the two ends draw different ones."""
    explorers = [item for item in gc.get_objects() if type(item) is Explorer]
    calls = sum(cell.source.count("course.explore(") for cell in _cells(path, "code"))
    assert len(explorers) == calls > 0, f"{calls} explorers written, {len(explorers)} made"
    for explorer in explorers:
        sweep(explorer)


def sweep(explorer):
    for name, control in explorer.controls.items():
        is_menu = hasattr(control, "options")
        trait = "index" if is_menu else "value"
        ends = (0, len(control.options) - 1) if is_menu else (control.min, control.max)
        start, drawn = getattr(control, trait), []
        for end in ends:
            setattr(control, trait, end)
            where = f"{explorer.draw.__name__}({name}={control.value!r})"
            assert explorer.error is None, f"{where} raised {explorer.error!r}"
            assert "encountered in" not in explorer.message.value, where + explorer.message.value
            drawn.append(json.dumps(explorer.canvas.spec, sort_keys=True))
            assert charts.to_png(explorer.canvas.spec).startswith(b"\x89PNG"), where
        assert drawn[0] != drawn[1], f"the control {name} changes nothing"
        setattr(control, trait, start)
    values = {name: control.value for name, control in explorer.controls.items()}
    chart = explorer.draw(**values)
    assert isinstance(chart, alt.TopLevelMixin)
    chart.to_dict(validate=True)


def audit_solutions(path, namespace):
    """Every solution runs and passes its check, and wrong answers fail with the right hint."""
    asked = set(re.findall(r'course\.check\(\s*"([^"]+)"', _joined(_cells(path, "code"))))
    verdicts = []

    def recording(exercise, answer, check=course.check):
        verdicts.append(check(exercise, answer))
        return verdicts[-1]

    with mock.patch.object(course, "check", recording):
        for cell in _cells(path, "markdown"):
            if "solution" in cell.metadata.get("tags", []):
                own = dict(namespace)  # A solution may not lean on another solution.
                for code in re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL):
                    exec(code, own)
    failed = [verdict.exercise for verdict in verdicts if verdict.outcome != "right"]
    assert not failed, f"the solutions to {failed} fail their checks"
    assert {verdict.exercise for verdict in verdicts} == asked, "a check has no solution"

    for exercise in asked:
        key = answer_key(exercise)
        assert course.check(exercise, -987654.321).outcome == "wrong"
        assert course.check(exercise, ...).outcome == "untouched"
        for mistake in key["mistakes"]:
            verdict = course.check(exercise, mistake["answer"])
            assert (verdict.outcome, verdict.advice) == ("wrong", mistake["hint"]), exercise


def _cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


def _joined(cells):
    return "\n".join(cell.source for cell in cells)
