"""What a recording says of itself: projectors, filters, marks and conditions."""

import json
from functools import partial

import mne
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from recordings import ALPHA, NAMES, alpha, cut, marked, told, white

HFRN = partial(cp.hfrn, fmin=8, fmax=10)
DYNAMIC = partial(cp.dynamic, measure="plv", bands=ALPHA, duration=5, window=1, n_surrogates=0)
ANALYSES = {
    "connectivity": partial(cp.connectivity, bands=ALPHA),
    "hfrn": HFRN,
    "dynamic": DYNAMIC,
    "spectrum": cp.spectrum,
}
each_analysis = pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)


def with_projector(kind):
    raw, rng = white(), np.random.default_rng(1)
    pattern = np.ones(19) if kind == "average" else rng.normal(size=19)
    raw._data += np.outer(pattern, rng.normal(0, 3e-5, raw.n_times))
    if kind == "average":
        return raw.set_eeg_reference(projection=True, verbose="error")
    vectors = mne.compute_proj_raw(raw, n_eeg=1, verbose="error")
    return raw.add_proj(vectors, verbose="error")


@each_analysis
@pytest.mark.parametrize("form", [lambda raw: raw, partial(cut, proj=False)], ids=["raw", "epochs"])
@pytest.mark.parametrize("kind", ["average", "ssp"])
def test_pending_projectors_are_applied_as_mne_does(kind, form, analysis):
    rec = form(with_projector(kind))
    before = rec.get_data()
    found = analysis(rec, picks=NAMES[:5])
    expected = analysis(rec.copy().apply_proj(verbose="error"), picks=NAMES[:5])
    xr.testing.assert_allclose(found, expected, atol=1e-3)
    assert json.loads(found.attrs["projectors"]) == [rec.info["projs"][0]["desc"]]
    assert expected.attrs["projectors"] == "[]"
    assert_array_equal(rec.get_data(), before)
    assert not rec.info["projs"][0]["active"]


def test_projectors_of_a_file_that_is_not_loaded(tmp_path):
    (raw := with_projector("ssp")).save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    stored = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    assert_allclose(alpha(stored), alpha(raw.apply_proj(verbose="error")), 0, 1e-5)


@pytest.mark.parametrize("clean", [False, True])
def test_preprocess_applies_and_records_them(clean):
    raw = with_projector("ssp")
    options = {"clean": clean, "ica": False, "bads": False}
    found = cp.preprocess(raw, **options)
    expected = cp.preprocess(raw.copy().apply_proj(verbose="error"), **options)
    assert_allclose(found.get_data(), expected.get_data(), 0, 1e-14)
    assert found.info["temp"]["preprocess"]["projectors"] == [raw.info["projs"][0]["desc"]]
    assert cp.connectivity(found, "pli").attrs["projectors"] == "[]"


def test_a_band_outside_the_pass_band_keeps_its_number_and_is_marked():
    raw = white().filter(3, 25, verbose="error")
    found, said = told(cp.connectivity, raw, ["pli", "mscoh"])
    shares = {"delta": 0.667, "beta2": 0.455, "gamma": 1}
    assert json.loads(found.attrs["outside_passband"]) == shares
    assert (found.attrs["highpass"], found.attrs["lowpass"]) == (3, 25)
    assert len(said) == 1 and "high-pass at 3 Hz" in said[0] and "gamma (100%)" in said[0]
    plain, said = told(cp.connectivity, raw.get_data(), ["pli", "mscoh"], sfreq=200)
    assert_array_equal(found.to_dataarray(), plain.to_dataarray())
    assert (said, plain.attrs["outside_passband"]) == ([], "{}")


@pytest.mark.parametrize(
    ("analysis", "shares"),
    [(HFRN, {"9.0": 0.5, "9.5": 1}), (DYNAMIC, {"alpha": 0.8})],
)
def test_the_other_analyses_mark_it_too(analysis, shares):
    found, said = told(analysis, cut(white().filter(None, 9, verbose="error")))
    assert json.loads(found.attrs["outside_passband"]) == shares
    assert len(said) == 1


@each_analysis
@pytest.mark.parametrize("other", ["ECG", "O2"])
def test_a_mark_and_nan_on_a_channel_that_is_not_analysed_cost_nothing(other, analysis):
    raw = white(names=[*NAMES, "ECG"])
    raw.info["bads"] = ["O2"]
    spoiled = marked(raw, (0, 22, "BAD_loose", other), (3, 1, "BAD_NAN", other))
    spoiled[other, 600:800] = np.nan
    xr.testing.assert_identical(analysis(spoiled), analysis(raw))


def test_a_mark_counts_if_one_of_its_channels_is_analysed():
    raw = marked(white(names=[*NAMES, "ECG"]), (0, 12, "BAD_loose", "ECG", "Cz"))
    assert cp.connectivity(raw, "pli").attrs["n_epochs"] == 3
    assert cp.connectivity(raw, "pli", picks=["O1", "O2"]).attrs["n_epochs"] == 6


@pytest.mark.parametrize("prepare", [lambda raw: raw, partial(cp.preprocess, ica=False)])
def test_nan_under_any_bad_mark_costs_only_that_part(prepare):
    raw = marked(white(), (10, 5, "bad movement"))
    raw["Cz", 2100:2500] = np.nan
    found = cp.connectivity(prepare(raw), "pli", bands=ALPHA, average=False)
    assert found["onset"].values.tolist() == [0, 5, 15, 20, 25]
    expected = alpha(prepare(marked(white(), (10, 5, "BAD_ACQ_SKIP"))), "pli", average=False)
    assert_array_equal(found["pli"], expected)


@each_analysis
@pytest.mark.parametrize(
    "marks",
    [
        [(0, 2.5, "EO"), (2.5, 27.5, "EC")],
        [(0, 0, "Comment/Eyes Open"), (2.5, 0, "Comment/Eyes Closed")],
        [(0, 2.5, "rest"), (2.5, 20, "arithmetic")],
    ],
)
def test_pooled_conditions_are_named(marks, analysis):
    _, said = told(analysis, marked(white(), *marks))
    assert len(said) == 1 and all(mark[2] in said[0] for mark in marks)


def test_one_condition_and_mere_events_are_not():
    raw = marked(white(), (0, 15, "eyes open"), (15, 15, "eyes closed"))
    events = marked(white(), (0, 30, "rest"), (3, 0.3, "blink"), (9, 0, "S 1"), (19, 0, "S 2"))
    for rec in (events, raw.copy().crop(15), marked(white(), (10, 5, "BAD"), (20, 5, "edge"))):
        assert told(alpha, rec)[1] == []
    found, said = told(cp.connectivity, raw, "pli", average=False)
    assert found["condition"].values.tolist() == ["eyes open"] * 3 + ["eyes closed"] * 3
    assert said == []
