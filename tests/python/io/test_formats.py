import pickle
import shutil

import edfio
import mne
import numpy as np
import pytest
from scipy.io import savemat

import cophase as cp
from cophase._eeg._channels import select
from cophase._eeg._marks import bad_spans, stretches
from cophase._io import guards

NAMES = ["Fp1", "Cz", "O2"]
LABELS = np.array(NAMES, dtype=object)
DATA = np.random.default_rng(0).normal(0, 20, (3, 400)).astype("f4").astype(float)

REAL = {  # rate, shape, brain channels, the first of them
    "bdf/test_bdf_stim_channel.bdf": (500, (4, 5000), 3, "C3"),
    "brainvision/test.vhdr": (1000, (32, 7900), 26, "Fp1"),
    "brainvision/test.eeg": (1000, (32, 7900), 26, "Fp1"),
    "edf/chtypes_edf.edf": (200, (42, 1000), 25, "Fp1"),
    "edf/duplicate_channel_labels.edf": (250, (3, 2500), 3, "F1-0"),
    "eeglab/test_raw_2021.set": (128, (3, 1281), 3, "EEG 000"),
    "eeglab/test_epochs_onefile.set": (50, (4, 2, 8), 2, "Fp1"),
    "fif/141027_cropped_90Hz_raw.fif": (90, (306, 900), 102, "MEG0111"),
    "kit/Example_PQA160C_1001-export_anonymyze.con": (2000, (187, 2000), 160, "LF31"),
    "mat_fieldtrip/epoched_v7.mat": (400, (3, 125, 8), 123, "1"),
    "mat_fieldtrip/raw_v73.mat": (400, (125, 2001), 123, "1"),
    "nihon_kohden/MB0400FU.EEG": (200, (25, 5800), 19, "Fp2"),
}


@pytest.mark.filterwarnings("ignore:the recording has several sensor types")
@pytest.mark.parametrize("name", REAL)
def test_real_files_open_in_any_letter_case(real_data, tmp_path, name):
    source = real_data / "formats" / name
    rec = cp.read(source)
    brain = select(rec.info)
    found = rec.info["sfreq"], rec.get_data().shape, len(brain), rec.ch_names[brain[0]]
    assert found == REAL[name]
    for file in source.parent.glob(f"{source.stem}.*"):
        shutil.copyfile(file, tmp_path / f"José v1.2{file.suffix.swapcase()}")
    copy = cp.read(tmp_path / f"José v1.2{source.suffix.swapcase()}")
    assert (copy.ch_names, len(copy.annotations or ())) == (
        rec.ch_names,
        len(rec.annotations or ()),
    )
    np.testing.assert_array_equal(copy.get_data(), rec.get_data())


@pytest.mark.parametrize("name", [name for name in REAL if not name.endswith(".vhdr")])
@pytest.mark.parametrize("kept", [0.001, 0.61])
def test_real_files_cut_short(real_data, tmp_path, name, kept):
    source = real_data / "formats" / name
    for file in source.parent.glob(f"{source.stem}.*"):
        shutil.copyfile(file, tmp_path / file.name)
    content = source.read_bytes()
    (tmp_path / source.name).write_bytes(content[: int(kept * len(content)) | 1])
    with pytest.raises(ValueError, match=r"\Acannot read .*truncated.*\Z"):
        cp.read(tmp_path / source.name)


def write_edf(path, rates, notes=None):
    noise = np.random.default_rng(1).uniform
    signals = [edfio.EdfSignal(noise(-9, 9, 6 * n), n, label=label) for label, n in rates.items()]
    edfio.Edf(signals, annotations=notes).write(path)
    return np.array([signal.data for signal in signals[:2]])


def test_edf_with_mixed_rates_keeps_the_brain_channels_as_stored(tmp_path):
    stored = write_edf(tmp_path / "a.edf", {"Fz": 100, "Cz": 100, "ECG": 400, "Pz": 50, "EOG": 50})
    with pytest.warns(UserWarning, match=r"left out ECG \(400 Hz\), Pz \(50 Hz\)"):
        raw = cp.read(tmp_path / "a.edf")
    assert (raw.info["sfreq"], raw.ch_names) == (100, ["Fz", "Cz", "EOG"])
    np.testing.assert_allclose(raw.get_data()[:2], stored, atol=1e-12)


@pytest.mark.parametrize("text", [b"BAD_ojo", b"BAD_a\xf1o"])
def test_edf_with_gaps(tmp_path, text):
    path = tmp_path / "a.edf"
    write_edf(path, {"Fz": 100, "Cz": 100}, [edfio.EdfAnnotation(5.25, 0.5, "BAD_ojo")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"BAD_ojo", text)
    for old, new in ((b"+5.25", b"+9.25"), (b"+5\x14", b"+9\x14"), (b"+4\x14", b"+8\x14")):
        content = content.replace(old, new)
    path.write_bytes(content)
    raw = cp.read(path)
    assert (stretches(raw), bad_spans(raw)) == ([(0, 400), (400, 600)], [(525, 575)])


@pytest.mark.parametrize("count", [b"99999999", b"3       ", b"-1      "])
def test_edf_header_that_lies(tmp_path, count):
    path = tmp_path / "a.edf"
    write_edf(path, {"Fz": 100, "Cz": 100})
    content = path.read_bytes()
    path.write_bytes(content[:236] + count + content[244:])
    if int(count) == -1:
        assert cp.read(path).n_times == 600
    else:
        with pytest.raises(ValueError, match=f"promises {int(count)} records, but it holds 6"):
            cp.read(path)


def test_brainvision_companions(tmp_path):
    path = tmp_path / "a.vhdr"
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=old.eeg\n"
        "MarkerFile=old.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        "Ch1=FP1,,1,V\nCh2=Cz,,1,V\nCh3=O2,,1,V\n"
    )
    with pytest.raises(ValueError, match=r"old\.eeg is missing"):
        cp.read(path)
    DATA.T.astype("<f4").tofile(tmp_path / "a.eeg")
    with pytest.warns(UserWarning, match=r"old\.vmrk is missing"):
        np.testing.assert_array_equal(cp.read(path).get_data(), DATA)
    (tmp_path / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0\nMk2=New Segment,,101,1,0\nMk3=Bad Interval,x,201,50,0\n"
    )
    raw = cp.read(path)
    assert (stretches(raw), bad_spans(raw)) == ([(0, 100), (100, 400)], [(200, 250)])
    path.unlink()
    with pytest.raises(ValueError, match=r"a\.vhdr is missing"):
        cp.read(tmp_path / "a.eeg")


def eeglab(data):
    locations = np.rec.fromarrays([LABELS], names="labels")
    event = {"type": "boundary", "latency": 101.5, "duration": np.empty(0)}
    sizes = {"nbchan": 3.0, "pnts": 400.0, "trials": 1.0, "srate": 100.0}
    return {"EEG": {**sizes, "data": data, "chanlocs": locations, "event": event}}


def test_eeglab_with_a_data_file(tmp_path):
    path = tmp_path / "a.set"
    savemat(path, eeglab("a.fdt"), appendmat=False)
    with pytest.raises(ValueError, match=r"a\.fdt is missing"):
        cp.read(path)
    DATA.T.astype("<f4").tofile(tmp_path / "a.FDT")
    raw = cp.read(path)
    np.testing.assert_allclose(raw.get_data(), DATA * 1e-6, rtol=1e-6)
    assert stretches(raw) == [(0, 101), (101, 400)]
    DATA[:2].astype("<f4").tofile(tmp_path / "a.FDT")
    with pytest.raises(ValueError, match="3200 bytes where its header implies 4800"):
        cp.read(path)


def test_eeglab_in_hdf5(tmp_path):
    hdf5storage = pytest.importorskip("hdf5storage")
    content = eeglab(DATA)["EEG"]
    hdf5storage.savemat(str(tmp_path / "a.set"), content, False, store_python_metadata=False)
    raw = cp.read(tmp_path / "a.set")
    assert raw.ch_names == NAMES
    np.testing.assert_allclose(raw.get_data(), DATA * 1e-6, rtol=1e-6)


@pytest.mark.parametrize("name", ["a.fif", "a.FIF.GZ"])
def test_fif_epochs_under_any_name(tmp_path, name):
    info = mne.create_info(["FP1", "ECG", "O2"], 100, "eeg")
    saved = tmp_path / name.lower().replace("a", "x-epo")
    mne.EpochsArray(np.stack([DATA, -DATA]), info, verbose="error").save(saved, verbose="error")
    epochs = cp.read(saved.rename(tmp_path / name))
    assert (epochs.ch_names[0], epochs.get_channel_types()[1]) == ("Fp1", "ecg")
    np.testing.assert_array_equal(epochs.get_data(), [DATA, -DATA])


def test_fif_cut_between_buffers(tmp_path):
    path = tmp_path / "a_raw.fif"
    raw = mne.io.RawArray(DATA, mne.create_info(NAMES, 100, "eeg"), verbose="error")
    raw.save(path, verbose="error")
    content = path.read_bytes()
    path.write_bytes(content[: content.index(DATA[:, 300].astype(">f4").tobytes()) - 16])
    with pytest.raises(ValueError, match="truncated"):
        cp.read(path)


@pytest.mark.parametrize(
    "content",
    [
        {"x": DATA, "Fs": 100, "labels": LABELS, "events": np.ones((4, 2))},
        {"rec": {"signal": DATA.T, "srate": 100, "chan_names": NAMES}},
        {"x": DATA, "time": np.arange(400) / 100, "channels": LABELS},
        {"ft": {"trial": DATA, "label": LABELS, "time": np.arange(400) / 100}},
        eeglab(DATA * 1e6),
    ],
)
def test_mat(tmp_path, content):
    savemat(tmp_path / "a.mat", content)
    raw = cp.read(tmp_path / "a.mat")
    assert (raw.info["sfreq"], raw.ch_names) == (100, NAMES)
    np.testing.assert_allclose(raw.get_data(), DATA, rtol=1e-6)


def test_mat_with_several_matrices(tmp_path):
    savemat(tmp_path / "a.mat", {"open": DATA, "closed": -DATA})
    with pytest.raises(ValueError, match=r"open, closed.*--variable"):
        cp.read(tmp_path / "a.mat", 100)
    raw = cp.read(tmp_path / "a.mat", 100, variable="closed")
    np.testing.assert_array_equal(raw.get_data(), -DATA)


def test_fieldtrip_trials_of_unequal_length(tmp_path):
    trials = np.empty(2, dtype=object)
    trials[:] = DATA[:, :150], DATA[:, 150:]
    header = {"label": LABELS, "chantype": np.array(["eeg", "eog", "unknown"], dtype=object)}
    struct = {"trial": trials, "label": LABELS, "fsample": 100, "hdr": header}
    savemat(tmp_path / "a.mat", {"data": struct})
    raw = cp.read(tmp_path / "a.mat")
    np.testing.assert_array_equal(raw.get_data(), DATA)
    assert (stretches(raw), select(raw.info)) == ([(0, 150), (150, 400)], [0, 2])


def test_brainstorm(tmp_path):
    events = np.empty(2, dtype=[("label", object), ("times", object)])
    events[0], events[1] = ("blink_bad", [[11.0], [11.5]]), ("go", [[10.5, 12.0]])
    struct = {"F": DATA, "Time": 10 + np.arange(400) / 100, "ChannelFlag": [1, -1, 1]}
    savemat(tmp_path / "data_block001.mat", {**struct, "Events": events})
    with pytest.warns(UserWarning, match="unnamed"):
        cp.read(tmp_path / "data_block001.mat")
    kinds = np.array(["EEG", "EEG", "EOG"], dtype=object)
    savemat(
        tmp_path / "channel.mat", {"Channel": np.rec.fromarrays([LABELS, kinds], names="Name,Type")}
    )
    raw = cp.read(tmp_path / "data_block001.mat")
    np.testing.assert_array_equal(raw.get_data(), DATA)
    assert (raw.info["sfreq"], raw.ch_names, raw.info["bads"]) == (100, NAMES, ["Cz"])
    assert (raw.get_channel_types()[2], bad_spans(raw)) == ("eog", [(100, 150)])


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        (DATA, DATA),
        (DATA.T.astype(">f4"), DATA),
        (np.c_[np.arange(400) / 100, DATA.T], DATA),
        (np.stack([DATA, -DATA]), [DATA, -DATA]),
    ],
)
def test_npy(tmp_path, stored, expected):
    np.save(tmp_path / "a.npy", stored)
    rec = cp.read(tmp_path / "a.npy", 100)
    (tmp_path / "a.npy").write_bytes(b"gone")
    np.testing.assert_array_equal(rec.get_data(), expected)


@pytest.mark.parametrize(("side", "order"), [("rows", (1, 2, 0)), ("columns", (0, 2, 1))])
def test_epochs_with_time_in_the_middle(tmp_path, side, order):
    savemat(tmp_path / "a.mat", {"x": np.stack([DATA, -DATA]).transpose(order), "fs": 100})
    with pytest.raises(ValueError, match="--channels-in"):
        cp.read(tmp_path / "a.mat")
    epochs = cp.read(tmp_path / "a.mat", channels_in=side)
    np.testing.assert_array_equal(epochs.get_data(), [DATA, -DATA])


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    trap = Trap(tmp_path / "sprung")
    np.save(tmp_path / "a.npy", np.array([trap]))
    np.savez(tmp_path / "b.npz", data=np.array([trap]))
    (tmp_path / "c.npy").write_bytes(pickle.dumps(trap))
    for name in ("a.npy", "b.npz", "c.npy"):
        with pytest.raises(ValueError, match="never loaded"):
            cp.read(tmp_path / name, 100)
    assert not trap.path.exists()


def test_too_large_is_refused_with_the_estimate(tmp_path, monkeypatch):
    assert 1e6 < guards._available_memory() < np.inf
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", np.int8, (10, 5_000_000))
    monkeypatch.setattr(guards, "_available_memory", lambda: 1e8)
    with pytest.raises(ValueError, match=r"about 0\.4 GB of memory, and 0\.1 GB"):
        cp.read(tmp_path / "a.npy", 100)


@pytest.mark.parametrize("suffix", ["edf", "vhdr", "eeg", "set", "fif", "con", "mat", "npy", "xyz"])
@pytest.mark.parametrize("content", [None, b"", b"<html>\nnot found\n</html>" * 40])
def test_unreadable_files_give_one_line(tmp_path, suffix, content):
    path = tmp_path / f"a.{suffix}"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(ValueError, match=rf"\Acannot read .*a\.{suffix}: .+\Z"):
        cp.read(path)


@pytest.mark.parametrize("option", [{"sfreq": 0}, {"sfreq": np.nan}, {"channels_in": "up"}])
def test_bad_options(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        cp.read("a.csv", **option)
