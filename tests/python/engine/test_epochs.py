"""Stored epochs: their ends, their overlap, who they are, and the forms in which they come."""

import mne
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
import formulas
from recordings import ALPHA, NAMES, alpha, cut, marked, told, white


@pytest.mark.parametrize(("seconds", "band"), [(2, (4, 8)), (1, (8, 13)), (5, (1, 4))])
def test_the_ends_of_epochs_of_noise_are_no_coupling(seconds, band):
    raw, options = white(240, 1000, NAMES[:8]), {"bands": {"band": band}, "epoch": seconds}
    found, continuous = (
        cp.stats.edge_mean(cp.connectivity(rec, cp.AEC(signed=True), **options)["aec"]).item()
        for rec in (cut(raw, seconds), raw)
    )
    assert abs(found - continuous) < 0.02


@pytest.mark.parametrize("n_times", [50, 167, 333, 334])
def test_the_reflection_repeats_in_epochs_shorter_than_the_filter(n_times):
    x = formulas.mixed_noise(3, 4, n_times)
    found = alpha(x, "plv", sfreq=200, average=False, precision="double")
    z = formulas.analytic(x, 200, (8, 13), stored_epochs=True)
    assert_allclose(found[:, 0], [formulas.phase_measure("plv", each) for each in z], 0, 1e-9)


def test_a_short_epoch_needs_two_cycles_of_the_centre():
    raw = white(sfreq=250)
    assert cp.connectivity(cut(raw, 1), "pli").sizes["band"] == 6
    with pytest.raises(ValueError, match="under 2 cycles"):
        cp.connectivity(cut(raw, 1), "pli", bands={"slow": (1, 2.9)})
    found, said = told(cp.connectivity, cut(raw, 0.5), "pli")
    assert found["band"].values[0] == "theta" and said[0].endswith("delta")
    for decimate in (False, True):
        found, said = told(cp.hfrn, cut(raw, 1), fmax=5, decimate=decimate)
        assert found["freq"].values[0] == 2 and "two cycles" in said[0]
        assert np.isfinite(found["pli"]).all()


@pytest.mark.parametrize("form", ["epochs", "shuffled", "array", "baselines", "without events"])
def test_psi_uses_only_epochs_that_do_not_overlap(form):
    raw = white(60, names=NAMES[:4])
    epochs = cut(raw, 4, overlap=3)
    data = {
        "epochs": lambda: epochs,
        "shuffled": lambda: epochs[np.random.default_rng(0).permutation(len(epochs))],
        "array": epochs.get_data,
        "baselines": lambda: epochs.apply_baseline((0, 1), verbose="error").get_data().astype("f4"),
        "without events": lambda: mne.EpochsArray(epochs.get_data(), raw.info, verbose="error"),
    }[form]()
    found, said = told(cp.connectivity, data, ["psi", "pli"], sfreq=200, bands=ALPHA)
    psi, error = formulas.psi(cut(raw, 4).get_data(), 200, (8, 13))
    assert_allclose(found["psi_raw"][0], psi, 0, 1e-4)
    assert_allclose(found["psi_std"][0], error, 0, 1e-4)
    assert "15 of the 57" in said[0] and found.attrs["n_epochs"] == 57


def test_epochs_that_only_touch_or_whose_events_only_count_are_all_used():
    raw = white(60, names=NAMES[:4])
    events = mne.make_fixed_length_events(raw, duration=4)[:-1]
    touching = mne.Epochs(raw, events, tmin=0, tmax=4, baseline=None, verbose="error")
    counted = mne.EpochsArray(cut(raw, 4).get_data()[1:], raw.info, events // (400, 1, 1))
    for epochs in (touching, counted):
        found, said = told(cp.connectivity, epochs, "psi", bands=ALPHA)
        assert (found.attrs["n_epochs"], said) == (14, [])


@pytest.mark.parametrize("analysis", [cp.connectivity, cp.hfrn])
def test_each_epoch_keeps_its_number_onset_and_condition(analysis, tmp_path):
    events = np.array([[400, 0, 1], [1400, 0, 2], [2600, 0, 1], [4000, 0, 2]])
    kinds = {"rest": 1, "count": 2}
    epochs = mne.Epochs(white(names=NAMES[:3]), events, kinds, -1, 3, preload=True, verbose="error")
    found, said = told(analysis, epochs.drop([1]), "pli", average=False)
    assert found["epoch_number"].values.tolist() == [0, 2, 3]
    assert found["onset"].values.tolist() == [1, 12, 19]
    assert found["condition"].values.tolist() == ["rest", "rest", "count"]
    assert said == []
    found.to_netcdf(tmp_path / "a.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "a.nc"), found)
    assert "rest, count" in told(analysis, epochs, "pli")[1][0]


@pytest.mark.parametrize("measure", ["pli", "psi"])
def test_nan_in_one_epoch_costs_only_that_one(measure):
    x = cut(white(names=NAMES[:4])).get_data()
    x[2, 1, 7], x[4, 3] = np.nan, np.inf
    found, said = told(alpha, x, measure, sfreq=200, picks=[0, 1, 2])
    assert_array_equal(found, alpha(np.delete(x, 2, 0)[:, :3], measure, sfreq=200))
    assert said == ["left out the epochs that hold NaN or infinite samples: 2"]
    assert told(cp.spectrum, x, sfreq=200)[0].attrs["n_epochs"] == 4


@pytest.mark.parametrize("prepare", [lambda rec: rec, lambda rec: cp.preprocess(rec, clean=False)])
def test_an_epoch_with_a_boundary_inside_is_left_out(prepare):
    raw = marked(white(first_samp=700), (7, 0, "boundary"), (20, 0, "boundary"))
    found, said = told(lambda: cp.connectivity(prepare(cut(raw)), "pli", average=False))
    assert found["epoch_number"].values.tolist() == [0, 2, 3, 4, 5]
    assert said == ["left out the epochs that hold a discontinuity: 1"]


@pytest.mark.parametrize("analysis", [cp.connectivity, cp.hfrn, cp.spectrum])
def test_generators_and_source_estimates_stand_for_arrays(analysis):
    x = formulas.mixed_noise(4, 5, 800)
    estimates = [mne.SourceEstimate(each, [np.arange(2), np.arange(3)], 0, 1 / 200) for each in x]
    expected = analysis(x, sfreq=200)
    for data, sfreq in ((iter(x), 200), (estimates, None), (iter(estimates), 200)):
        xr.testing.assert_identical(analysis(data, sfreq=sfreq), expected)
    with pytest.raises(ValueError, match="the data say 200"):
        analysis(estimates, sfreq=250)
    with pytest.raises(ValueError, match=r"node, time|no samples|channels"):
        analysis(iter([]), sfreq=200)
