import pytest

from tests.support.cluster import isolation, warm_cluster


@pytest.fixture(scope="session", autouse=True)
def _isolated():
    """The developer's own store, broker and cloud credentials are out of every test's reach."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in isolation().items():
            if value:
                patch.setenv(name, value)
            else:
                patch.delenv(name)
        yield


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Warm workers on a new, empty store, shared by the tests of one file."""
    with warm_cluster(tmp_path_factory.mktemp("cluster") / "store") as warm:
        yield warm
