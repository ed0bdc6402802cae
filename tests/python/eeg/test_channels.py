import mne
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from cophase._eeg import canonical, channel_types, clean_names, select
from cophase._eeg._positions import flat_positions, standard_positions

REGIONS = ["precuneus-lh", "insula-rh", "temporalpole-lh", "postcentral-rh", "entorhinal-lh"]


def info(names, types="eeg", bads=()):
    made = mne.create_info(list(names), 100, types)
    made["bads"] = list(bads)
    return made


@pytest.mark.parametrize(
    ("stored", "clean"),
    [
        ("EEG Fp1-Ref", "Fp1"),
        ("FP1", "Fp1"),
        ("Fc5.", "FC5"),
        ("Cz..", "Cz"),
        ("EEG T3-LE", "T3"),
        ("EEG.AF3", "AF3"),
        (" 'fcc3h' ", "FCC3h"),
        ("C3-M2", "C3"),
        ("EEG FP1 - F7", "Fp1-F7"),
        ("EEG A2-A1", "A2-A1"),
        ("ECG ECG", "ECG"),
        ("EEG 001", "EEG 001"),
        ("MEG 0113", "MEG 0113"),
        *zip(REGIONS, REGIONS, strict=True),
    ],
)
def test_spelling(stored, clean):
    assert clean_names([stored]) == [clean]


def test_names_stay_apart():
    assert clean_names(["FP1", "Fp1.", "Fp1-2"]) == ["Fp1", "Fp1-3", "Fp1-2"]
    assert clean_names(["C3-A1", "C3-A2", "C4-A1"]) == ["C3-A1", "C3-A2", "C4"]
    assert clean_names(["C4-T4", "T4-A2"]) == ["C4-T4", "T4-A2"]


PIECES = ["EEG", "ECG", "fp1", "T3", "A1", "m2", "Ref", "LE", "2", " ", "-", ".", "_", "'", "é"]


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=6).map("".join) | st.text(), max_size=8))
def test_cleaning_is_unique_and_idempotent(names):
    once = clean_names(names + names)
    assert len(set(once)) == 2 * len(names)
    assert all(once)
    assert clean_names(once) == once


def test_old_temporal_names_count_as_new():
    assert [canonical(n) for n in ("EEG T3", "t4", "T5-O1", "T6")] == ["T7", "T8", "P7-O1", "P8"]


def test_default_leaves_out_what_is_not_brain():
    names = ["EEG Fp1", "ECG ECG", "EEG A2-A1", "POL E", "Cz", "VEOG", "Status", "A1", "O1", "O2"]
    assert select(info(names, bads=["O1"])) == [0, 4, 9]


@pytest.mark.parametrize(
    "names",
    [
        mne.channels.make_standard_montage("biosemi128").ch_names,
        mne.channels.make_standard_montage("GSN-HydroCel-129").ch_names,
        ["A", "B", "C", "D", "E"],
        ["x1", "x2", "x3"],
        ["Fp1-F7", "A1-T3", "T4-A2"],
        REGIONS,
    ],
)
def test_other_layouts_lose_no_channel(names):
    assert channel_types(names, ["eeg"] * len(names)) == ["eeg"] * len(names)
    assert select(info(names, "misc")) == list(range(len(names)))


def test_picks():
    made = info(["EEG Fp1", "EEG T3", "ECG ECG", "EEG O1"], bads=["EEG O1"])
    assert select(made, ["O1", "EEG Fp1", "t7"]) == [3, 0, 1]
    assert select(made, np.array([2, -1])) == [2, 3]
    assert select(made, "eeg") == [0, 1]
    assert select(made, ["eeg", "ecg"]) == [0, 1, 2]


@pytest.mark.parametrize(
    ("picks", "message"),
    [("Xy", "Fp1, Cz"), ([2], "index 2"), ([0, "Fp1"], "more than once"), ([], "no"), (1.5, "1.5")],
)
def test_bad_picks(picks, message):
    with pytest.raises(ValueError, match=message):
        select(info(["Fp1", "Cz"]), picks)


def test_nothing_to_select():
    with pytest.raises(ValueError, match="picks"):
        select(info(["ECG", "EOG"]))
    with pytest.raises(ValueError, match="marked bad"):
        select(info(["Fz", "Cz"], bads=["Fz", "Cz"]))


def test_sensor_types_are_not_mixed_in_silence():
    made = info("abcd", ["grad", "mag", "grad", "mag"])
    with pytest.warns(UserWarning, match="several sensor types"):
        assert select(made) == [1, 3]
    assert select(made, "grad") == [0, 2]
    with pytest.warns(UserWarning, match="mixes"):
        assert select(made, "meg") == [0, 1, 2, 3]


def test_positions_are_those_that_mne_sets():
    made = info(["Fp1", "T7", "F7"]).set_montage("colin27_1005")
    fp1, t7, f7 = (channel["loc"][:3] for channel in made["chs"])
    found = standard_positions(["EEG FP1-Ref", "T3", "Fp1-F7", "ECG"])
    np.testing.assert_allclose(found, [fp1, t7, (fp1 + f7) / 2, [np.nan] * 3], atol=1e-8)


def test_head_map_has_the_nose_up():
    found = flat_positions(["Cz", "Fpz", "T4", "T9", "insula-lh"])
    np.testing.assert_allclose(
        found, [[0, 0], [0, 0.8], [0.8, 0], [-1, 0], [np.nan] * 2], atol=1e-3
    )


def test_c3_of_a_lettered_cap_has_no_position():
    assert np.isnan(flat_positions(mne.channels.make_standard_montage("biosemi128").ch_names)).all()
