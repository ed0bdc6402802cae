"""Runs that differ in what their Info says."""

import mne
import numpy as np
import pytest

import cophase as cp
from cophase._eeg import standard_positions
from cophase._preprocess import pooled, record
from recordings import NAMES, cut, told, white


def two(**options):
    return [white(10, seed=seed, **options) for seed in (0, 1)]


@pytest.mark.parametrize("epoched", [False, True])
@pytest.mark.parametrize("having", [(0, 1), (0,), (1,)])
def test_each_run_gets_its_own_projectors(having, epoched):
    runs = two()
    for k in having:
        runs[k].add_proj(mne.compute_proj_raw(runs[k], n_eeg=1, verbose="error"), verbose="error")
    runs = [cut(run, proj=False) for run in runs] if epoched else runs
    each = [run.copy().apply_proj(verbose="error").get_data() for run in runs]
    whole, said = told(pooled, runs)
    out = cp.preprocess(whole, clean=False, reference=False)
    assert np.abs(out.get_data() - np.concatenate(each, 0 if epoched else 1)).max() < 1e-18
    assert (len(record(out)["projectors"]), len(out.info["projs"]), said) == (1, len(having), [])


def test_projectors_that_all_share_wait_for_the_bad_channels():
    runs = [run.set_eeg_reference(projection=True, verbose="error") for run in two()]
    x = np.hstack([run.get_data() for run in runs])
    whole, said = told(pooled, runs)
    assert np.array_equal(whole.get_data(), x)
    assert ([p["active"] for p in whole.info["projs"]], said) == ([False], [])


@pytest.mark.parametrize("epoched", [False, True])
@pytest.mark.parametrize(("kind", "shift"), [("mag", 0.002), ("mag", 0.02), ("eeg", 0.02)])
def test_sensors_that_moved_are_mentioned(kind, shift, epoched):
    runs = two(types=kind)
    for run, by in zip(runs, (0, shift), strict=True):
        run.info["dev_head_t"] = mne.Transform("meg", "head", mne.transforms.translation(by))
        for channel, xyz in zip(run.info["chs"], standard_positions(NAMES), strict=True):
            channel["loc"][:3] = xyz + np.array([by * (kind == "eeg"), 0, 0])
    said = told(pooled, list(map(cut, runs)) if epoched else runs)[1]
    assert ["20 mm" in text for text in said] == [True] * (shift > 0.01)


def test_the_info_holds_for_all_runs():
    first, second = two()
    first.filter(2, None, verbose="error").set_eeg_reference(verbose="error")
    second.filter(None, 30, verbose="error").set_montage("colin27_1005")
    second.info["line_freq"], second.info["bads"] = 60, ["Cz"]
    whole, said = told(pooled, [first, second])
    keys = "highpass", "lowpass", "line_freq", "bads", "custom_ref_applied"
    assert [whole.info[key] for key in keys] == [2, 30, 60, ["Cz"], 0]
    assert np.allclose(whole.info["chs"][0]["loc"][:3], standard_positions(NAMES)[0])
    assert len(said) == 2 and "only 2-30 Hz" in said[0] and "re-referenced" in said[1]


def test_runs_get_one_grade_of_compensation():
    def run(seed):
        raw = white(10, names=["a", "b", "ref"], seed=seed, types=["mag", "mag", "ref_meg"])
        weights = {"nrow": 2, "ncol": 1, "row_names": ["a", "b"], "col_names": ["ref"]}
        weights["data"] = np.array([[0.5], [0.25]])
        with raw.info._unlock():
            raw.info["comps"] = [
                {"kind": 3, "data": weights, "rowcals": np.ones(2), "colcals": np.ones(1)}
            ]
        return raw

    third = [run(seed).apply_gradient_compensation(3, verbose="error") for seed in (0, 1)]
    whole = pooled([run(0), third[1].copy()])
    assert np.array_equal(whole.get_data(), np.hstack([raw.get_data() for raw in third]))
    assert whole.compensation_grade == 3
    with pytest.raises(ValueError, match="gradient compensation"):
        pooled([cut(run(0)), cut(third[1])])
