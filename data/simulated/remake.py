"""Remake the simulated data and the shipped posterior draws.

    python data/simulated/remake.py              everything
    python data/simulated/remake.py movement     one recipe

Each file in recipes/ has ``make(folder)``, with fixed seeds. The tables come out the same on any
machine; posterior draws differ between processors by Monte Carlo error.
"""

import argparse
import runpy
from pathlib import Path

HERE = Path(__file__).parent
RECIPES = {path.stem: path for path in sorted((HERE / "recipes").glob("*.py"))}


def main() -> None:
    parser = argparse.ArgumentParser(description="Remake the simulated data.")
    parser.add_argument("recipes", nargs="*", help=f"any of {', '.join(RECIPES)}; default all")
    parser.add_argument("--into", type=Path, default=HERE, help="the folder to write to")
    options = parser.parse_args()
    if unknown := set(options.recipes) - set(RECIPES):
        parser.error(f"there is no recipe named {', '.join(sorted(unknown))}")
    options.into.mkdir(parents=True, exist_ok=True)
    for name in options.recipes or RECIPES:
        print(f"Making {name}")
        runpy.run_path(str(RECIPES[name]))["make"](options.into)


if __name__ == "__main__":
    main()
