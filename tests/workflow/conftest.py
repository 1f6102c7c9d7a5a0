import pytest

from tests.support import small
from tests.support.steps import store_of


@pytest.fixture
def store(tmp_path):
    return store_of(tmp_path / "store", **small.rows())


@pytest.fixture
def index(tmp_path):
    return small.index_file(tmp_path)
