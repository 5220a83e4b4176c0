import pytest

from fishlib import fisheries


@pytest.fixture(scope="session")
def river():
    return fisheries.load("upper_fraser")


@pytest.fixture(scope="session")
def lake():
    return fisheries.load("kawkawa")
