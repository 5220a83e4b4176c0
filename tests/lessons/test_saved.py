"""Each lesson as it is committed: executed, clean, and of the course's shape."""

import re

import nbformat
import pytest

from fishlib.course.exercises import ANSWERS
from fishlib.course.lab import lessons
from fishlib.course.notebooks import clean, read_notebook

every_lesson = pytest.mark.parametrize("path", lessons(), ids=lambda path: path.stem)


def text(notebook, kind="markdown"):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def was_run_once_from_the_top(notebook):
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    return counts == list(range(1, len(counts) + 1))


def test_an_unexecuted_notebook_is_refused():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 + 1")])
    assert not was_run_once_from_the_top(notebook)


@every_lesson
def test_it_is_saved_executed_and_clean(path):
    notebook, cleaned = read_notebook(path), read_notebook(path)
    clean(cleaned)
    assert was_run_once_from_the_top(notebook), f"run: fishlib execute {path.name}"
    assert notebook == cleaned, f"run: fishlib execute {path.name}"
    assert path.stat().st_size < 1_100_000
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        for output in cell.outputs:
            assert output.output_type != "error"
            printed = output.get("text", "") + output.get("data", {}).get("text/plain", "")
            assert not re.search(r"site-packages|ipykernel_\d|/tmp/|/home/|/root/", printed)
        if "course.explore(" in cell.source:
            assert "image/png" in cell.outputs[-1].data


@every_lesson
def test_it_has_the_parts_of_a_lesson(path):
    notebook = read_notebook(path)
    prose = text(notebook)
    parts = ["**The manager asks:**", "**You will learn to**", "**Time:**", "**Predict.**"]
    parts += ["**What to notice.**", "## What the manager now knows", "## Limits", "## References"]
    assert [part for part in parts if part not in prose] == []
    solutions = [cell for cell in notebook.cells if "<summary>Solution" in cell.source]
    assert len(solutions) == prose.count("### Exercise") >= 3
    assert all("solution" in cell.metadata.get("tags", []) for cell in solutions)
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", prose):
        assert (path.parent / link).exists(), link


def test_every_key_belongs_to_an_exercise():
    code = "\n".join(text(read_notebook(path), "code") for path in lessons())
    keys = {
        f"{path.stem}.{number}"
        for path in ANSWERS.glob("*.toml")
        for number in re.findall(r"^\[(\w+)\]", path.read_text("utf-8"), re.MULTILINE)
    }
    assert keys == set(re.findall(r'course\.check\(\s*"([^"]+)"', code))
