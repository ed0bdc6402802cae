"""A Dask client serves as an executor, and disturbs nothing that does not use it."""

import numpy as np
import pytest
import xarray as xr

import cophase as cp
from cophase._base import require_executor
from cophase._cli import main
from studies import BANDS, run, write_cohort

distributed = pytest.importorskip("distributed")
X = np.random.default_rng(0).normal(size=(3, 4000))


def local_cluster(n_workers):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture
def client():
    """It is Dask's default while it is open."""
    with local_cluster(1) as cluster, distributed.Client(cluster) as opened:
        yield opened


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1]


@pytest.mark.parametrize(
    ("test", "more"), [(cp.surrogate_test, {"epoch": 2}), (cp.dynamic, {"duration": 20})]
)
def test_a_client_gives_the_same_surrogates(client, test, more):
    options = {"sfreq": 200, "bands": BANDS, "n_surrogates": 60, **more}
    shared = test(X, "pli", executor=client, **options)
    assert tasks_done(client)
    xr.testing.assert_identical(shared, test(X, "pli", **options))


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_study_is_the_same_on_a_client_and_beside_it(client, tmp_path):
    folder = write_cohort(tmp_path / "eeg", 4)
    beside, _ = run(folder, tmp_path / "beside")
    assert not tasks_done(client)
    run(folder, tmp_path / "shared", executor=client)
    assert tasks_done(client) == 4
    stored = xr.load_dataset(tmp_path / "shared" / "connectivity.nc")
    xr.testing.assert_equal(stored, beside.connectivity)


def test_a_command_writes_netcdf_beside_a_client(client, tmp_path):
    np.save(tmp_path / "x.npy", X)
    flags = ["--sfreq", "200", "-m", "pli", "-o", str(tmp_path / "x.nc")]
    assert main(["connect", str(tmp_path / "x.npy"), *flags]) == 0
    stored = xr.load_dataset(tmp_path / "x.nc")
    np.testing.assert_array_equal(stored.pli, cp.connectivity(X, "pli", sfreq=200).pli)


def test_a_cluster_without_workers_is_mentioned_and_a_closed_client_refused():
    with local_cluster(0) as cluster, distributed.Client(cluster) as client:
        for executor in (client, client.get_executor()):
            with pytest.warns(UserWarning, match="no workers"):
                require_executor(executor)
    with pytest.raises(ValueError, match="client is closed"):
        require_executor(client)
