from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import signal

import cophase as cp
import formulas
from cophase import _engine
from cophase._cli import main
from peers import orders
from recordings import ALPHA, marked, raw_of, told

RATE = 100
NULLS = ["shuffle", "zero_lag"]


def narrow(n_nodes, seconds, seed=0):
    noise = np.random.default_rng(seed).normal(size=(2, n_nodes, seconds * RATE))
    peak = signal.butter(2, (9.5, 10.5), "band", fs=RATE, output="sos")
    return signal.sosfilt(peak, noise[0]) + 0.02 * noise[1]


def mixed(x):
    return (np.eye(len(x)) + 0.3 * np.random.default_rng(9).normal(size=(len(x), len(x)))) @ x


def run(x, measures="pli", **options):
    return cp.surrogate_test(x, measures, **{"sfreq": RATE, "bands": ALPHA} | options)


def assert_tests(result, name, null, two_sided=False):
    """Against the surrogates' matrices, with the definitions written out."""
    i, j = np.tril_indices(null.shape[-1], -1)
    found = {k: result[name + k].values[0, i, j] for k in ("", "_floor", "_z", "_p", "_p_fwe")}
    null = null[:, i, j]
    assert_allclose(found["_floor"], null.mean(0), atol=1e-7)
    assert_allclose(found["_z"], (found[""] - null.mean(0)) / null.std(0, ddof=1), atol=1e-4)
    every = np.vstack([found[""], null])
    scores = (every - every.mean(0)) / every.std(0)
    scores = abs(scores) if two_sided else scores
    assert_allclose(found["_p"], (scores >= scores[0] - 1e-7).mean(0))
    assert_allclose(found["_p_fwe"], (scores.max(1, keepdims=True) >= scores[0] - 1e-7).mean(0))


# With 20 surrogates, 6 epochs go through the table of all pairs of epochs, and 42 do not.
@pytest.mark.parametrize("n_epochs", [6, 42])
def test_shuffle_agrees_with_the_formulas(n_epochs):
    x = formulas.mixed_noise(4, n_epochs * 2 * RATE)
    measures = {"pli": "pli", "aec": cp.AEC(signed=True), "mscoh": "mscoh", "psi": "psi"}
    options = {"epoch": 2, "precision": "double"}
    result = run(x, measures, n_surrogates=20, seed=5, **options)
    plain = cp.connectivity(x, measures, sfreq=RATE, bands=ALPHA, **options)
    xr.testing.assert_equal(result[list(plain)], plain)
    raw, z = (formulas.epochs(y, 2 * RATE) for y in (x, formulas.analytic(x, RATE, (8, 13))))
    each = {
        "pli": lambda z, _: np.mean([formulas.phase_measure("pli", e) for e in z], 0),
        "aec": lambda z, _: np.mean([formulas.aec(e, signed=True) for e in z], 0),
        "mscoh": lambda _, x: np.mean(
            [formulas.coherence("mscoh", e, RATE, (8, 13)) for e in x], 0
        ),
        "psi": lambda _, x: np.divide(*formulas.psi(x, RATE, (8, 13)) + np.eye(4)),
    }
    shuffles = [(orders(5, k, 4, n_epochs).T, range(4)) for k in range(20)]
    for name, measure in each.items():
        null = np.array([measure(z[own], raw[own]) for own in shuffles])
        assert_tests(result, name, null, two_sided=name in ("aec", "psi"))
    assert_allclose(result.psi_z[0], -result.psi_z[0].T)


def test_zero_lag_surrogates_keep_the_real_cross_spectra_and_are_those_of_the_test():
    x = formulas.mixed_noise(3, 1501)
    made = cp.surrogates(x, 25, kind="zero_lag", seed=2)
    own, theirs = (np.fft.rfft(y)[..., 1:] for y in (x, made))
    cross, after = own[0] * own[1].conj(), theirs[:, 0] * theirs[:, 1].conj()
    assert_allclose(abs(theirs), np.broadcast_to(abs(own), theirs.shape), atol=1e-9)
    assert_allclose(after.real - cross.real, 0, atol=1e-7)
    assert abs(np.sign(after.imag * cross.imag).mean()) < 0.03
    result = run(x, "wpli", null="zero_lag", n_surrogates=25, seed=2, precision="double")
    options = {"sfreq": RATE, "bands": ALPHA, "precision": "double"}
    assert_tests(
        result, "wpli", np.array([cp.connectivity(y, "wpli", **options).wpli[0] for y in made])
    )


@pytest.mark.parametrize("null", NULLS)
def test_without_coupling_5_percent_of_edges_pass(null):
    x, i = narrow(24, 100), np.triu_indices(24, 1)
    result = run(x if null == "shuffle" else mixed(x), ["pli", "aec", "imcoh", "psi"], null=null)
    for name in ("pli", "aec", "imcoh", "psi"):
        assert 0.015 < (result[f"{name}_p"].values[0][i] <= 0.05).mean() < 0.1, name
    assert result.pli_floor.values[0][i].mean() > 0.2  # white noise has 0.14


@pytest.mark.parametrize("null", NULLS)
def test_a_lagged_edge_is_found(null):
    x = narrow(8, 200, seed=1)
    x[5] += np.roll(x[2], 2)
    found = run(x, null=null).pli_p_fwe.values[0] <= 0.05
    assert np.argwhere(found).tolist() == [[2, 5], [5, 2]]


def test_mixing_exceeds_a_shuffle_but_not_zero_lag():
    x = narrow(2, 100)
    x[1] += x[0]
    assert [run(x, "plv", null=null).plv_p[0, 0, 1] < 0.01 for null in NULLS] == [True, False]


@pytest.mark.parametrize("null", NULLS)
def test_the_bits_do_not_depend_on_who_computes(null):
    x, options = formulas.mixed_noise(19, 3000), {"null": null, "n_surrogates": 45}
    options |= {"measures": ["aec", "mscoh", "psi"], "bands": {"a": (8, 13), "b": (13, 30)}}
    alone = run(x, n_threads=1, **options)
    xr.testing.assert_identical(run(x, n_threads=3, **options), alone)
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            xr.testing.assert_identical(run(x, executor=pool, **options), alone)
    assert not run(x, seed=1, **options).aec_floor.equals(alone.aec_floor)


@pytest.mark.parametrize("null", NULLS)
def test_many_values_pass_in_parts(null):
    """Too many to keep: shuffles go by ranges of edges, and the others are computed twice."""
    x = formulas.mixed_noise(4, 260, 16)
    options = {
        "bands": None,
        "null": null,
        "n_surrogates": 1000,
        "names": list(map(str, range(260))),
    }
    whole, part = run(x, "wpli", **options), run(x, "wpli", picks=range(9), **options)
    for name in ("wpli_floor", "wpli_p"):
        assert_allclose(whole[name][:, :9, :9], part[name], atol=1e-6)
    assert (whole.wpli_p_fwe[:, :9, :9] >= part.wpli_p_fwe).all()


@pytest.mark.parametrize("null", NULLS)
def test_flat_channels_and_copies(null):
    x = narrow(5, 60)
    x[1], x[3, :1000], x[4] = 0, 7, -2 * x[0]
    result, _ = told(run, x, ["pli", "mscoh"], null=null, n_surrogates=39)
    for name in ("pli_floor", "pli_z", "pli_p", "mscoh_p_fwe"):
        assert np.isnan(result[name][0, 0]).values.tolist() == [False, True, False, False, False]
    assert result.pli_p[0, 0, 4] == result.pli_p[0, 0, 0] == 1


def test_artefacts_and_drift_stay_out_of_the_zero_lag_floor():
    x = narrow(6, 100)
    floor = run(x, null="zero_lag", n_surrogates=19).pli_floor.mean()
    dirty = x + np.outer(range(6), np.linspace(0, 900, x.shape[1]))
    dirty[:, 5700:5800] += 30 * np.random.default_rng(0).normal(size=(6, 100))
    raw = marked(raw_of(dirty, list("abcdef"), RATE), (55, 5, "BAD_move"))
    assert_allclose(run(raw, null="zero_lag", n_surrogates=19).pli_floor.mean(), floor, rtol=0.05)


def test_mean_floors_are_those_of_the_test():
    raw = raw_of(narrow(4, 40), list("abcd"), RATE)
    options = {"picks": None, "bands": ALPHA, "epoch": 5, "order": None, "precision": "single"}
    measures = {"pli": "pli", "psi": cp.PSI()}
    floors, first, _ = _engine.floors(raw, measures, "shuffle", 50, 0, n_threads=None, **options)
    assert_allclose(floors["pli"], run(raw, n_surrogates=50).pli_floor, atol=1e-12)
    assert 0.3 < floors["psi"][0, 0, 1] == floors["psi"][0, 1, 0] < 1.2
    one = _engine.floors(raw, measures, "shuffle", 1, 0, **options).mean
    assert all(np.array_equal(first[name], one[name]) for name in measures)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epoch": 6}, "at least 4 epochs, got 3"),
        ({"epoch": None}, "at least 4 epochs, got 1"),
        ({"null": "white"}, "null must be one of"),
        ({"n_surrogates": 18}, "19 or more"),
        ({"measures": {"a": "pli", "a_z": "aec"}}, "'a_z' is taken"),
    ],
    ids=range(5),
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        run(narrow(3, 20), **options)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", narrow(3, 30))
    command = "connect a.npy --sfreq 100 -m pli --bands alpha -o a.nc --surrogates 19"
    assert main(command.split()) == 2
    assert main([*command.split(), "--null", "zero_lag", "--plot", "a.png"]) == 0
    expected = run("a.npy", null="zero_lag", n_surrogates=19)
    xr.testing.assert_identical(xr.load_dataset("a.nc"), expected)
    assert list(cp.stats.edge_mean(expected)) == ["pli"]
