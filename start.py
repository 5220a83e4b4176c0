"""Set fishlib up in .venv, then open the lessons or run the tests.

    python3 start.py                 open the lessons in JupyterLab
    python3 start.py test            run every test and every lesson
    python3 start.py test --quick    run only the quick tests
    python3 start.py setup [--dev]   only set up; --dev adds the linters and the browser driver

Further options go to JupyterLab or pytest, such as --no-browser or -k growth.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
VERSIONS = ("3.12", "3.13", "3.14")
NO_PYTHON = """fishlib needs Python 3.12 or later, and none was found. Get one in any of these ways:
  - install it from https://www.python.org/downloads/
  - with pyenv:  pyenv install 3.12
  - with uv:     uv python install 3.12
  - on Debian or Ubuntu, if you have 3.12 already:  apt install python3-venv
Then run this command again."""


def output(*command: str | Path) -> str:
    """What a command prints, or nothing if it fails or is not there."""
    try:
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def is_suitable(python: str | Path) -> bool:
    return (
        output(python, "-c", "import sys, ensurepip; print(sys.version_info >= (3, 12))") == "True"
    )


def candidates() -> Iterator[str | Path]:
    """Pythons to try: this one, those on PATH, pyenv's, and last one that uv finds or fetches."""
    yield sys.executable
    roots = [os.environ.get("PYENV_ROOT"), output("pyenv", "root"), Path.home() / ".pyenv"]
    for version in VERSIONS:
        yield f"python{version}"
        yield output("py", f"-{version}", "-c", "import sys; print(sys.executable)")
        for root in filter(None, roots):
            for pattern in ("versions/{}*/bin/python3", "**/versions/{}*/python.exe"):
                if pattern.endswith(".exe") == (os.name == "nt"):
                    yield from sorted(Path(root).glob(pattern.format(version)))
    if shutil.which("uv"):
        print("Asking uv for Python 3.12 ...", flush=True)
        output("uv", "python", "install", "3.12")
        yield output("uv", "python", "find", "3.12")


def set_up(extras: str) -> None:
    """Create .venv and install the pinned packages, unless that is done already."""
    if PYTHON.exists() and not is_suitable(PYTHON):
        sys.exit(f"{VENV} has no working Python 3.12 or later. Delete that folder, and try again.")
    if not PYTHON.exists() or not output(PYTHON, "-m", "pip", "--version"):
        python = next((found for found in candidates() if found and is_suitable(found)), None)
        if python is None:
            sys.exit(NO_PYTHON)
        print(f"Creating {VENV} ...", flush=True)
        if subprocess.call([python, "-m", "venv", VENV]):
            sys.exit(f"Could not create {VENV}; the message above says why.")

    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"fishlib-{extras}.stamp"
    if not stamp.exists() or stamp.read_text() != digest:
        print("Installing packages. The first time takes a few minutes ...", flush=True)
        install = ["install", "--quiet", "-c", "constraints.txt", "-e", f".[{extras}]"]
        if subprocess.call([PYTHON, "-m", "pip", *install], cwd=ROOT):
            sys.exit("The install failed; the message above says why. Is the network up?")
        stamp.write_text(digest)


def main(arguments: list[str]) -> int:
    command, *options = arguments if arguments and arguments[0][:1] != "-" else ["lab", *arguments]
    if command not in ("lab", "test", "setup") or {"-h", "--help"} & set(options):
        print(__doc__)
        return 0 if {"-h", "--help"} & set(options) else 2
    set_up("test,dev" if command == "setup" and "--dev" in options else "test")
    if command == "setup":
        return 0
    if command == "lab":
        run = ["-m", "fishlib.course.lab", *options]
    else:
        chosen = "not slow and not browser" if "--quick" in options else "not browser"
        workers = str(min(os.cpu_count() or 1, 4))  # Each worker may need a gigabyte.
        run = ["-m", "pytest", "--nbval", "-n", workers, "-m", chosen]
        run += [option for option in options if option != "--quick"]
    process = subprocess.Popen([str(PYTHON), *run], cwd=ROOT)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # The child has the Ctrl-C too, and decides when to stop.
            continue


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
