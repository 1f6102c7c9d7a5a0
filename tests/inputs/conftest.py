import pytest

from tests.inputs.samples import CLEAN, Desk


@pytest.fixture
def desk(tmp_path):
    """An empty store."""
    return Desk(tmp_path)


@pytest.fixture
def stocked(desk):
    """A store that holds the sample bonds."""
    desk.give("given/bonds.csv", CLEAN["bonds"])
    return desk
