"""The formats of Neuroscan, EGI, Nicolet, Enobio and the Lab Streaming Layer."""

import importlib.util

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cophase as cp
import writers
from cophase._eeg import bad_spans, select, stretches
from recordings import told
from writers import SITES, waves

DATA = waves(4)
TIMES = 5000 + np.arange(1024) / 500
WRITERS = {
    "a.cnt": writers.neuroscan,
    "wide.CNT": lambda path, data: writers.neuroscan(path, data, 4),
    "counted.cnt": lambda path, data: writers.neuroscan(path, data, 4, counted=True),
    "a.raw": writers.egi,
    "a.data": writers.nicolet,
    "a.easy": writers.easy,
    "a.xdf": lambda path, data: writers.xdf(path, [("amp", "EEG", 500, TIMES, data)]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_samples_come_back(tmp_path, capsys, name):
    raw, _ = told(cp.read, WRITERS[name](tmp_path / name, DATA))
    assert raw.info["sfreq"] == 500
    assert name == "a.raw" or raw.ch_names[:4] == SITES
    assert_allclose(raw.get_data(select(raw.info)), 1e-6 * DATA, rtol=1e-6)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("name", ["a.cnt", "a.raw", "a.data"])
def test_a_file_cut_short(tmp_path, name):
    path = WRITERS[name](tmp_path / name, DATA)
    path.write_bytes(path.read_bytes()[:5001])
    with pytest.raises(ValueError, match="truncated"):
        cp.read(path)


def test_enobio_marks_lost_packets(tmp_path):
    raw, _ = told(
        cp.read, writers.easy(tmp_path / "a.easy", DATA, 255 * (np.arange(1024) // 50 == 3))
    )
    assert bad_spans(raw) == [(150, 200)]


def test_xdf_streams_markers_and_gaps(tmp_path):
    times = TIMES + 10 * (np.arange(1024) >= 600)
    streams = [
        ("notes", "Markers", 0, times[[100, 700]], ["eyes closed", "eyes open"]),
        ("motion", "Accelerometer", 50, TIMES[::10], waves(3, 103)),
        ("amp", "EEG", 500, times, DATA),
    ]
    raw, _ = told(cp.read, writers.xdf(tmp_path / "a.xdf", streams))
    assert stretches(raw) == [(0, 600), (600, 1024)]
    onsets = dict(zip(raw.annotations.description, raw.annotations.onset, strict=True))
    assert (onsets["eyes closed"], onsets["eyes open"]) == (0.2, 1.4)

    path = writers.xdf(tmp_path / "b.xdf", [*streams, ("second", "EEG", 500, TIMES, -DATA)])
    with pytest.raises(ValueError, match="motion, amp, second; choose one"):
        cp.read(path)
    assert_allclose(cp.read(path, variable="second").get_data(), -1e-6 * DATA)


@pytest.mark.parametrize(
    ("name", "content", "package"),
    [
        ("a.xdf", b"XDF:", "pyxdf"),
        ("a.cnt", b"RIFF\x10\0\0\0CNT " + bytes(99), "antio"),
        ("a.mff/info.xml", b"<a/>", "mffpy"),
    ],
)
def test_a_missing_package_is_all_that_is_said(tmp_path, monkeypatch, name, content, package):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(content)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match=rf": it needs the package {package} \([^.]*\)$"):
        cp.read(tmp_path / name.partition("/")[0])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.edf", b"<!DOCTYPE html><title>Sign in</title>", "a web page"),
        ("a.set", b"version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
        ("a.vhdr", b"\xffBIOSEMI" + bytes(300), "a BDF file; rename it"),
        ("a.cnt", b"some other bytes", "neither Neuroscan's .cnt nor ANT's"),
        ("a.fif", bytes(999), "nothing but zeros"),
        ("a.xyz", b"1,2,3", "extension '.xyz'"),
    ],
    ids=range(6),
)
def test_the_true_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause) as caught:
        cp.read(tmp_path / name)
    assert "truncated" not in str(caught.value)
