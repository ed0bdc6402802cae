"""A stretch of over ten minutes is filtered in blocks, and keeps the values of the whole."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
import formulas
from recordings import marked, raw_of

RATE, EPOCH = 100, 500
BANDS = {"slow": (0.05, 1), "delta": (0.5, 4), "alpha": (8, 13), "top": (40, 49.9)}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def drifting(seconds, drift=1000, rate=RATE):
    """Mixed noise on slow waves and slopes that are ``drift`` times as large."""
    rng, t = np.random.default_rng(seconds), np.arange(seconds * rate) / rate
    x = (np.eye(3) + 0.3) @ rng.normal(size=(3, len(t)))
    slow = np.sin(t / 30 + rng.uniform(0, 6, (3, 1))) + rng.normal(size=(3, 1)) * t / seconds
    return x + drift * (slow + 5)


def by_formula(z):
    return {
        "pli": np.mean([formulas.phase_measure("pli", epoch) for epoch in z], axis=0),
        "wpli": np.mean([formulas.phase_measure("wpli", epoch) for epoch in z], axis=0),
        "aec": np.mean([formulas.aec(epoch) for epoch in z], axis=0),
    }


def agree(found, expected, tolerance):
    for name, values in expected.items():  # one sample's sign moves PLI by 3e-5
        assert_allclose(found[name], values, 0, 1e-4 if name == "pli" else tolerance)


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize(("seconds", "order"), [(605, None), (614, 10), (1500, 2100)])
def test_blocks_give_the_formula_despite_drift(band, seconds, order):
    x = drifting(seconds)
    expected = by_formula(formulas.epochs(formulas.analytic(x, RATE, BANDS[band], order), EPOCH))
    for precision, tolerance in (("single", 1e-5), ("double", 1e-6)):
        options = {"bands": {band: BANDS[band]}, "order": order, "precision": precision}
        found = cp.connectivity(x, list(expected), sfreq=RATE, **options)
        agree(found.isel(band=0), expected, tolerance)


@pytest.mark.parametrize("band", [(4, 8), (30, 34), (92, 96)])
def test_decimated_blocks_sample_the_whole_signal(band):
    rate, order = 200, 333
    x = drifting(605, rate=rate)
    found = cp.connectivity(x, ["pli", "wpli"], sfreq=rate, bands={"b": band}, decimate=True)
    assert found.attrs["decimation"] == 2
    z = formulas.epochs(formulas.analytic(x, rate, band, order)[:, 1::2], 500)
    agree(found.isel(band=0), {name: by_formula(z)[name] for name in found}, 1e-5)


def test_long_and_short_stretches_bad_spans_seeds_and_flat_channels():
    x = np.vstack([drifting(1400), np.ones((1, 1400 * RATE))])
    marks = (100, 400, "BAD"), (700, 0, "boundary"), (760, 0, "boundary")
    raw = marked(raw_of(x, "abcd", RATE), *marks)
    stretches = np.split(x[:3], [700 * RATE, 760 * RATE], axis=1)
    z = [formulas.epochs(formulas.analytic(s, RATE, BANDS["delta"]), EPOCH) for s in stretches]
    expected = by_formula(np.delete(np.concatenate(z), range(20, 100), axis=0))
    options = {"bands": {"delta": BANDS["delta"]}, "seeds": ["c"], "targets": ["a", "b", "d"]}
    found = cp.connectivity(raw, list(expected), **options).squeeze()
    agree(found.isel(node_to=[0, 1]), {name: w[2, :2] for name, w in expected.items()}, 1e-5)
    assert found.isel(node_to=2).to_array().isnull().all()


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize("decimate", [False, True])
def test_blocks_give_the_same_bits_on_any_number_of_threads(decimate, average):
    x = drifting(2100, 10)
    one, *others = (
        cp.hfrn(x, sfreq=RATE, fmax=4, decimate=decimate, average=average, n_threads=n)
        for n in (1, 2, 7)
    )
    for other in others:
        xr.testing.assert_identical(other, one)
