"""cophase.compat beside mne-connectivity: the same call gives the same object."""

import mne
import mne_connectivity
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal
from pandas.testing import assert_frame_equal

from cophase import compat
from cophase._engine import METHODS
from cophase.compat import _inputs
from formulas import mixed_noise

pytestmark = pytest.mark.filterwarnings("ignore:There were no Annotations")
X = 1e-5 * mixed_noise(6, 5, 301)
STREAMING = ["envelope_correlation", "phase_slope_index", "spectral_connectivity_epochs"]
WAVELETS = {"mode": "cwt_morlet", "cwt_freqs": np.arange(10.0, 20)}


def epochs():
    made = mne.EpochsArray(X, mne.create_info(list("abcde"), 100, "eeg"), tmin=-1, verbose="error")
    made.info["bads"] = ["b"]
    return made


def alike(name, data, loaded=None, **options):
    """mne-connectivity gets ``loaded`` in place of ``data``, if it is given."""
    ours = getattr(compat, name)(data(), verbose="error", **options)
    theirs = getattr(mne_connectivity, name)((loaded or data)(), verbose="error", **options)
    for a, b in zip(*(r if isinstance(r, list) else [r] for r in (ours, theirs)), strict=True):
        assert (type(a), a.method, a.names, a.n_epochs_used) == (
            type(b),
            b.method,
            b.names,
            b.n_epochs_used,
        )
        assert_equal(a.attrs, b.attrs)
        assert a.event_id == b.event_id
        assert_frame_equal(a.metadata, b.metadata)
        assert_allclose(a.get_data("dense"), b.get_data("dense"), 0, 1e-9, err_msg=a.method)
        for axis in {"freqs", "times"} & set(b.dims):
            assert_allclose(getattr(a, axis), getattr(b, axis))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"mt_adaptive": True, "mt_low_bias": False, "mt_bandwidth": 2.5, "fdecim": 3},
        {"mode": "fourier", "tmin": -0.504, "tmax": 1.7, "indices": ([0, 1, 4, 0], [2, 0, 3, 2])},
        {"fmin": (4, 8, 30), "fmax": (8, 13, 50), "faverage": True},
        WAVELETS,
        WAVELETS
        | {"fmin": (10, 15), "fmax": (15, 18), "faverage": True, "cwt_n_cycles": np.arange(2, 12)},
    ],
)
def test_spectral_connectivity_epochs(options):
    alike("spectral_connectivity_epochs", epochs, method=list(METHODS), **options)


@pytest.mark.parametrize(
    "spectra",
    [
        lambda: epochs().compute_psd(
            "multitaper", output="complex", fmin=1, fmax=40, verbose="error"
        ),
        lambda: epochs().compute_tfr("multitaper", [15, 20], output="complex", verbose="error"),
        lambda: epochs().compute_psd("welch", output="complex", n_fft=301, verbose="error"),
        lambda: epochs().compute_tfr("morlet", [15, 20], output="complex", verbose="error"),
    ],
    ids=["tapers", "tapers in time", "welch", "morlet"],
)
def test_spectra_as_input(spectra):
    alike("spectral_connectivity_epochs", spectra, method=["cohy", "wpli"])
    alike("phase_slope_index", spectra, fmin=10, fmax=30)


def lazy(**options):
    """Six epochs, of which the third has a spike, from a recording with a mark and a projector."""
    x = np.hstack(X)
    x[0, 700] = 1
    raw = mne.io.RawArray(x, mne.create_info(list("abcde"), 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([4], [1], ["tone"]))
    raw.set_eeg_reference(projection=True, verbose="error")
    events = mne.make_fixed_length_events(raw, duration=3)
    return mne.Epochs(raw, events, tmin=0, tmax=2.9, baseline=None, verbose="error", **options)


@pytest.mark.parametrize("name", STREAMING)
@pytest.mark.parametrize(
    "options",
    [{}, {"reject": {"eeg": 0.1}}, {"metadata": pd.DataFrame({"trial": range(6)})}],
    ids=["all", "one rejected", "metadata"],
)
def test_lazy_epochs_give_what_loaded_ones_do(name, options):
    alike(name, lambda: lazy(**options), lambda: lazy(preload=True, **options))


@pytest.mark.parametrize("name", STREAMING)
def test_epochs_are_streamed_from_their_file(name, tmp_path, monkeypatch):
    monkeypatch.setattr(_inputs, "_BATCH_BYTES", 2 * X[0].nbytes)
    lazy().save(tmp_path / "a-epo.fif", fmt="double", verbose="error")
    alike(name, lambda: mne.read_epochs(tmp_path / "a-epo.fif", preload=False, verbose="error"))


@pytest.mark.parametrize("name", STREAMING)
@pytest.mark.parametrize("held", [list, iter])
def test_source_estimates(name, held):
    estimates = [mne.SourceEstimate(x, [np.arange(2), np.arange(3)], -1, 0.01) for x in X]
    options = {} if name == "envelope_correlation" else {"sfreq": 100, "tmin": -0.5}
    alike(name, lambda: held(estimates), **options)


@pytest.mark.parametrize("options", [{}, WAVELETS])
def test_a_generator_is_streamed(monkeypatch, options):
    monkeypatch.setattr(_inputs, "_BATCH_BYTES", 2 * X[0].nbytes)
    growing = X * np.arange(1, 7)[:, None, None] ** 2
    alike(
        "spectral_connectivity_epochs",
        lambda: iter(growing),
        sfreq=100,
        method=list(METHODS),
        **options,
    )


@pytest.mark.parametrize(
    "options", [{}, {"fmin": (8, 20), "fmax": (13, 30), "mode": "fourier"}, WAVELETS]
)
def test_phase_slope_index(options):
    alike("phase_slope_index", epochs, **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"log": True, "absolute": False},
        {"orthogonalize": False},
        {"orthogonalize": False, "log": True},
    ],
)
def test_envelope_correlation(options):
    # No bad channels: mne-connectivity leaves arbitrary numbers in their entries.
    alike("envelope_correlation", lambda: X, **options)
    alike("envelope_correlation", lambda: X + 1j * X[::-1], **options)


@pytest.mark.parametrize("method", ["cacoh", "mic", "mim", "gc", "gc_tr"])
def test_a_multivariate_method_is_refused_by_name(method):
    with pytest.raises(NotImplementedError, match=method):
        compat.spectral_connectivity_epochs(X, sfreq=100, method=method)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X[:1], {}, "only one epoch"),
        (X, {"fmin": 1}, "< 5 cycles"),
        (X, WAVELETS | {"cwt_n_cycles": 30}, "longer than the signal"),
    ],
)
def test_warnings(x, options, message):
    with pytest.warns(RuntimeWarning, match=message):
        compat.spectral_connectivity_epochs(x, sfreq=100, **options)


def test_copies_have_no_lag():
    x = np.stack([X[:, 0], -3 * X[:, 0]], axis=1)
    found = compat.spectral_connectivity_epochs(
        x, sfreq=100, method=["cohy", "wpli"], indices=([0], [1])
    )
    assert [set(own.get_data().ravel()) for own in found] == [{-1}, {0}]
