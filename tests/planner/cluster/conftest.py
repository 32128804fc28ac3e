import pytest

from tests.clusters import DaskCluster


@pytest.fixture(scope="session")
def shared_cluster(tmp_path_factory):
    with DaskCluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.fixture
def dask(shared_cluster):
    """Two workers of one thread each."""
    shared_cluster.add_workers(2 - len(shared_cluster.workers))
    return shared_cluster
