"""What the benchmarks share: timing, fresh processes, and JAGS."""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Row:
    """One line of the report. `met` is None where there is no target."""

    work: str
    result: str
    target: str = ""
    met: bool | None = None


def cpu_seconds() -> float:
    """CPU time so far of this process, its threads and its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of several runs, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def peak_megabytes() -> float:
    """The most memory that this process has held. Needs Linux."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


@contextmanager
def empty_caches() -> Iterator[dict[str, str]]:
    """An environment whose compile caches start empty, and fill as processes use it."""
    with tempfile.TemporaryDirectory() as folder:
        yield os.environ | {
            "PYTENSOR_FLAGS": f"base_compiledir={folder}/pytensor",
            "NUMBA_CACHE_DIR": f"{folder}/numba",
            "XDG_CACHE_HOME": folder,
        }


def in_fresh_process(function: Callable, *args: Any, env: Mapping[str, str] | None = None) -> Any:
    """Call a benchmark's function in a new Python. Arguments and result travel as JSON."""
    module = Path(function.__code__.co_filename).stem
    code = f"import json, {module}; print(json.dumps({module}.{function.__name__}(*{args!r})))"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=HERE, env=env, stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def run_jags(
    model: str,
    data: Mapping[str, Any],
    inits: Sequence[Mapping[str, Any]],
    monitor: Sequence[str],
    *,
    burn: int,
    draws: int,
) -> tuple[dict[str, np.ndarray], float]:
    """Run a model of jags/ with a chain for each of `inits`; NaN is JAGS's NA.

    Returns each monitored element's (chain, draw) array, by a name such as "p[1,2]", and the CPU
    seconds spent.
    """
    if not shutil.which("jags"):
        raise SystemExit("This benchmark needs JAGS. On Debian: apt-get install jags")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data.R").write_text(_r_dump(data))
        script = [f'model in "{HERE / "jags" / model}"', "data in data.R"]
        script.append(f"compile, nchains({len(inits)})")
        for chain, values in enumerate(inits, 1):
            seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
            (folder / f"inits{chain}.R").write_text(seed + _r_dump(values))
            script.append(f"parameters in inits{chain}.R, chain({chain})")
        script += ["initialize", f"adapt {burn // 2}", f"update {burn - burn // 2}"]
        script += [f"monitor {node}" for node in monitor] + [f"update {draws}", "coda *"]
        (folder / "run.cmd").write_text("\n".join(script) + "\nexit\n")

        start = cpu_seconds()
        done = subprocess.run(["jags", "run.cmd"], cwd=folder, capture_output=True, text=True)
        seconds = cpu_seconds() - start
        if not (folder / "CODAindex.txt").exists():
            raise RuntimeError(f"JAGS failed:\n{done.stdout}{done.stderr}")
        chains = np.array(
            [np.loadtxt(folder / f"CODAchain{at + 1}.txt", usecols=1) for at in range(len(inits))]
        )
        index = [line.split() for line in (folder / "CODAindex.txt").read_text().splitlines()]
    return {node: chains[:, int(first) - 1 : int(last)] for node, first, last in index}, seconds


def smallest_ess(arrays: Sequence[np.ndarray]) -> float:
    """The smallest bulk ESS among some (chain, draw) arrays."""
    from arviz_stats.base import array_stats

    return float(array_stats.ess(np.array(arrays), method="bulk").min())


def _r_dump(values: Mapping[str, Any]) -> str:
    lines = []
    for name, value in values.items():
        array = np.asarray(value, float)
        numbers = ",".join("NA" if np.isnan(x) else repr(float(x)) for x in array.ravel("F"))
        text = f"c({numbers})"
        if array.ndim > 1:
            text = f"structure({text}, .Dim=c({','.join(map(str, array.shape))}))"
        lines.append(f'"{name}" <- {text}\n')
    return "".join(lines)
