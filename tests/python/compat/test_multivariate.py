"""The multivariate methods of cophase.compat, beside mne-connectivity's."""

import mne
import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

import cophase as cp
from cophase import compat
from cophase.compat import _inputs

pytestmark = pytest.mark.filterwarnings("ignore")
METHODS = ["mim", "mic", "cacoh", "gc", "gc_tr"]
INDICES = ([[0, 1, 2, 3], [2, 6], [4, 5, 7]], [[4, 5, -1], [0, 5, 1], [0, 1, 2, 3]])
USUAL = {"method": METHODS, "indices": INDICES, "fmin": 10, "fmax": 14, "gc_n_lags": 3}
FREQS = np.arange(10.0, 15)


def samples(n_times=200):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((12, 8, n_times))
    x[:, 4:, 2:] += x[:, :4, :-2]
    return 1e-5 * (x + 0.3 * rng.standard_normal((8, 8)) @ x)


def epochs():
    return mne.EpochsArray(samples(), mne.create_info(8, 100, "eeg"), verbose="error")


def alike(data, **options):
    """Up to the peer's arbitrary signs."""
    ours, theirs = (
        package.spectral_connectivity_epochs(data, verbose="error", **USUAL | options)
        for package in (compat, mne_connectivity)
    )
    for a, b in zip(ours, theirs, strict=True):
        assert (type(a), a.dims, a.names) == (type(b), b.dims, b.names)
        mine, wanted = a.get_data(), b.get_data()
        tolerance = 1e-3 if a.method == "cacoh" else 1e-9
        if a.method in ("mic", "cacoh"):
            mine = np.where((mine * wanted.conj()).real < 0, -mine, mine)
            patterns, theirs = (np.abs(own.attrs.pop("patterns")) for own in (a, b))
            assert_allclose(patterns, theirs, 0, tolerance * np.nanmax(theirs), err_msg=a.method)
        assert_allclose(mine, wanted, 0, tolerance, err_msg=a.method)
        assert_equal(a.attrs, b.attrs)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"mode": "fourier", "tmin": 0.5, "tmax": 1.7},
        {"mt_adaptive": True, "rank": ([2, 1, 3], [2, 2, 2])},
        {"n_components": 2},
        {"n_components": None, "indices": (np.array([[0, 1, 2]]), np.array([[4, 5, 6]]))},
        {"mode": "cwt_morlet", "cwt_freqs": FREQS, "cwt_n_cycles": 3, "tmax": 0.1},
        {"mode": "cwt_morlet", "cwt_freqs": FREQS, "cwt_n_cycles": 1, "tmax": 0.2},
    ],
)
def test_values_patterns_and_attributes_are_the_peers(options):
    alike(epochs(), **options)


@pytest.mark.parametrize(
    "spectra",
    [
        lambda own: own.compute_psd(output="complex"),
        lambda own: own.compute_psd("welch", output="complex", n_fft=200),
        lambda own: own.compute_tfr("morlet", FREQS, output="complex", decim=70, n_cycles=3),
        lambda own: own.compute_tfr("multitaper", FREQS, output="complex", decim=70, n_cycles=3),
    ],
)
def test_so_they_are_of_given_spectra(spectra):
    with mne.use_log_level("error"):
        alike(spectra(epochs()))


def test_band_means_are_the_peers():
    options = USUAL | {"method": "mim", "fmin": (5, 10), "fmax": (10, 30), "faverage": True}
    ours, theirs = (
        package.spectral_connectivity_epochs(epochs(), verbose="error", **options)
        for package in (compat, mne_connectivity)
    )
    assert_allclose(ours.get_data(), theirs.get_data(), 0, 1e-9)


def test_a_rank_deficient_group_of_a_cleaned_real_recording(real_data):
    rec = cp.preprocess(cp.read(real_data / "recordings" / "Subject00_1.edf").crop(0, 60))
    made = mne.make_fixed_length_epochs(rec.pick("eeg"), 2, preload=True, verbose="error")
    alike(made, indices=([[0, 1, 2, 3, 16], [8, 9]], [[10, 11, 14, 15], [4, 5, 6]]), fmax=20)
    ours, theirs = (
        package.spectral_connectivity_epochs(made, method="mim", fmin=8, fmax=13, verbose="error")
        for package in (compat, mne_connectivity)
    )
    assert ours.attrs["rank"][0] == theirs.attrs["rank"][0] < len(made.ch_names)
    assert_allclose(ours.get_data(), theirs.get_data(), 0, 1e-9)


def test_single_channels_give_the_signed_imaginary_coherency():
    call = compat.spectral_connectivity_epochs
    found = call(epochs(), method="mic", indices=([[0], [4]], [[4], [0]])).get_data()
    wanted = call(epochs(), method="imcoh", indices=([0, 4], [4, 0])).get_data()
    assert_allclose(found, wanted, atol=1e-12)


def test_epochs_may_come_in_batches(monkeypatch):
    monkeypatch.setattr(_inputs, "_BATCH_BYTES", 5 * samples()[0].nbytes)
    whole, batched = (
        compat.spectral_connectivity_epochs(data, sfreq=100, **USUAL)
        for data in (samples(), iter(samples()))
    )
    for a, b in zip(whole, batched, strict=True):
        assert_allclose(abs(a.get_data()), abs(b.get_data()), 0, 1e-9)


@pytest.mark.parametrize("unit", [1e-5, 1e-13])
def test_granger_succeeds_where_the_peers_determinant_underflows(unit):
    x = np.random.default_rng(0).standard_normal((30, 36, 100))
    options = {"method": "gc", "indices": ([list(range(18))], [list(range(18, 36))]), "sfreq": 100}
    options |= {"gc_n_lags": 2, "fmin": 10, "fmax": 20, "verbose": "error"}
    with pytest.raises(RuntimeError, match="singular"):
        mne_connectivity.spectral_connectivity_epochs(unit * x, **options)
    wanted = mne_connectivity.spectral_connectivity_epochs(x, **options).get_data()
    found = compat.spectral_connectivity_epochs(unit * x, **options).get_data()
    assert_allclose(found, wanted, 0, 1e-9)


def test_bad_channels_are_left_out_of_all_against_all():
    made = epochs()
    made.info["bads"] = ["1"]
    ours, theirs = (
        package.spectral_connectivity_epochs(made, method=["mim", "mic"], fmin=10, fmax=12)
        for package in (compat, mne_connectivity)
    )
    assert_allclose(ours[0].get_data(), theirs[0].get_data(), 0, 1e-9)
    patterns = np.array(ours[1].attrs["patterns"])
    assert patterns.shape == np.shape(theirs[1].attrs["patterns"])
    assert_array_equal(patterns.any(axis=(0, 1, 3)), np.arange(8) != 1)


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ({"method": "gc"}, "compat-granger-range", r"10 to 14 Hz .*connectivity\(data, 'granger'"),
        ({"method": "mic"}, "compat-mic", r"arbitrary sign.*connectivity\(data, 'mic'"),
        ({"method": "cacoh", "indices": None}, "groups-share-signals", "share a channel"),
    ],
)
def test_a_fault_of_the_peer_gets_a_warning_that_names_the_right_call(options, code, message):
    with mne.use_log_level("warning"), pytest.warns(cp.CophaseWarning.of(code), match=message):
        compat.spectral_connectivity_epochs(epochs(), **USUAL | options)


@pytest.mark.filterwarnings("error:.*Granger")
def test_granger_over_all_frequencies_gets_none():
    with mne.use_log_level("warning"):
        alike(epochs(), method=["gc", "gc_tr"], fmin=0, fmax=50, gc_n_lags=40)
        compat.spectral_connectivity_epochs(epochs(), **USUAL | {"fmin": 0, "fmax": 50})


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"indices": ([0], [1])}, TypeError, "must contain array-likes"),
        ({"indices": ([[0, 0]], [[1]])}, ValueError, "repeated channels"),
        ({"indices": ([[]], [[1]])}, ValueError, "empty seed or target"),
        ({"indices": ([[8]], [[1]])}, ValueError, "not present in the 8 signals"),
        ({"indices": ([[0, 1]], [[1]])}, ValueError, "must not intersect"),
        ({"indices": None}, ValueError, "indices must be specified"),
        ({"rank": ([5, 1, 1], [1, 1, 1])}, ValueError, "ranks for seeds and targets"),
        ({"n_components": 3}, ValueError, "greater than the minimum rank"),
        ({"gc_n_lags": 16}, ValueError, "number of lags"),
        ({"method": ["mim", "coh"]}, ValueError, "bivariate and multivariate"),
    ],
)
def test_bad_arguments_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        compat.spectral_connectivity_epochs(epochs(), **USUAL | options)


def test_two_halves_under_an_average_reference_have_no_model_and_no_silent_one():
    made = epochs().set_eeg_reference(verbose="error")
    options = USUAL | {"indices": ([[0, 1, 2, 3]], [[4, 5, 6, 7]])}
    with pytest.raises(RuntimeError, match=r"singular.*average reference"):
        compat.spectral_connectivity_epochs(made, **options | {"method": "gc"})
    with mne.use_log_level("warning"), pytest.warns(match="canonical coherence is 1, or nearly"):
        compat.spectral_connectivity_epochs(made, **options | {"method": "cacoh"})


def test_spectra_of_few_frequencies_get_the_peers_low_rank_and_a_warning():
    tfr = epochs().compute_tfr("morlet", [10, 12], output="complex", decim=70, verbose="error")
    alike(tfr, method=["mim", "mic"])
    with mne.use_log_level("warning"), pytest.warns(match="cannot be above the 2 frequencies"):
        compat.spectral_connectivity_epochs(tfr, method="mim", indices=INDICES)
