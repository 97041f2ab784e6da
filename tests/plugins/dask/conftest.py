import pytest


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    from rackprint_dask._cluster import _local_cluster

    with _local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client
