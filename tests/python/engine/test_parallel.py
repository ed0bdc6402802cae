import multiprocessing
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer of the processor's time")
@pytest.mark.parametrize(
    ("shape", "measure", "epoch"),
    [((2, 400_000), cp.Spectral("coh", bandwidth=2), 1000), ((200, 40_000), cp.PDC(30), 100)],
    ids=["tapers", "a large model"],
)
def test_long_set_up_work_listens_for_ctrl_c_throughout(shape, measure, epoch):
    x, heard = np.random.default_rng(0).standard_normal(shape), []

    def listen(*_):
        heard.append(time.process_time())
        if heard[-1] - heard[0] > 2:
            signal.setitimer(signal.ITIMER_PROF, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGPROF, listen)
    signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
    try:
        with pytest.raises(KeyboardInterrupt):
            cp.connectivity(x, measure, sfreq=200, epoch=epoch, bands="alpha", n_threads=1)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
    assert np.diff(heard).max() < 1.5  # seconds of work in which Ctrl-C would go unheard


@pytest.mark.parametrize(
    ("impossible", "message"),
    [
        (cp.DTF(60), "too few samples"),
        (cp.Granger(300), "too few samples"),
        (cp.MSCOH(segment=4), "two or more segments"),
        (cp.PSI(segment=9), "a segment between"),
    ],
)
def test_impossible_work_is_refused_before_any_other_measure_is_begun(impossible, message):
    # The core refuses these tapers only as it makes them, which shows that it has not got so far.
    first = cp.Spectral("coh", bandwidth=0.01)
    with pytest.raises(ValueError, match=message):
        cp.connectivity(mixed_noise(30, 3000), {"a": first, "b": impossible}, sfreq=100)


def test_the_most_channels_that_seeds_allow_are_taken_and_no_more():
    x = np.random.default_rng(0).standard_normal((2**17 + 1, 40), np.float32)
    options = {"sfreq": 40, "epoch": 1, "bands": {"b": (5, 15)}, "seeds": [0, 1]}
    assert cp.connectivity(x[1:], "mscoh", **options).sizes["node_to"] == 2**17
    with pytest.raises(ValueError, match="131073 channels, and the limit is 131072"):
        cp.connectivity(x, "mscoh", **options)
