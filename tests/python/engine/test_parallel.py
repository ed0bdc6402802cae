import multiprocessing
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_limits

import cophase as cp
from cophase import _core
from cophase._engine import MEASURES, traits
from formulas import mixed_noise

PER_WINDOW = [name for name in MEASURES if traits(name).per_window]


def analyse(n_times):
    x = mixed_noise(5, n_times)
    return cp.connectivity(x, MEASURES, sfreq=200).to_dataarray().values.tobytes()


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((37, 7001), {"measures": MEASURES}),
        ((37, 3001), {"measures": PER_WINDOW, "epoch": None}),
        ((23, 5, 450), {"measures": PER_WINDOW, "bands": None}),
        ((23, 5, 450), {"measures": PER_WINDOW, "average": False}),
    ],
)
def test_the_bits_do_not_depend_on_the_threads(shape, options, precision):
    x = mixed_noise(*shape)
    results = [
        cp.connectivity(x, sfreq=200, precision=precision, n_threads=n, **options).to_dataarray()
        for n in (1, 2, 2, 5)
    ]
    assert len({result.values.tobytes() for result in results}) == 1


def test_calls_from_several_threads_plan_and_evict_safely():
    lengths = [*range(3001, 9000, 150)] * 2
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(analyse, lengths)) == list(map(analyse, lengths))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_works_after_the_parent_used_threads():
    cp.connectivity(mixed_noise(5, 4000), sfreq=200, n_threads=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(analyse, [5003]).get(60) == analyse(5003)


def test_the_default_follows_threadpoolctl():
    with threadpool_limits(3):
        assert _core.info().n_threads == 3


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_stops_a_call_that_would_take_hours():
    script = """if True:
        import signal, numpy as np, cophase as cp
        signal.signal(signal.SIGINT, signal.default_int_handler)
        x = np.random.default_rng(0).standard_normal((19, 12000))
        cp.dynamic(x, sfreq=200, n_surrogates=0)
        print("ready", flush=True)
        try:
            cp.dynamic(x, "aec", sfreq=200, n_surrogates=10**6)
        except KeyboardInterrupt:
            print("stopped", cp.connectivity(x, sfreq=200).n_epochs)
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == b"ready\n"
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0] == b"stopped 12\n"
        finally:
            child.kill()
