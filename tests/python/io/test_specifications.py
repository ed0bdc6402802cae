"""Corners of EDF, BIDS and xlsx that their specifications allow."""

import json
import tracemalloc

import edfio
import mne
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.spatial.distance import pdist

import cophase as cp
from cophase._eeg import standard_positions
from cophase._io import find_cohort, read_participants
from recordings import NAMES, told, white

COUNTS = np.random.default_rng(0).normal(0, 10, (40, 2000))


def write_edf(path, names=NAMES, units=("uV",) * 40, **more):
    path.parent.mkdir(parents=True, exist_ok=True)
    each = zip(COUNTS, names, units, strict=False)
    signals = [edfio.EdfSignal(x, 200, label=name, physical_dimension=u) for x, name, u in each]
    edfio.Edf(signals, **more).write(path)
    return path


def test_each_signal_has_its_own_unit_in_any_letter_case(tmp_path):
    units = {"uV": 1e-6, "Uv": 1e-6, "NV": 1e-9, "mv": 1e-3, "MV": 1e-3, "v": 1, "microV": 1e-6}
    found = cp.read(write_edf(tmp_path / "a.edf", units=units)).get_data()
    assert_allclose(found / np.c_[list(units.values())], COUNTS[:7], 0, 0.01)


def test_channel_types_in_any_letter_case(tmp_path):
    label, kinds = ["a", "b", "c", "d", "e"], ["Eeg", "EEG", "eeg", "HEOG", "Trig"]
    header = {"label": np.array(label, object), "chantype": np.array(kinds, object)}
    data = {"label": header["label"], "trial": COUNTS[:5], "fsample": 200, "hdr": header}
    savemat(tmp_path / "a.mat", {"data": data})
    raw = cp.read(tmp_path / "a.mat")
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "eog", "stim"]
    assert cp.connectivity(raw, "pli", picks="EEG").sizes["node_from"] == 3


def test_samples_of_an_edf_plus_d_file_are_never_annotations(tmp_path):
    path = write_edf(tmp_path / "a.edf", annotations=[edfio.EdfAnnotation(2, 1, "blink")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    content = bytearray(content.replace(b"+9\x14\x14\0\0", b"+29\x14\x14\0"))
    text = b"+3\x154\x14BAD_forged\x14\0"
    content[6000 : 6000 + len(text)] = text
    path.write_bytes(content)
    notes = cp.read(path).annotations
    assert sorted(notes.description) == ["BAD boundary", "EDGE boundary", "blink"]


@pytest.fixture
def bids(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-1\ta\nsub-2\tb\n")
    return tmp_path


@pytest.mark.parametrize(("first", "second"), [("_rec-sss", "_rec-raw"), ("_acq-EO", "")])
def test_variants_of_a_recording_are_not_mixed_without_a_word(bids, first, second):
    for who, variant in (("sub-1", first), ("sub-2", second)):
        write_edf(bids / who / "eeg" / f"{who}_task-rest{variant}_eeg.edf")
    _, said = told(find_cohort, bids)
    assert f"differ in {first[1:4]}: {first[5:]} in sub-1" in said[0]


def test_the_files_of_the_meg_system_are_no_recordings(bids):
    for who in ("sub-1", "sub-2"):
        (folder := bids / who / "ses-a" / "meg").mkdir(parents=True)
        for name in ("task-x_meg.fif", "acq-crosstalk_meg.fif", "acq-calibration_meg.dat"):
            (folder / f"{who}_ses-a_{name}").write_text("never opened")
    cohort = find_cohort(bids)
    assert [path.name[-14:] for path in cohort.recordings.values()] == ["task-x_meg.fif"] * 2
    assert cohort.unmatched_files == ()


def test_the_status_in_the_table_has_the_last_word(tmp_path):
    raw = white(10)
    raw.info["bads"] = ["Cz", "Pz", "O1"]
    raw.save(tmp_path / "sub-1_task-x_meg.fif", verbose="error")
    rows = "name\tstatus\nCz\tGood\nPz\tn/a\nFz\tBAD\n"
    (tmp_path / "sub-1_task-x_channels.tsv").write_text(rows)
    assert sorted(cp.read(tmp_path / "sub-1_task-x_meg.fif").info["bads"]) == ["Fz", "O1", "Pz"]


@pytest.mark.parametrize(
    ("system", "unit", "axes"),
    [
        ("CapTrak", "mm", 1000 * np.eye(3)),
        ("CTF", "cm", 100 * np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])),  # x is to the nose
        ("Other", "n/a", np.eye(3)),
    ],
)
@pytest.mark.parametrize("named", [False, True])
def test_electrodes_tsv_gives_positions_in_the_head_frame(tmp_path, system, unit, axes, named):
    true = standard_positions(NAMES)
    names = NAMES if named else [f"E{i}" for i in range(1, 20)]
    path = write_edf(tmp_path / "sub-1" / "eeg" / "sub-1_task-x_eeg.edf", names)
    rows = ["\t".join(map(str, (name, *xyz))) for name, xyz in zip(names, true @ axes, strict=True)]
    path.with_name("sub-1_electrodes.tsv").write_text("\n".join(["name\tx\ty\tz", *rows]))
    fields = {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit}
    path.with_name("sub-1_coordsystem.json").write_text(json.dumps(fields))
    raw = cp.read(path)
    found = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    assert_allclose(pdist(found), pdist(true), 1e-6)
    assert_allclose(found, true, 0, 1e-6 if named or system == "CapTrak" else 0.02)
    raw.info["bads"] = [names[8]]
    assert mne.pick_types(cp.preprocess(raw, ica=False).info, eeg=True).size == 19


@pytest.mark.slow
@pytest.mark.parametrize("corner", ["A1048576", "XFD3", "XFD1048576"])
def test_cells_that_only_have_a_format_cost_nothing(tmp_path, corner):
    book = openpyxl.Workbook()
    for row in (["id", "group"], ["s1", "a"], ["s2", "b"]):
        book.active.append(row)
    book.active[corner].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "p.xlsx")
    tracemalloc.start()
    table = read_participants(tmp_path / "p.xlsx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table["group"].tolist() == ["a", "b"] and peak < 20e6


def test_a_sheet_that_spans_too_many_cells_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for number in range(200):
        book.active.append([number])
    book.active["XFD1"] = "stray"
    book.save(tmp_path / "p.xlsx")
    with pytest.raises(ValueError, match="over 2,000,000 cells"):
        read_participants(tmp_path / "p.xlsx")
