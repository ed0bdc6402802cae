"""Discontinuities that formats tell of in their own ways."""

import struct

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from cophase._eeg import stretches
from recordings import NAMES, alpha, marked, raw_of, scalp, white


def with_steps(raw, samples):
    """As an amplifier's offsets jump when it starts again."""
    for at in samples:
        raw._data[:, at:] += np.random.default_rng(at).normal(0, 1e-3, (len(raw._data), 1))
    return raw


def test_biosemis_pause_bit_splits_a_raw_that_mne_read():
    eeg = with_steps(white(), [1500, 4100])
    status = np.full(eeg.n_times, 2**20 + 254)
    status[[*range(200), *range(1500, 1700), *range(4100, 4300)]] += 2**16
    types = ["eeg"] * 19 + ["stim"]
    raw = raw_of(np.vstack([eeg.get_data(), status]), [*NAMES, "Status"], types=types)
    split = marked(eeg, (7.5, 0, "boundary"), (20.5, 0, "boundary"))
    assert_array_equal(alpha(raw), alpha(split))
    assert_allclose(*(cp.preprocess(rec, ica=False).get_data("eeg") for rec in (raw, split)))
    cropped = cp.preprocess(raw.crop(5), clean=False)
    assert stretches(cropped) == [
        (0, 500),
        (500, 3100),
        (3100, 5000),
    ]


def write_ctf(folder, trials):
    """The least that MNE reads as a CTF data set: EEG channels at 200 Hz."""
    folder.mkdir()
    n_trials, n_channels, n_times = trials.shape
    head = bytearray(1846)
    head[:7], head[778:783], head[1033:1043] = b"MEG42RS", b"12:00", b"01/01/2020"
    struct.pack_into(">ihxxddh", head, 1288, n_times, n_channels, 200, n_times / 200, n_trials)
    names = b"".join(name.encode().ljust(32, b"\0") for name in NAMES)
    channel = struct.pack(">hhidddd", 9, 0, 0, 1, 1e9, 1, 0).ljust(1328, b"\0")
    (folder / "a.res4").write_bytes(head + names + channel * n_channels + bytes(2))
    (folder / "a.meg4").write_bytes(b"MEG41CP\0" + (trials * 1e9).astype(">i4").tobytes())
    return folder


@pytest.mark.parametrize("gap", [0, 400])
def test_ctf_trials_split_the_data_unless_they_are_pieces_of_one_run(tmp_path, gap):
    x = scalp(60).filter(None, 15, verbose="error").get_data()
    trials = np.stack([x[:, k * (1400 + gap) :][:, :1400] for k in range(5)])
    folder = write_ctf(tmp_path / "a.ds", trials)
    expected = [(at, at + 1400) for at in range(0, 7000, 1400)] if gap else [(0, 7000)]
    assert stretches(cp.read(folder)) == expected
    found = cp.connectivity(mne.io.read_raw_ctf(folder, verbose="error"), "pli", average=False)
    assert found["onset"].values.tolist() == list(range(0, 35, 7 if gap else 5))


@pytest.mark.parametrize("text", ["impedance", "BAD_disconnection"])
def test_ants_pauses_are_gaps(text):
    raw = with_steps(white(), [2400, 2600])
    assert stretches(marked(raw, (12, 1, text))) == [(0, 2400), (2600, 6000)]
    assert stretches(marked(raw, (12, 0, text))) == [(0, 2400), (2400, 6000)]
