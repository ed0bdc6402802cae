"""Faults of single electrodes that a reference would hide, or that look like one."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from cophase._preprocess import record
from recordings import ALPHA, NAMES, alpha, cut, marked, scalp, told, white

quickly = partial(cp.preprocess, ica=False)
both_forms = pytest.mark.parametrize("form", [lambda raw: raw, cut], ids=["raw", "epochs"])
both_ways = pytest.mark.parametrize("clean", [False, True])


@both_forms
@both_ways
@pytest.mark.parametrize("name", ["Fz", "P3"])
def test_a_reference_stored_as_zeros_is_restored(name, clean, form):
    raw = scalp()
    stored = raw.get_data() - raw.get_data([name])
    found, said = told(quickly, form(mne.io.RawArray(stored, raw.info)), clean=clean)
    assert_allclose(found.get_data(), quickly(form(raw), clean=clean).get_data(), 0, 1e-15)
    assert (record(found)["stored_reference"], record(found)["interpolated"]) == (name, [])
    assert len(said) == 1 and said[0].startswith(name)


def test_zeros_beside_the_reference_are_a_dead_electrode():
    raw = scalp().set_eeg_reference(["Cz"], verbose="error")
    raw["O1"] = 0
    done = record(told(quickly, raw)[0])
    assert (done["stored_reference"], done["interpolated"]) == ("Cz", ["O1"])


@both_forms
@pytest.mark.parametrize("options", [{"clean": False}, {"bads": False, "reject": False}])
def test_a_dropout_reaches_neither_its_own_edges_nor_the_others(form, options):
    raw = scalp()
    raw["T7", 2000:5000] = 3e-4  # an amplifier at its limit
    found, said = told(quickly, form(raw), **options)
    assert record(found)["dropouts"] == {"T7": 15} and "T7 (15 s)" in said[0]
    each, _ = told(alpha, found, average=False)
    assert np.isnan(each[:, 0, NAMES.index("T7"), 0]).tolist() == [0, 0, 1, 1, 1, 0]
    others = np.delete(range(19), NAMES.index("T7"))
    without = alpha(quickly(form(raw.drop_channels("T7")), **options), average=False)
    assert_allclose(each[3, 0][np.ix_(others, others)], without[3, 0], 0, 1e-3)


def test_an_epoch_in_which_a_dropout_begins_is_left_out():
    raw = scalp()
    raw["T7", 1200:1500] = 0
    found, _ = told(cp.preprocess, raw, clean=False)
    onsets = cp.connectivity(found, "pli", bands=ALPHA, average=False)["onset"]
    assert onsets.values.tolist() == [0, 10, 15, 20, 25]
    assert cp.connectivity(found, "pli", picks=["O1", "O2"]).attrs["n_epochs"] == 6


def test_a_pending_average_does_not_hide_a_dropout():
    raw = scalp().set_eeg_reference(projection=True, verbose="error")
    raw["T7", 1000:] = 0
    assert "T7 (5 of 6 epochs)" in told(alpha, raw)[1][0]


@both_forms
@both_ways
def test_bridged_electrodes_are_named(clean, form):
    raw = scalp()
    assert record(quickly(form(raw), clean=clean))["bridged"] == []
    for a, b in (("F3", "F7"), ("O1", "O2")):
        raw[[a, b]] = raw.get_data([a, b]).mean(0) + 0.02 * white(names=[a, b]).get_data()
    found, said = told(quickly, form(raw), clean=clean)
    assert record(found)["bridged"] == [["F7", "F3"], ["O1", "O2"]]
    assert "F7 and F3, O1 and O2" in said[0]


@pytest.mark.parametrize("noise", [0, 0.005])
def test_the_few_live_electrodes_are_not_rebuilt_from_the_dead(noise):
    raw, live = scalp(), ["C3", "Cz", "C4", "Pz"]
    dead = [name for name in NAMES if name not in live]
    raw[dead] = noise * white(names=dead).get_data()
    found, said = told(quickly, raw)
    assert (found.info["bads"], record(found)["interpolated"]) == (dead, [])
    assert_allclose(found.get_data(live), quickly(raw.pick(live)).get_data(), 0, 1e-15)
    assert "not interpolated" in said[-1]


@both_ways
def test_marks_and_nan_of_other_channels_change_nothing(clean):
    raw = scalp().add_channels([white(names=["EMG"])])
    spoiled = marked(raw, (0, 25, "BAD_loose", "EMG"), (2, 1, "BAD_NAN", "EMG"))
    spoiled["EMG", 400:600] = np.nan
    found, expected = (cp.preprocess(rec, clean=clean) for rec in (spoiled, raw))
    assert_array_equal(found.get_data(NAMES), expected.get_data(NAMES))
    assert record(found) == record(expected)
    assert len(found.annotations) == 2


@both_ways
def test_a_trial_with_nan_is_dropped_alone(clean):
    epochs = cut(scalp())
    epochs._data[4, 3, 10:20] = np.nan
    found, _ = told(quickly, epochs, clean=clean)
    assert found.drop_log[4] == ("BAD_NAN",)
    assert_array_equal(found.get_data(), quickly(epochs.drop([4]), clean=clean).get_data())


def test_interpolation_does_not_depend_on_where_the_positions_have_their_origin():
    raw = scalp().set_montage("colin27_1005")
    raw.info["bads"] = ["C3"]
    moved = raw.copy()
    for channel in moved.info["chs"]:
        channel["loc"][:3] += (0.03, -0.05, 0.06)
    assert_allclose(*(quickly(rec).get_data("C3") for rec in (raw, moved)), 0, 1e-12)


@both_forms
def test_an_analytic_signal_is_refused(form):
    with pytest.raises(ValueError, match="complex"):
        cp.preprocess(form(white()).apply_hilbert(), clean=False)


def test_calls_on_several_threads_leave_the_log_level(tmp_path):
    scalp(10).save(path := tmp_path / "a_raw.fif", verbose="error")
    calls = [cp.read, alpha, quickly] * 8
    with mne.use_log_level("debug"), ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda call: call(path), calls))
        assert mne.utils.logger.level == 10
