import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import cophase as cp
import formulas
from formulas import mixed_noise


@pytest.mark.parametrize(("n_times", "order"), [(2003, None), (1000, 100), (334, None), (77, 31)])
@pytest.mark.parametrize("band", [(1, 4), (9.5, 10.5), (30, 70)])
def test_the_filter_is_scipys_filtfilt(n_times, order, band):
    x = mixed_noise(2, 3, n_times) + 1000
    taps = signal.firwin((order or 333) + 1, band, pass_zero=False, fs=200)
    expected = signal.filtfilt(taps, 1, x - x.mean(-1, keepdims=True), padlen=len(taps) - 1)
    assert_allclose(cp.bandpass(x, 200, band, order), expected, 0, 1e-11)
    assert_allclose(
        cp.analytic(x, 200, band, order), formulas.analytic(x, 200, band, order), 0, 1e-11
    )


@pytest.mark.parametrize("n_times", [150, 1201, 3900, 5003, 15_000, 25_001, 140_000, 200_003])
def test_every_way_to_split_the_transform_gives_the_same_signal(n_times):
    x, band = mixed_noise(2, n_times), (20, 60)
    z = formulas.analytic(x, 200, band, 20)
    assert_allclose(cp.analytic(x, 200, band, 20), z, 0, 1e-11)
    single = cp.connectivity(
        x, "plv", sfreq=200, bands={"b": band}, order=20, epoch=0.5, average=False
    )
    locking = abs(formulas.epochs(np.exp(1j * np.angle(z[:1] / z[1:])), 100).mean(-1))
    assert_allclose(single.plv[..., 0, 1], locking, 0, 1e-4)


@pytest.mark.parametrize("shape", [(1,), (2,), (1009,), (3, 500), (2, 1, 2, 63)])
def test_without_a_band_it_is_scipys_hilbert(shape):
    x = np.random.default_rng(0).normal(5, 1, shape)
    assert_allclose(cp.analytic(x), signal.hilbert(x - x.mean(-1, keepdims=True)), 0, 1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cp.bandpass(np.ones(333), 200, (8, 13)), "needs 334"),
        (lambda: cp.bandpass(np.ones(999), 200, (95, 120)), "too high"),
        (lambda: cp.bandpass(np.ones(999), 200, None), "band must be"),
        (lambda: cp.analytic(np.ones(999), band=(8, 13)), "sfreq is missing"),
        (lambda: cp.analytic([1, np.nan, 2]), "NaN"),
        (lambda: cp.analytic([]), "must hold samples"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
