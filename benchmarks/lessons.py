"""Each lesson from a fresh kernel, on one core, with every compile cache empty."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
from common import Row, empty_caches, in_fresh_process
from nbclient import NotebookClient

from fishlib.course.lab import lessons
from fishlib.course.notebooks import read_notebook

_REPORT = """import sys
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(peak / 1024, int("nutpie" in sys.modules))"""


def run_alone(path: str) -> tuple[float, float, float]:
    """Seconds, the kernel's peak megabytes, and whether it sampled."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    notebook = read_notebook(Path(path))
    notebook.cells.append(nbformat.v4.new_code_cell(_REPORT))
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        quiet = ["--IPKernelApp.log_level=ERROR"]
        NotebookClient(notebook, extra_arguments=quiet, store_widget_state=False).execute(
            cwd=folder
        )
        seconds = time.perf_counter() - start
    memory, sampled = map(float, notebook.cells[-1].outputs[0].text.split())
    return seconds, memory, sampled


def run() -> Iterator[Row]:
    for path in lessons():
        with empty_caches() as env:
            seconds, memory, sampled = in_fresh_process(run_alone, str(path), env=env)
        limit = 180 if sampled else 30
        is_met = seconds < limit and memory < 1000
        yield Row(path.stem, f"{seconds:.0f} s; {memory:.0f} MB", f"{limit} s; 1 GB", is_met)
