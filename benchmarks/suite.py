"""The README's test commands, with every compile cache empty."""

import subprocess
import sys
import time
from collections.abc import Iterator

from common import HERE, Row, empty_caches


def run() -> Iterator[Row]:
    for options, minutes in ((["--quick"], 1), ([], 10)):
        command = ["start.py", "test", *options]
        with empty_caches() as env:
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, *command], cwd=HERE.parent, env=env, stdout=sys.stderr, check=True
            )
            seconds = time.perf_counter() - start
        yield Row(
            f"`{' '.join(command)}`", f"{seconds:.0f} s", f"{minutes} min", seconds < 60 * minutes
        )
