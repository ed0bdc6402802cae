import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import cophase as cp
from cophase._base._workers import executor_for
from formulas import mixed_noise

X = mixed_noise(6, 12_500)


@pytest.mark.slow
def test_stationary_data_are_significant_at_the_nominal_rate():
    runs = [
        cp.dynamic(mixed_noise(10, 12_000, seed=s), sfreq=200, n_surrogates=199, seed=s)
        for s in range(8)
    ]
    for name in ("p", "p_rank"):
        p = np.array([run[name].values[:, *np.triu_indices(10, 1)] for run in runs])
        assert 0.03 < (p < 0.05).mean() < 0.07


@pytest.mark.parametrize("measure", ["mscoh", "pli"])
def test_coupling_that_switches_on_and_off_is_found(measure):
    x = np.random.default_rng(0).standard_normal((3, 12_000))
    on = np.arange(12_000) // 2000 % 2 == 0
    x[1, on] = np.roll(x[0], 5)[on] + 0.2 * x[1, on]
    alpha = cp.dynamic(x, measure, sfreq=200, n_surrogates=199).sel(band="alpha")
    assert alpha.z[0, 1] > 5
    assert alpha.p_rank[0, 1] == 1 / 200
    assert alpha.z[0, 2] < 3


def test_the_first_clean_minute_is_used(tmp_path):
    x = mixed_noise(3, 30_000)
    raw = mne.io.RawArray(x, mne.create_info(["Fz", "Cz", "Pz"], 200, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([20, 70], [0, 2], ["boundary", "BAD_move"]))
    result = cp.dynamic(raw, "aec", n_surrogates=20)
    assert_array_equal(result.onset, 72 + 1.5 * np.arange(39))
    expected = cp.dynamic(x[:, 14_400:], "aec", sfreq=200, n_surrogates=20)
    assert_array_equal(result.z, expected.z)
    with ThreadPoolExecutor(2) as pool:
        xr.testing.assert_identical(cp.dynamic(raw, "aec", n_surrogates=20, executor=pool), result)
    result.to_netcdf(tmp_path / "dynamic.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "dynamic.nc"), result)
    with pytest.raises(ValueError, match="longest run is 78 s"):
        cp.dynamic(raw, duration=80)


def test_flat_channels_and_copies_are_never_significant():
    x = X.copy()
    x[1], x[2] = 2 * x[0], 0
    with pytest.warns(UserWarning, match=r"2 \(39 of 39 windows\)"):
        result = cp.dynamic(x, sfreq=200, n_surrogates=20).sel(band="alpha")
    assert [result[name][0, 1] for name in ("mu", "kappa", "z", "p", "p_rank")] == [1, 0, 0, 1, 1]
    assert np.isnan(result.p[0, 2])
    assert np.isfinite(result.p[0, 3:]).all()


def test_threads_and_processes_give_the_same_bits():
    expected = cp.dynamic(X, sfreq=200, n_surrogates=130, n_threads=1)
    for n_threads in (2, 3):
        found = cp.dynamic(X, sfreq=200, n_surrogates=130, n_threads=n_threads)
        xr.testing.assert_identical(found, expected)
    with executor_for(2, None) as pool:
        found = cp.dynamic(X, sfreq=200, n_surrogates=130, executor=pool)
    xr.testing.assert_identical(found, expected)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_bits_when_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    options = {"sfreq": 200, "n_surrogates": 3000}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        executor_for(None, cluster.scheduler_address) as executor,
    ):
        victim, once, futures, unfinished = cluster.workers[0].pid, threading.Lock(), [], []

        def kill_mid_run(_):
            if sum(future.done() for future in futures) >= 5 and once.acquire(blocking=False):
                os.kill(victim, signal.SIGKILL)
                unfinished.extend(future for future in futures if not future.done())

        class Watched:
            def submit(self, *task):
                futures.append(executor.submit(*task))
                futures[-1].add_done_callback(kill_mid_run)
                return futures[-1]

        found = cp.dynamic(X, executor=Watched(), **options)
    assert unfinished
    xr.testing.assert_identical(found, cp.dynamic(X, **options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 70}, "longest run is 62.5 s; set duration"),
        ({"window": 0.5}, "use a window of 1 s"),
        ({"window": 30}, "must be 90 s or more"),
        ({"n_surrogates": 5}, "between 19 and"),
        ({"n_surrogates": 10**8}, "between 19 and 10000000"),
        ({"measure": "psi"}, "no value per window"),
        ({"measure": ["pli", "aec"]}, "unknown measure"),
        ({"overlap": -0.1}, "overlap"),
        ({"seed": -1}, "seed"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_bad_settings_say_what_would_do(options, message):
    with pytest.raises(ValueError, match=message):
        cp.dynamic(X, sfreq=200, **options)


def test_an_executor_that_gives_up_is_reported():
    def lose_the_worker(*_):
        raise RuntimeError("killed")

    with ThreadPoolExecutor(1) as pool:
        pool.submit = lambda *_: ThreadPoolExecutor.submit(pool, lose_the_worker)
        with pytest.raises(ValueError, match=r"workers failed on block 0 .*killed"):
            cp.dynamic(mixed_noise(2, 6000), sfreq=100, bands={"alpha": (8, 13)}, executor=pool)


def test_the_region_rule_holds_its_level_where_the_normal_tail_does_not():
    """Five windows make kappa skewed."""
    x = np.random.default_rng(0).normal(size=(12, 900))
    bands = {f"b{low}": (low, low + 2) for low in range(2, 46, 2)}
    regions = {f"r{k}": [str(i) for i in range(3 * k, 3 * k + 3)] for k in range(4)}
    found = cp.dynamic(x, sfreq=100, bands=bands, duration=9, n_surrogates=999)
    rates = [
        cp.stats.region_summary(found, regions=regions, p=p)["dynamic"].mean() for p in (None, "p")
    ]
    assert rates[0] < 0.08 < rates[1]
