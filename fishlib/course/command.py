"""The ``fishlib`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import fishlib
from fishlib.course.notebooks import execute


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="fishlib")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("execute", help="run notebooks and clean them for committing")
    run.add_argument("notebooks", type=Path, nargs="+", metavar="NOTEBOOK")
    options = parser.parse_args(arguments)
    try:
        for path in options.notebooks:
            execute(path)
    except fishlib.InputError as error:
        print(f"fishlib: {error}", file=sys.stderr)
        return 1
    return 0
