"""A long recording is read in parts, and behaves as one that is in memory."""

import copy
import itertools
import pickle
import shutil
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import cophase as cp
import writers
from cophase import _eeg
from cophase._cli import main
from cophase._eeg import _deferred, _on_disk
from recordings import ALPHA, NAMES, alpha, marked, scalp, told

RATE, SECONDS, PART = 128, 1800, (900, 960)
OPTIONS = {"measures": "pli", "bands": ALPHA, "average": False}

pytestmark = [
    pytest.mark.skipif(not _on_disk._DESCRIPTORS.is_dir(), reason="only Linux reads in parts"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


@pytest.fixture(autouse=True)
def long(monkeypatch):
    monkeypatch.setattr(_deferred, "_LONG", 2**20)


def whole(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_deferred, "_LONG", np.inf)
        return cp.read(path)


def write_edf(path, raw, *more):
    signal, kind = (
        (edfio.BdfSignal, edfio.Bdf) if path.suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    )
    rows = zip(raw.ch_names, 1e6 * raw.get_data(), strict=True)
    signals = [signal(x, RATE, label=name, physical_dimension="UV") for name, x in rows]
    notes = [
        edfio.EdfAnnotation(a["onset"], a["duration"], a["description"]) for a in raw.annotations
    ]
    kind([*signals, *more], annotations=notes).write(path)
    return path


def write_brainvision(path, raw):
    (1e6 * raw.get_data().T).astype("<f4").tofile(path.with_suffix(".eeg"))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile={path.stem}.eeg\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(raw.ch_names)}\nSamplingInterval={1e6 / RATE}\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{i}={name},,1,uV\n" for i, name in enumerate(raw.ch_names, 1))
    )


def write_eeglab(path, raw):
    (1e6 * raw.get_data().T).astype("<f4").tofile(path.with_suffix(".fdt"))
    places = np.array([(name,) for name in raw.ch_names], [("labels", "O")])
    fields = {"nbchan": len(places), "pnts": raw.n_times, "trials": 1, "srate": RATE, "xmin": 0}
    savemat(path, fields | {"data": f"{path.stem}.fdt", "chanlocs": places, "event": []})


WRITERS = {
    "edf": write_edf,
    "bdf": write_edf,
    "rec": write_edf,
    "EDF": write_edf,
    "vhdr": write_brainvision,
    "set": write_eeglab,
    "fif": lambda path, raw: raw.save(path, verbose="error"),
}


@pytest.fixture(scope="module")
def night():
    raw = scalp(SECONDS, RATE, NAMES[:10])
    raw._data[3, 921 * RATE : 922 * RATE] *= 30
    return marked(raw, (20, 0, "boundary"), (900, 60, "rest"), (1000, 31, "rest"), (1010, 1, "BAD"))


@pytest.fixture(scope="module")
def original(tmp_path_factory, night):
    return write_edf(tmp_path_factory.mktemp("night") / "a.edf", night)


@pytest.fixture
def path(tmp_path, original):
    (tmp_path / "eeg").mkdir()
    return shutil.copyfile(original, tmp_path / "eeg" / "a.edf")


@pytest.fixture
def decoded(monkeypatch):
    """The seconds that MNE has read from files, one entry for each time."""
    seconds, read = [], mne.io.BaseRaw._read_segment

    def counted(raw, *arguments, **options):
        found = read(raw, *arguments, **options)
        seconds.append(found.shape[1] / RATE * len(found) / len(raw.ch_names))
        return found

    monkeypatch.setattr(mne.io.BaseRaw, "_read_segment", counted)
    return seconds


# The part, the start and the probes by which channels are judged, and BDF's Status.
FEW = SECONDS / 4
WAYS = {
    "path": lambda path: cp.during(path, PART),
    "read": lambda path: cp.during(cp.read(path), PART),
    "lazy": lambda path: cp.during(mne.io.read_raw(path, verbose="error"), PART),
    "crop": lambda path: cp.read(path).copy().pick("eeg").crop(*PART),
}


def clean(rec):
    return cp.preprocess(rec, highpass=2.0)


@pytest.mark.parametrize(
    ("suffix", "way"),
    [
        *((suffix, "path") for suffix in WRITERS),
        *((s, w) for s in ("edf", "fif", "rec") for w in ("read", "crop")),
        ("fif", "lazy"),
    ],
)
def test_only_the_part_is_read_and_gives_the_same(tmp_path, night, decoded, suffix, way):
    WRITERS[suffix](path := tmp_path / f"a.{suffix}", night)
    part = whole(path).crop(*PART) if way == "crop" else cp.during(whole(path), PART)
    for prepared in (lambda rec: rec, clean):
        expected = cp.connectivity(prepared(part), **OPTIONS)
        decoded.clear()
        xr.testing.assert_identical(cp.connectivity(prepared(WAYS[way](path)), **OPTIONS), expected)
        assert 60 <= sum(decoded) < FEW


def test_a_cleaned_part_keeps_the_times_of_the_recording(path):
    rec, before = clean(cp.during(path, "rest")), whole(path)
    found = cp.connectivity(rec, **OPTIONS)
    onsets = [*range(900, 920, 5), *range(925, 960, 5), 1000, 1005, 1015, 1020, 1025]
    assert found["onset"].values.tolist() == onsets
    assert set(found["condition"].values) == {"rest"}
    assert [epoch["onset"] for epoch in rec.info["temp"]["preprocess"]["rejected"]] == [920]
    assert list(rec.info["temp"]) == ["preprocess"]
    assert cp.dynamic(rec, duration=25, n_surrogates=0, bands=ALPHA)["onset"][0] == 925
    assert_array_equal(rec.get_data()[:, : 900 * RATE], before.get_data()[:, : 900 * RATE])
    assert_array_equal(rec.get_data(), clean(cp.during(before, "rest")).get_data())


def test_nan_is_found_at_its_time_in_the_recording(tmp_path, night):
    raw = night.copy()
    raw._data[2, 1020 * RATE] = np.nan
    raw.save(tmp_path / "a_raw.fif")
    with pytest.raises(ValueError, match=r"F7 is NaN at 1020 s \(sample 130560\)"):
        cp.connectivity(cp.during(tmp_path / "a_raw.fif", "rest"))


def test_a_command_reads_only_the_part(tmp_path, path, decoded):
    main(["connect", str(path), "-o", str(tmp_path / "a.nc"), "--during", "rest", "--no-average"])
    assert sum(decoded) < FEW
    expected = cp.connectivity(cp.during(whole(path), "rest"), average=False)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), expected)


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_study_reads_only_the_parts_of_its_runs(tmp_path, path, decoded, monkeypatch):
    for name in ("p_1", "p_2", "q_1"):
        shutil.copyfile(path, path.with_name(f"{name}.edf"))
    path.unlink()

    def means(out):
        main(["study", str(path.parent), "-o", str(out), "--pattern", "{subject}_{run}.edf",
              "--during", "rest", "-m", "pli", "--bands", "alpha", "--null", "none",
              "--max-epochs", "20", "--threads", "1"])  # fmt: skip
        return xr.load_dataset(out / "connectivity.nc"), [
            pd.read_csv(out / f"{name}.csv") for name in ("subjects", "noise_floor")
        ]

    found, tables = means(tmp_path / "parts")
    assert sum(decoded) < 5 * FEW  # the noise floor reads one subject again
    monkeypatch.setattr(_deferred, "_LONG", np.inf)
    expected, theirs = means(tmp_path / "whole")
    xr.testing.assert_equal(found, expected)
    for table, other in zip(tables, theirs, strict=True):
        pd.testing.assert_frame_equal(table, other)


STREAMED = {
    "defaults": cp.connectivity,
    "psi": lambda rec: cp.connectivity(rec, "psi", picks=["Cz", "F3", "Fp1"]),
    "unfiltered": lambda rec: cp.connectivity(rec, "plv", bands=None, average=False),
    "seeds": lambda rec: cp.connectivity(rec, "wpli", seeds=["Cz", "F3"], bands=ALPHA),
    "hfrn": lambda rec: cp.hfrn(rec, fmax=4, decimate=True),
}
WHOLES = {
    "path": lambda path: path,
    "read": cp.read,
    "lazy": lambda path: mne.io.read_raw(path, verbose="error"),
}


@pytest.mark.parametrize(
    ("analysis", "way"),
    [*((analysis, "path") for analysis in STREAMED), ("seeds", "read"), ("seeds", "lazy")],
)
def test_a_whole_recording_is_streamed_and_gives_the_same(tmp_path, night, decoded, analysis, way):
    night.save(path := tmp_path / "a_raw.fif")
    expected = STREAMED[analysis](whole(path))
    decoded.clear()
    xr.testing.assert_identical(STREAMED[analysis](rec := WHOLES[way](path)), expected)
    assert max(decoded) <= 2**17 / RATE
    assert way == "path" or _eeg.is_deferred(rec) or not rec.preload


def test_a_long_part_is_streamed_too(path, decoded):
    found = cp.connectivity(cp.during(cp.read(path), (100, 1500)), **OPTIONS)
    assert max(decoded) <= 2**17 / RATE
    xr.testing.assert_identical(
        found, cp.connectivity(cp.during(whole(path), (100, 1500)), **OPTIONS)
    )


def test_a_command_streams_what_does_not_fit(tmp_path, path, monkeypatch):
    expected = cp.connectivity(whole(path))
    monkeypatch.setattr("cophase._io.guards.TRIFLE", 0)
    monkeypatch.setattr("cophase._io.guards._available_memory", lambda: 1e7)
    monkeypatch.setattr(_deferred._Deferred, "_become_plain", None)
    main(["connect", str(path), "-o", str(tmp_path / "a.nc")])
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), expected)


@pytest.mark.parametrize(
    "analysis",
    [
        lambda rec: cp.connectivity(rec, ["pli", "coh"], bands=ALPHA),
        lambda rec: cp.connectivity(rec, "pli", bands=ALPHA, epoch=900),
        lambda rec: cp.connectivity(rec.set_eeg_reference(projection=True), **OPTIONS),
    ],
    ids=["across epochs", "long epoch", "projector"],
)
def test_what_cannot_be_streamed_is_loaded(tmp_path, night, analysis):
    night.copy().set_annotations(None).save(path := tmp_path / "a_raw.fif")
    xr.testing.assert_identical(analysis(WHOLES["lazy"](path)), analysis(whole(path)))


def test_a_stream_is_cut_at_marked_nan_and_refused_at_others(tmp_path, night):
    raw = marked(night, (700, 600, "BAD"))
    raw._data[2, 1290 * RATE : 1291 * RATE] = np.nan
    raw._data[:, :] += 1e-2 * np.sin(raw.times / 5)
    raw.save(path := tmp_path / "a_raw.fif")
    (found, said), (expected, theirs) = (told(cp.connectivity, rec) for rec in (path, whole(path)))
    xr.testing.assert_identical(found, expected)
    assert said == theirs and any("drift slowly" in text for text in said)
    raw._data[5, 1500 * RATE] = np.inf
    raw.save(path, overwrite=True)
    with pytest.raises(ValueError, match=r"F4 is infinite at 1500 s \(sample 192000\)"):
        cp.connectivity(path)


def interrupt(path):
    raise KeyboardInterrupt


def unplug(path):
    raise OSError(5, "Input/output error")


@pytest.mark.parametrize(
    ("mishap", "error", "words"),
    [
        (lambda path: path.write_bytes(path.read_bytes() + b" "), ValueError, "a.edf has changed"),
        (unplug, ValueError, "a.edf cannot be read from .* Input/output error"),
        (interrupt, KeyboardInterrupt, None),
    ],
)
def test_a_stream_stops_at_a_mishap(path, monkeypatch, mishap, error, words):
    rec, calls, read = WHOLES["lazy"](path), itertools.count(), _on_disk.samples_of

    def troubled(*arguments):
        if next(calls) == 3:
            mishap(path)
        return read(*arguments)

    monkeypatch.setattr(_on_disk, "samples_of", troubled)
    with pytest.raises(error, match=words):
        cp.connectivity(rec)


def test_a_slower_lead_is_not_streamed(tmp_path, night):
    beat = np.random.default_rng(0).normal(size=SECONDS * 32)
    path = write_edf(tmp_path / "a.edf", night, edfio.EdfSignal(beat, 32, label="ECG"))
    found, expected = (alpha(rec, picks=["Cz", "ECG"]) for rec in (path, whole(path)))
    assert_array_equal(found, expected)


def saved(raw, path):
    raw.save(path.with_name("b_raw.fif"), overwrite=True)
    return mne.io.read_raw_fif(path.with_name("b_raw.fif"), preload=True)


USES = {
    "filter": lambda raw, _: raw.filter(1, 30),
    "resample": lambda raw, _: raw.resample(64),
    "reference": lambda raw, _: raw.set_eeg_reference(projection=True).apply_proj().pick(["F3"]),
    "reorder": lambda raw, _: raw.reorder_channels(["Cz", "Fp1", "F3"]).drop_channels("Fp1"),
    "join": lambda raw, _: mne.concatenate_raws([raw.copy(), raw]),
    "add": lambda raw, _: raw.copy().pick([2]).add_channels([raw.pick([0])]),
    "write": lambda raw, _: (raw.__setitem__((0, slice(5)), 1), raw)[1],
    "pickle": lambda raw, _: pickle.loads(pickle.dumps(raw)),
    "copy": lambda raw, _: copy.copy(raw),
    "save": saved,
    "epochs": lambda raw, _: mne.make_fixed_length_epochs(raw, 100, preload=True),
}


@pytest.mark.parametrize("use", USES.values(), ids=list(USES))
@pytest.mark.parametrize("change", [Path.unlink, lambda path: path.write_bytes(b"other")])
def test_what_was_read_no_longer_depends_on_the_file(path, use, change):
    raw, expected = cp.read(path), use(whole(path), path)
    assert _eeg.is_deferred(raw) and raw.preload and "data loaded" in repr(raw)
    assert isinstance(raw, type(whole(path)))
    change(path)
    found = use(raw, path)
    assert_array_equal(found.get_data(), expected.get_data())
    assert type(found) is type(expected)


def test_crops_and_slices_add_up(path):
    raw, expected = (r.crop(100).pick([4, 1]).crop(50, 1500) for r in (cp.read(path), whole(path)))
    for item in ((0, slice(7, 900)), ([1, 0], 5), (slice(None), slice(179000, 10**6))):
        for ours, theirs in zip(raw[item], expected[item], strict=True):
            assert_array_equal(ours, theirs)
    assert _eeg.is_deferred(raw)
    assert raw.annotations.onset.tolist() == expected.annotations.onset.tolist()


def test_without_room_for_a_copy_it_is_loaded(path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", full)
    raw = cp.read(path)
    assert not _eeg.is_deferred(raw)
    assert_array_equal(raw.get_data(), whole(path).get_data())


def test_a_part_outlives_its_file_and_the_rest_is_never_misread(path):
    rec = cp.during(path, "rest")
    expected = cp.connectivity(clean(rec))
    path.write_bytes(bytes(path.stat().st_size - 1))
    xr.testing.assert_identical(cp.connectivity(clean(rec)), expected)
    with pytest.raises(ValueError, match=r"a\.edf has changed"):
        rec.get_data()


def test_a_part_is_read_of_what_does_not_fit(path, monkeypatch):
    monkeypatch.setattr("cophase._io.guards.TRIFLE", 0)
    monkeypatch.setattr("cophase._io.guards._available_memory", lambda: 1e7)
    with pytest.raises(ValueError, match="choose a part with during"):
        cp.read(path)
    assert cp.connectivity(cp.during(path, PART)).n_epochs == 12


def test_a_slower_lead_is_upsampled_in_its_place(tmp_path, night):
    beat = 100 * np.sin(np.arange(SECONDS * 32) / 3.7)
    path = write_edf(tmp_path / "a.edf", night, edfio.EdfSignal(beat, 32, label="ECG"))
    found, expected = (read(path).crop(900.3, 960.7).get_data() for read in (cp.read, whole))
    assert_array_equal(found[:-1], expected[:-1])
    assert_allclose(found[-1], expected[-1], 0, 0.1)


def test_pauses_and_behaviour_are_found_in_all_of_the_file(tmp_path, night, monkeypatch):
    monkeypatch.setattr("cophase._eeg._breaks._BLOCK", 310 * RATE)
    at = np.arange(night.n_times)
    status = 2.0**16 * (at >= 930 * RATE)
    late = night.get_data([0])[0] * (at > 1500 * RATE)
    limits = (-(2**23), 2**23 - 1)
    more = [
        edfio.BdfSignal(status, RATE, label="Status", physical_range=limits),
        edfio.BdfSignal(1e6 * late, RATE, label="late"),
    ]
    path = write_edf(tmp_path / "a.bdf", night, *more)
    (raw, said), (expected, theirs) = told(cp.read, path), told(whole, path)
    assert [start / RATE for start, _ in _eeg.stretches(raw)] == [0, 20, 930]
    assert (raw.get_channel_types(), said) == (expected.get_channel_types(), theirs)


def same_in_parts(path):
    expected, raw = whole(path).get_data(), cp.read(path)
    assert _eeg.is_deferred(raw)
    n = expected.shape[1]
    for start in (1, n // 3, n - n // 4):
        found = raw.get_data(start=start, stop=start + n // 4)
        assert_array_equal(found, expected[:, start : start + n // 4])


@pytest.mark.parametrize(
    ("write", "name"),
    [(writers.neuroscan, "a.cnt"), (writers.egi, "a.raw"), (writers.nicolet, "a.data")],
)
def test_other_formats_give_the_same_in_parts(tmp_path, monkeypatch, write, name):
    monkeypatch.setattr(_deferred, "_LONG", 0)
    write(tmp_path / name, writers.waves(4, 4096))
    same_in_parts(tmp_path / name)


@pytest.mark.parametrize(
    "like", ["*/*.bdf", "*/chtypes*.edf", "*/*.vhdr", "*/*.fif", "*/*.con", "*/*.EEG"]
)
def test_real_files_give_the_same_in_parts(real_data, monkeypatch, like):
    monkeypatch.setattr(_deferred, "_LONG", 0)
    same_in_parts(min((real_data / "formats").glob(like)))
