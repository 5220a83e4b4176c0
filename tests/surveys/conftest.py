import runpy
from types import SimpleNamespace

import pytest

from fishlib import datasets


@pytest.fixture(scope="session")
def recipe():
    """The functions that simulate the lessons' survey data."""
    path = datasets.BUNDLED / "data" / "simulated" / "recipes" / "surveys.py"
    return SimpleNamespace(**runpy.run_path(str(path)))
