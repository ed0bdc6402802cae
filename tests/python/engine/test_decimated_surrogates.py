from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import band_peers
import cophase as cp
import decimated_surrogates as trials
from cophase import _engine
from formulas import mixed_noise
from recordings import NAMES, cut, marked, raw_of, told

BANDS = {"delta": (1, 4), "alpha": (8, 13), "gamma": (30, 70)}
MEASURES = ["pli", "aec", "mscoh"]
QUICK = {"null": "zero_lag", "decimate": True, "n_surrogates": 19}


def below(w):
    return np.asarray(w)[..., *np.tril_indices(w.shape[-1], -1)]


def rms(a, b):
    return np.sqrt(np.mean(below((a - b).to_dataarray()) ** 2, axis=(1, 2)))


@pytest.mark.parametrize("n_times", [4000, 4231])
def test_the_data_and_each_surrogate_follow_the_formulas(n_times):
    x = mixed_noise(5, n_times) + np.linspace(0, 30, n_times)
    options = {"sfreq": 200, "bands": BANDS, "precision": "double", "seed": 3}
    found = cp.surrogate_test(x, ["pli", "aec"], **QUICK, **options)
    bands = band_peers.Bands(x, 200, BANDS.values(), 5)
    data, *null = (
        band_peers.in_windows(bands, ["pli", "aec"], 1000, k, True, 3).mean(2)
        for k in (None, *range(19))
    )
    assert_allclose(below(found[["pli", "aec"]].to_dataarray()), data, atol=1e-9)
    floors = found[["pli_floor", "aec_floor"]].to_dataarray()
    assert_allclose(below(floors), np.mean(null, 0), atol=1e-9)

    bands = band_peers.Bands(x, 200, BANDS.values(), 3)
    options |= {"duration": n_times / 200, "n_surrogates": 19, "decimate": True}
    for measure in ("pli", "aec"):
        found = cp.dynamic(x, measure, **options)
        data, *null = (
            band_peers.in_windows(bands, [measure], 300, k, False, 3)[0] for k in (None, *range(19))
        )
        assert_allclose(below(found.windowed).swapaxes(0, 1), data, atol=1e-9)
        kappas = np.std(null, axis=2, ddof=1)
        z = (data.std(1, ddof=1) - kappas.mean(0)) / kappas.std(0, ddof=1)
        assert_allclose(below(found.z), z, atol=1e-6)


@pytest.mark.parametrize("hum", [0, 30])
def test_single_precision_keeps_its_accuracy_also_for_a_steady_envelope(hum):
    phases = np.arange(9)[:, None] + 2 * np.pi * 50 * np.arange(12_000) / 200
    x = mixed_noise(9, 12_000) + hum * np.sin(phases)
    single, double = (
        cp.surrogate_test(x, "aec", sfreq=200, bands=BANDS, precision=precision, **QUICK)
        for precision in ("single", "double")
    )
    for name in ("aec", "aec_floor"):
        assert 0 < abs(single[name] - double[name]).max() < 1e-4


def test_real_values_are_within_the_stated_error(real_data):
    rec = cp.preprocess(cp.read(real_data / "recordings" / "Subject00_1.edf").crop(0, 70))
    quick = cp.surrogate_test(rec, MEASURES, **QUICK)[MEASURES]
    errors = rms(quick, cp.connectivity(rec, MEASURES))
    assert errors.min() > 0 and errors.max() < 0.01
    for measure in MEASURES:
        exact, quick = (
            cp.dynamic(rec, measure, duration=50, n_surrogates=0, decimate=d)[["mu", "kappa"]]
            for d in (False, True)
        )
        assert rms(exact, quick).max() < 0.01


@pytest.mark.parametrize("scene", ["with drift", "white sources", "the same, 3 epochs rejected"])
def test_the_seam_of_the_circle_is_not_taken_for_coupling(scene):
    """A drift leaves a step there, so does a line through noisy ends, and a rhythm breaks off."""
    options = {"bands": ["delta", "theta"], "decimate": True}
    recordings = (trials.SCENES[scene](np.random.default_rng(k)) for k in range(12))
    p = [trials.p_values(rec, "zero_lag", "aec", k, **options) for k, rec in enumerate(recordings)]
    assert 0.02 < np.mean(below(np.array(p)) <= 0.05) < 0.08


def test_no_drift_changes_a_value_and_no_rejected_artefact_reaches_a_surrogate():
    x = 1e-5 * mixed_noise(4, 8000)
    spoiled = x + np.outer([1, -2, 3, 0], np.linspace(0, 1e-2, 8000))
    spoiled[:, 2300:2400] += 1
    clean, other = (
        cp.surrogate_test(marked(raw_of(y, "abcd"), (11, 2, "BAD_x")), MEASURES, **QUICK)
        for y in (x, spoiled)
    )
    for name in (*MEASURES, "aec_floor", "mscoh_floor"):
        assert_allclose(other[name], clean[name], atol=5e-4)


def test_coherence_is_tested_at_a_lower_rate_as_at_the_full_one():
    x = mixed_noise(4, 30_001)
    x[1, :15_000] += 0.5 * x[0, :15_000]
    exact, quick = (
        cp.dynamic(x, sfreq=1000, duration=30.001, n_surrogates=150, decimate=d)
        for d in (False, True)
    )
    assert 0 < abs(quick.windowed - exact.windowed).max() < 0.03
    assert np.corrcoef(below(quick.z).ravel(), below(exact.z).ravel())[0, 1] > 0.98


def test_a_recording_of_several_circles_is_measured_in_all_of_them():
    x = mixed_noise(3, 1300 * 50)
    x[1, 1000 * 50 :] += 3 * np.roll(x[0], 1)[1000 * 50 :]
    options = {"sfreq": 50, "bands": "alpha", "average": False}
    quick = cp.surrogate_test(x, ["pli", "mscoh"], **QUICK, **options)
    exact = cp.connectivity(x, ["pli", "mscoh"], **options)
    assert rms(quick[["pli", "mscoh"]].isel(band=0), exact.isel(band=0)).max() < 0.04


def test_a_shuffle_and_a_floor_use_the_estimator_of_connectivity():
    x, options = mixed_noise(4, 30_000), {"bands": BANDS, "decimate": True}
    raw = marked(raw_of(x, "abcd", 500), (27, 0, "boundary"))
    found = cp.surrogate_test(raw, ["pli", "aec"], **options)
    plain = cp.connectivity(raw, ["pli", "aec"], **options)
    assert found[["pli", "aec"]].equals(plain)
    exact = cp.surrogate_test(raw, ["pli", "aec"], bands=BANDS)
    assert 0 < abs(found.pli_floor - exact.pli_floor).mean() < 0.01
    quick, slow = (
        _engine.floors(
            raw, {"pli": "pli"}, "zero_lag", 2, 0, picks=None, bands=BANDS, epoch=5, decimate=d
        ).mean["pli"]
        for d in (True, False)
    )
    assert 0 < abs(quick - slow).max() < 0.01


def test_what_has_no_lower_rate_is_exact():
    x = mixed_noise(3, 6000)
    for measures, bands in ((["psi", "ppc", cp.Granger(2)], "alpha"), (["pli", "mscoh"], None)):
        exact, quick = (
            cp.surrogate_test(x, measures, sfreq=200, bands=bands, **QUICK | {"decimate": d})
            for d in (False, True)
        )
        assert quick.equals(exact)


def test_a_band_at_either_end_of_the_spectrum_gets_the_exact_test_among_the_others():
    x, bands = mixed_noise(3, 6000), {"slow": (0.2, 4), "alpha": (8, 13), "top": (80, 99.5)}
    for call in (
        partial(cp.surrogate_test, x, ["pli", "aec"], null="zero_lag", average=False),
        partial(cp.dynamic, x, "aec", duration=30, window=6),
    ):
        call = partial(call, sfreq=200, n_surrogates=19, precision="double")
        mixed = call(bands=bands, decimate=True)
        assert mixed.sel(band=["alpha"]).equals(call(bands="alpha", decimate=True))
        assert mixed.drop_sel(band="alpha").equals(call(bands=bands).drop_sel(band="alpha"))


def test_a_band_past_a_low_pass_is_tested_rightly_or_with_a_warning():
    x = np.random.default_rng(0).standard_normal((12, 31 * 500))
    epochs = cut(raw_of(x, NAMES[:12], 500).filter(None, 40, verbose="error"), 2)
    test = partial(cp.surrogate_test, epochs, "imcoh", bands="gamma", **QUICK)
    quick, said = told(test)
    assert np.mean(below(quick.imcoh_p) <= 0.05) < 0.12
    assert "leak" not in " ".join(said)
    assert "far too small: gamma" in " ".join(told(test, decimate=False)[1])


def test_a_filter_that_could_fall_between_the_bins_gets_the_exact_test():
    x, options = mixed_noise(6, 3, 200), {"sfreq": 100, "order": 9000, "bands": "a=10.1-10.2"}
    exact, quick = (
        cp.surrogate_test(x, "pli", **options, **QUICK | {"decimate": d}) for d in (False, True)
    )
    assert quick.equals(exact)
