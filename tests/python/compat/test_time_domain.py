"""wsmi, symmetric_orth and the autoregressions beside mne-connectivity's."""

import mne
import mne_connectivity
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal
from pandas.testing import assert_frame_equal
from scipy import signal

import cophase as cp
from cophase import compat
from cophase.compat import _symbolic
from formulas import mixed_noise

pytestmark = pytest.mark.filterwarnings("ignore")
X = 1e-5 * signal.lfilter([1], [1, -0.5], mixed_noise(3, 10, 150))


def epochs(metadata=None, lowpass=None):
    raw = mne.io.RawArray(np.hstack(X), mne.create_info(10, 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([2], [0.2], ["tone"])).info["bads"] = ["1"]
    raw.filter(None, lowpass, verbose="error")
    events = mne.make_fixed_length_events(raw, duration=1.5, start=0.2, stop=4.5)
    options = {"baseline": None, "metadata": metadata, "preload": True, "verbose": "error"}
    return mne.Epochs(raw, events, tmin=-0.2, tmax=1.29, **options)


def alike(name, data, **options):
    a, b = (
        getattr(m, name)(data(), verbose="error", **options) for m in (compat, mne_connectivity)
    )
    assert (type(a), a.dims, a.names, a.event_id) == (type(b), b.dims, b.names, b.event_id)
    assert_equal(a.attrs, b.attrs)
    assert a.coords.equals(b.coords)
    assert_frame_equal(a.metadata, b.metadata)
    assert_allclose(a.get_data(), b.get_data(), 0, 1e-9)


def warns(code):
    return pytest.warns(cp.CophaseWarning.of(code))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (epochs, {}),
        (epochs, {"kernel": 2, "tau": 1, "weighted": False, "average": True}),
        (
            epochs,
            {"kernel": 4, "indices": ([0, 9, 1, 0], [9, 0, -2, 9]), "tmin": -0.104, "tmax": 1},
        ),
        (lambda: epochs(pd.DataFrame({"trial": [1, 2]})), {"anti_aliasing": False}),
        (lambda: epochs(lowpass=15), {}),
        (lambda: epochs(lowpass=15), {"anti_aliasing": True}),
        (lambda: X[:, :3], {"sfreq": 100, "names": list("abc"), "kernel": 5, "tmax": 1.204}),
        (lambda: X[:, :3].astype("f"), {"sfreq": 100}),
        (lambda: np.round(1e5 * X[:, :3]), {"sfreq": 100, "anti_aliasing": False}),
        (lambda: X[:, :3] * [[0], [1], [1]], {"sfreq": 100}),
    ],
)
def test_wsmi(data, options):
    alike("wsmi", data, **{"kernel": 3, "tau": 2} | options)


@pytest.mark.parametrize("period", [3, 24])
def test_the_filter_of_wsmi_is_scipys(period):
    wanted = signal.filtfilt(*signal.butter(6, 2 / period), np.hstack(X))
    assert_allclose(np.hstack(_symbolic._low_passed(X, period)), wanted, 0, 1e-9 * X.std())


def test_our_own_wsmi_without_bands_is_theirs_without_a_filter():
    ours = cp.connectivity(X, cp.WSMI(tau=2), sfreq=100, bands=None, precision="double")["wsmi"]
    theirs = mne_connectivity.wsmi(X, 3, 2, sfreq=100, anti_aliasing=False, average=True)
    assert_allclose(np.tril(ours[0]), theirs.get_data("dense"), 0, 1e-12)


@pytest.mark.filterwarnings("error")
def test_wsmi_warns_of_its_leak_only_where_there_is_one():
    with warns("compat-filter-leak"):
        compat.wsmi(X, 3, 2, sfreq=100)
    assert compat.wsmi(X[:1, :, :12], 3, 2, sfreq=100).get_data().any()  # too short for theirs
    compat.wsmi(epochs(lowpass=15), 3, 2)


@pytest.mark.parametrize("model", ["dynamic", "avg-epochs"])
@pytest.mark.parametrize(
    ("data", "options"),
    [
        (epochs, {}),
        (epochs, {"lags": 3, "l2_reg": 1e-8, "names": list("abcdefghij")}),
        (lambda: 1e5 * X, {"lags": 2, "l2_reg": 3, "times": np.arange(150)}),
        (lambda: X, {"compute_fb_operator": True, "l2_reg": 1e-9, "names": list("abcdefghij")}),
        (lambda: X - X.mean(axis=1, keepdims=True), {"lags": 2}),
    ],
)
def test_vector_auto_regression(data, options, model):
    alike("vector_auto_regression", data, model=model, **options)


def test_the_forward_backward_operator_warns_and_takes_several_lags():
    turn = 0.3
    x = np.sin(turn * np.arange(100) + 1)[None, None]
    with warns("compat-forward-backward"):
        found = compat.vector_auto_regression(iter(x), lags=2, compute_fb_operator=True)
    assert_allclose(found.get_data().ravel(), [2 * np.cos(turn), -1])


def of_order(lags, n_times=400, n=3, seed=0):
    return signal.lfilter([1], [1, *[0] * (lags - 1), 0.2], mixed_noise(n, n_times, seed=seed)).T


@pytest.mark.parametrize("maxlags", [None, 7, 24])
def test_select_order(maxlags):
    each = [of_order(1 + seed % 6, 100 + 50 * seed, seed=seed) for seed in range(8)]
    found = [compat.select_order(x, maxlags) for x in each]
    assert found == [mne_connectivity.select_order(x, maxlags) for x in each]
    assert len({tuple(own.values()) for own in found}) > 3


def test_select_order_leaves_out_channels_that_add_nothing():
    x = of_order(5)
    wanted = mne_connectivity.select_order(x, 8)
    assert compat.select_order(1e-60 * np.c_[x, -x.sum(axis=1), 0 * x], 8) == wanted


def test_select_order_warns_where_their_prediction_error_underflows():
    x = 1e-13 * of_order(5, 2000, 16)
    with warns("compat-fpe-range") as caught:
        assert compat.select_order(x, 6) == mne_connectivity.select_order(x, 6)
    right = mne_connectivity.select_order(x / x.std(), 6)["fpe"]
    assert f"should be {right}." in str(caught[0].message)


@pytest.mark.parametrize("options", [{}, {"n_iter": 2}, {"tol": 1e-2}])
@pytest.mark.parametrize("data", [lambda: X, lambda: X[0], lambda: list(X), epochs])
def test_symmetric_orth(data, options):
    ours, theirs = (m.symmetric_orth(data(), **options) for m in (compat, mne_connectivity))
    assert type(ours) is type(theirs)
    assert_allclose(list(ours), list(theirs), 0, 1e-9 * X.std())


def test_of_dependent_signals_it_keeps_the_same_part_and_the_rest_is_noise():
    z = X[0] - X[0].mean(axis=0)
    with warns("compat-rank-deficient"):
        ours = compat.symmetric_orth(z)
    assert_allclose(ours @ z.T, mne_connectivity.symmetric_orth(z) @ z.T, 0, 1e-9 * X.var())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: compat.wsmi(X * np.nan, 3, 1, sfreq=100), "NaN"),
        (lambda: compat.wsmi(X, 8, 1, sfreq=100), "kernel can be 7"),
        (lambda: compat.wsmi(X, 3, 1.5, sfreq=100), "tau must be a whole"),
        (lambda: compat.wsmi(X, 3, 1, sfreq=0), "sfreq"),
        (lambda: compat.wsmi(X[:0], 3, 1, sfreq=100), "not empty"),
        (lambda: compat.wsmi(np.tile(X, 30), 3, 2000, sfreq=100), "unstable"),
        (lambda: compat.vector_auto_regression(X * np.inf), "infinite"),
        (lambda: compat.vector_auto_regression(X, lags=150), "longer epochs"),
        (lambda: compat.vector_auto_regression(X, l2_reg=-1), "l2_reg"),
        (lambda: compat.select_order(X[0]), r"\(n_times, n_channels\)"),
        (lambda: compat.select_order(X[0].T, 13), "can fit 12 lags"),
        (lambda: compat.select_order(0 * X[0].T), "zeros"),
        (lambda: compat.symmetric_orth(X * np.nan), "NaN"),
        (lambda: compat.symmetric_orth(X[0, 0]), "2D"),
        (lambda: compat.symmetric_orth(X, n_iter=0), "n_iter"),
    ],
)
def test_bad_input_is_refused_in_words(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_real_recording_after_the_default_cleaning(real_data):
    rec = cp.preprocess(real_data / "recordings" / "Subject00_1.edf")
    cut = mne.make_fixed_length_epochs(rec, 2, preload=True, verbose="error")[:3].pick("eeg")
    alike("wsmi", cut.copy, kernel=3, tau=8)
    for model in ("dynamic", "avg-epochs"):
        alike("vector_auto_regression", cut.copy, model=model)
        # With more lags, theirs needs channels that do not depend on each other.
        alike("vector_auto_regression", lambda: cut.copy().pick(range(12)), model=model, lags=2)
    fit = compat.vector_auto_regression(cut, lags=2)
    assert abs(fit.get_data()).max() < 1e3
    assert (cut.get_data() - fit.predict(cut.get_data()))[..., 2:].std() < cut.get_data().std() / 5
    x = cut.get_data()[:, ::3]
    assert_allclose(compat.symmetric_orth(x), mne_connectivity.symmetric_orth(x), 0, 1e-9 * x.std())
    assert compat.select_order(x[0].T, 4) == mne_connectivity.select_order(x[0].T, 4)
