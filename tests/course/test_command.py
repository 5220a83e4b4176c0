import re

import nbformat
import pytest

from fishlib.course import lab
from fishlib.course.command import main
from fishlib.course.lab import FIRST_LESSON


@pytest.mark.slow
def test_a_changed_lesson_is_kept_and_an_untouched_one_follows_the_option(tmp_path, capsys):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    copies = sorted(tmp_path.rglob("*.ipynb"))
    assert len(copies) == len(lab.lessons()) == 18
    assert all("<summary>Solution" in path.read_text("utf-8") for path in copies)

    (tmp_path / FIRST_LESSON).write_text("my work")
    for _ in range(2):
        assert main(["lab", str(tmp_path), "--copy-only", "--no-solutions"]) == 0
        assert f"Kept your changed {FIRST_LESSON}" in capsys.readouterr().out
        assert (tmp_path / FIRST_LESSON).read_text() == "my work"
    assert not any("<summary>Solution" in path.read_text("utf-8") for path in copies)

    for path in [*copies, *tmp_path.rglob("*.md")]:
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))", path.read_text("utf-8")):
            assert (path.parent / link).exists(), f"{path.name} links to {link}"


@pytest.mark.slow
def test_a_file_that_fishlib_did_not_write_is_kept(tmp_path):
    (tmp_path / FIRST_LESSON).write_text("already here")
    assert lab.copy_lessons(tmp_path)[1] == [FIRST_LESSON]


def test_a_folder_that_cannot_be_written_is_named(tmp_path, capsys):
    (tmp_path / "file").write_text("x")
    assert main(["lab", str(tmp_path / "file"), "--copy-only"]) == 1
    assert "cannot be written" in capsys.readouterr().err


@pytest.mark.slow
def test_execute_saves_a_clean_notebook_or_nothing(tmp_path, capsys):
    path = tmp_path / "a.ipynb"
    cells = [nbformat.v4.new_code_cell("import ipywidgets\nipywidgets.IntSlider(3)")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    assert main(["execute", str(path)]) == 0
    assert nbformat.read(path, 4).cells[0].outputs[0].data == {"text/plain": "IntSlider(value=3)"}
    assert "widgets" not in nbformat.read(path, 4).metadata

    path.write_text(path.read_text().replace("IntSlider(3)", "Missing()"))
    before = path.read_bytes()
    assert main(["execute", str(path)]) == 1
    assert path.read_bytes() == before
    assert "left as it was" in capsys.readouterr().err
