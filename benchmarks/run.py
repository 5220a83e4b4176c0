"""Run the benchmarks, and print each as a Markdown table.

    .venv/bin/python benchmarks/run.py                     all of them
    .venv/bin/python benchmarks/run.py operating_models    some, by name

They need Linux, JAGS, Chromium and `python3 start.py setup --dev`, on an otherwise idle machine.
"""

import argparse
import importlib
import os
import platform
import re
import sys
from pathlib import Path

NAMES = (
    "meta_analysis",
    "movement",
    "operating_models",
    "detections",
    "sliders",
    "lessons",
    "suite",
    "coverage_recruitment",
    "coverage_survival",
)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run the benchmarks.")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; default all")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark named {', '.join(sorted(unknown))}")
    sys.path.append(str(Path(__file__).parents[1]))  # The browser's driver is among the tests.

    chip = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or ["processor"]
    print(f"{os.cpu_count()} cores of {chip[0]}, Python {platform.python_version()}")
    for name in names:
        print(f"\n## {name}\n\n| Work | Result | Target | Met |\n|---|---|---|---|", flush=True)
        for row in importlib.import_module(name).run():
            met = "" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {row.work} | {row.result} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    main()
