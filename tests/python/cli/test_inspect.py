"""``cophase inspect``, and the options that name and place channels."""

import re
import tomllib

import numpy as np
import pytest
import xarray as xr

import studies
import writers
from cophase._cli import main
from writers import SITES, waves


def shown(capsys, *arguments, status=0):
    assert main(["inspect", *map(str, arguments)]) == status
    return re.sub(r"\s+", " ", "".join(capsys.readouterr()))


def test_a_file(tmp_path, capsys):
    times = np.arange(1024) / 128 + 5 * (np.arange(1024) >= 256)
    stored = {"time": times} | dict(zip([*SITES, "ECG"], waves(5), strict=True))
    text = shown(capsys, writers.text(tmp_path / "a.csv", stored))
    for fact in ("128 Hz", "8 s (1024", "breaks 1, at 2 s", "4 EEG: F3, F4, P3, P4", "ECG (heart)"):
        assert fact in text


def test_a_file_without_a_rate_and_one_that_is_refused(tmp_path, capsys):
    path = writers.text(tmp_path / "a.csv", dict(zip(SITES, waves(4), strict=True)))
    assert re.search("rate unknown: .*--sfreq.* 1024 samples", shown(capsys, path))
    path.write_text("Dear \x1b[31mcolleague\nno numbers here\n")
    text = shown(capsys, path, status=2)
    assert "Dear [31mcolleague" in text and "no table of numbers" in text


def test_a_folder(tmp_path, capsys):
    folder = studies.write_cohort(tmp_path / "cohort")
    studies.save(studies.recording(3, sfreq=200, names=studies.NAMES[:-1]), folder, 3)
    (folder / "sub-4_raw.fif").write_bytes(b"<html>")
    text = shown(capsys, folder)
    for fact in (
        "Group: AD 5, control 5",
        "200 Hz in sub-3",
        "sub-3 lacks O2",
        "sub-4: it is a web",
    ):
        assert fact in text


def test_a_table_is_no_recording_and_every_run_is_opened(tmp_path, capsys):
    folder = studies.write_cohort(tmp_path / "cohort", n=2)
    (folder / "sub-1_raw.fif").rename(folder / "sub-1_run1_raw.fif")
    (folder / "sub-1_other_raw.fif").write_bytes(b"<html>")
    (folder / "People.csv").write_text("id,age\nsub-1,60\nsub-2,70\n")
    text = shown(capsys, folder, "--participants", "People.csv")
    assert "recordings 3:" in text and "People.csv" not in text
    (folder / "sub-1_other_raw.fif").rename(folder / "sub-1_run2_raw.fif")
    text = shown(capsys, folder, "--participants", "People.csv")
    assert "2 people, 3 recordings (1 to 2 each)" in text and "participants.csv" not in text
    assert "sub-1 [sub-1_run2_raw.fif]: it is a web page" in text


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_subject_outside_the_levels_is_named(tmp_path):
    folder = studies.write_cohort(tmp_path / "cohort")
    table = folder / "participants.csv"
    table.write_text(table.read_text().replace("sub-4,control", "sub-4,contorl"))
    _, said = studies.run(folder, tmp_path / "out", levels=["AD", "control"])
    assert re.search("contorl.*sub-4", said)
    assert "contorl" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_names_and_montage_in_a_study(tmp_path):
    names, out = ["Fp1", "Fp2", "C3", "C4", "P3", "P4"], tmp_path / "out"
    folder = studies.write_cohort(tmp_path / "cohort", names=list("pqrsuv"))
    flags = ["--group", "Group", *studies.FLAGS, "--names", *names, "--montage", "biosemi16"]
    assert main(["study", str(folder), "-o", str(out), *flags]) == 0
    assert xr.load_dataset(out / "connectivity.nc").node_to.values.tolist() == names
    saved = tomllib.loads((out / "study.toml").read_text())
    assert (saved["names"], saved["montage"]) == (names, "biosemi16")
    before = studies.stamps(out)
    assert main(["study", "--config", str(out / "study.toml")]) == 0
    assert not studies.rewritten(before, out)
