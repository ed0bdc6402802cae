"""Damaged bytes give a recording or a line of error: no crash, no hang, no unbounded memory."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import cophase as cp
import writers
from writers import SITES, waves

ROUNDS = 60
MOST_GROWTH = 300e6  # bytes, for files of a few kilobytes


def samples(folder):
    data = waves(4, 128)
    named, times = dict(zip(SITES, data, strict=True)), np.arange(128) / 128
    savemat(folder / "a.mat", {"data": data, "fs": 128.0, "labels": SITES})
    np.savez(folder / "a.npz", data=data, sfreq=128)
    np.save(folder / "a.npy", data)
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=7812.5\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=Fz,,1,uV\nCh2=Cz,,1,uV\n"
    )
    data.astype("<i2").tofile(folder / "a.eeg")
    return [
        *(folder / f"a.{suffix}" for suffix in ("mat", "npz", "npy", "vhdr")),
        writers.text(folder / "a.csv", {"time": times} | named, "% Sample Rate = 128 Hz\n"),
        writers.text(folder / "a.txt", named, sep=";", decimal=","),
        writers.edf(folder / "a.edf", named),
        writers.neuroscan(folder / "a.cnt", data),
        writers.egi(folder / "a.raw", data),
        writers.easy(folder / "a.easy", data),
        writers.xdf(folder / "a.xdf", [("amp", "EEG", 128, times, data)]),
    ]


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        at = int(len(content) * rng.random() ** 3)  # most often in the header
        length = int(rng.integers(1, 9))
        new = [rng.bytes(length), b"9" * length, b"\xff" * length, b"\x7f", b"-", b""]
        content[at : at + length] = new[rng.integers(6)].ljust(length * rng.integers(2), b"\0")
    return content[: rng.integers(len(content))] if rng.random() < 0.1 else content


def read_all(folder, rounds):
    import resource

    warnings.simplefilter("ignore")
    paths, rng = samples(folder), np.random.default_rng(0)
    for path in paths:
        cp.read(path, 128 if path.suffix in (".npy", ".txt") else None)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for path in paths:
        content, refused = path.read_bytes(), 0
        for _ in range(rounds):
            path.write_bytes(mutated(content, rng))
            try:
                cp.read(path, 128 if path.suffix in (".npy", ".txt") else None)
            except ValueError as error:
                assert str(error).startswith("cannot read") and "\n" not in str(error)
                refused += 1
            growth = 1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
            assert growth < MOST_GROWTH, path
        assert refused, path


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the peak of memory is read as Linux counts it")
def test_mutated_files(tmp_path):
    """In a process of its own, so that a crash or a hang fails this test alone."""
    code = (
        f"import sys; sys.path[:0] = {[str(p) for p in Path(__file__).parents[:2]]}\n"
        f"from test_mutations import *; read_all(Path({str(tmp_path)!r}), {ROUNDS})"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=300)
