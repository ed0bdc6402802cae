"""Rarer electrodes stay, rarer leads go, and a picked channel is an electrode like the others."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import cophase as cp
import writers
from cophase import _eeg
from cophase._cli import main
from cophase._io import Entry
from cophase.study._compute.computation import Computation, Task
from cophase.study._compute.pipeline import Pipeline
from cophase.study._settings.settings import checked
from recordings import ALPHA, NAMES, raw_of, scalp, told, white

LEFT_OUT = ["61", "M1", "A1", "X1", "POL T1"]


def analysed(names, kind="eeg"):
    return [names[i] for i in _eeg.select(mne.create_info(names, 100, kind))]


def saved(folder, last):
    x = scalp(names=[*NAMES, "Oz"]).get_data()
    raw_of(x, [*NAMES, last]).save(path := folder / f"{last}_raw.fif")
    return path


def pipeline(folder, picks):
    settings = checked({"folder": folder, "picks": picks, "measures": ["plv"]})
    return Pipeline(settings.changed(clean=None), 1)


@pytest.mark.parametrize("name", LEFT_OUT)
def test_a_study_treats_a_picked_channel_as_an_electrode(tmp_path, name):
    def result(last, picks):
        task = Task(Entry("1", None, (saved(tmp_path, last),)))
        return Computation(pipeline(tmp_path, picks).settings, (), 1)(task).result

    picked = result(name, ["eeg", name])
    assert_allclose(picked["plv"].values, result("Oz", None)["plv"].values, atol=1e-6)
    assert "left out" not in str(picked.attrs)


def test_a_study_names_only_what_stays_left_out(tmp_path):
    white(names=[*NAMES, "61", "62", "ECG"]).save(path := tmp_path / "a_raw.fif")
    study = pipeline(tmp_path, ["eeg", "61", "ECG"])
    (rec, _), (said,) = told(study.read, Entry("1", None, (path,)))
    assert said.endswith(f"names them: 62 ({_eeg.STRAY})")
    assert "no brain signal" not in said
    assert rec.get_channel_types()[-3:] == ["eeg", "misc", "ecg"]


def test_connect_does_not_call_a_picked_channel_left_out(tmp_path, capsys):
    path, out = saved(tmp_path, "61"), tmp_path / "a.nc"
    _, said = told(
        main, ["connect", str(path), "-m", "pli", "--picks", "eeg", "61", "-o", str(out)]
    )
    assert out.exists()
    assert "left out" not in str([said, capsys.readouterr()])


@pytest.mark.parametrize("name", LEFT_OUT)
def test_a_channel_is_cleaned_once_it_is_typed_eeg_and_else_warned_of(tmp_path, name):
    raw, _ = told(cp.read, saved(tmp_path, name))
    cleaned, _ = told(cp.preprocess, raw, clean=False, reference=False)
    _, said = told(cp.connectivity, cleaned, "pli", bands=ALPHA, picks=["eeg", name])
    assert any(f"{name}, which cleaning and re-referencing pass over" in text for text in said)
    raw.set_channel_types({name: "eeg"}, on_unit_change="ignore")
    cleaned, _ = told(cp.preprocess, raw, clean=False)
    assert len(_eeg.select(cleaned.info)) == len(NAMES) + 1
    assert_allclose(cleaned.get_data().mean(axis=0), 0, atol=1e-18)


@pytest.mark.parametrize(
    "others",
    [
        ["FTC1", "FTC2", "TCP1", "TCP2"],
        ["OL", "OR", "TL", "TR", "WL", "WR", "BL", "BR"],
        ["ELA", "ELB", "ERA", "ERI"],
        ["LFP_L_01", "STN_R_01"],
    ],
    ids=["odd and even", "left and right", "ear", "deep"],
)
def test_electrodes_outside_the_10_10_system_stay(others):
    spare = ["61", "MK", "CO2", "PR", "LA", "RA", "EXT1", "EXT2"]
    assert analysed([*NAMES, *others, *spare]) == [*NAMES, *others]


def test_a_derivation_stays_under_any_name():
    raw = mne.set_bipolar_reference(white(names=NAMES), "O1", "P3", "back", verbose="error")
    assert "back" in [raw.ch_names[i] for i in _eeg.select(raw.info)]


@pytest.mark.parametrize(
    ("brain", "others"),
    [
        (["EEG", "EEG(sec)"], ["H.R.", "POSITION", "LIGHT", "NEW AIR", "OX stat"]),
        (["EEG1", "EEG2"], ["Pres", "Therm", "Pos", "EEG1_Off", "OxStatus", "HR", "DHR"]),
        (NAMES, ["I", "II", "aVR", *(f"V{i}" for i in range(1, 7))]),
        ([f"1-A{i}" for i in range(1, 33)], ["1-EXG1", "1-EXG2"]),
        ([f"A{i}" for i in range(1, 33)], ["A1-A2"]),
    ],
    ids=["shhs", "mesa", "chest", "two caps", "ears"],
)
def test_leads_on_the_body_go(brain, others):
    assert analysed([*brain, *others]) == brain


@pytest.mark.parametrize(
    "names",
    [
        [f"{stem}{i}" for stem in ("HR", "POS", "V") for i in range(1, 7)],
        [*NAMES, *(f"V{i}" for i in range(1, 9))],
        ["I", "II", "III", "IV"],
        [f"{stem}{i}-{stem}{i + 1}" for stem in "AMH" for i in range(1, 5)],
    ],
    ids=["shafts", "long shaft", "roman", "bipolar"],
)
def test_contacts_that_are_named_like_leads_stay(names):
    assert analysed(names) == names


def test_an_analog_input_is_no_contact_beside_contacts():
    assert analysed(["LA1", "LA2", "Analog1"], "seeg") == ["LA1", "LA2"]
    assert analysed(["ainp1", "ainp2"], "seeg") == ["ainp1", "ainp2"]


def test_pol_marks_contacts_only_where_most_are_on_shafts():
    shafts = [f"POL {stem}{i}" for stem in ("LA", "RH") for i in range(1, 7)]
    contacts = [*shafts, "EEG A1-Ref", "EEG A2-Ref", "POL A3", "POL C1", "POL C2", "EEG C3-Ref"]
    assert analysed([*contacts, "POL DC01", "POL E", "POL EKG1", "POL $A1"]) == contacts
    assert analysed([*NAMES, *shafts[:3]]) == NAMES


def test_cyrillic_letters_and_a_colon_hide_no_site():
    stored = ["\u04213", "EEG \u041e1-\u04101", "F\u04402", "F3:M2", "\u0420\u043e\u0442"]
    assert _eeg.clean_names(stored) == ["C3", "O1", "Fp2", "F3", stored[-1]]


def test_a_primed_site_is_another_place(tmp_path):
    names = [*NAMES, "C3'", "EEG Cz'-Ref", "Fpz'", "'Oz'"]
    path = writers.edf(tmp_path / "a.edf", dict(zip(names, writers.waves(23), strict=True)))
    raw = cp.read(path)
    assert raw.ch_names[-4:] == ["C3'", "Cz'", "Fpz'", "Oz"]
    xyz = _eeg.positions(raw.info, _eeg.select(raw.info))
    assert np.isnan(xyz[:, 0]).tolist() == [False] * 19 + [True] * 3 + [False]
