"""Sixteen simulated subjects with 128 channels and 60 s each: dense_cohort.py FOLDER"""

import sys
from pathlib import Path

import edfio
import mne

import cophase as cp

SFREQ, SECONDS, N_SUBJECTS = 250, 60, 16


def write(folder):
    """Alpha is coupled in the controls only, so that the report has a finding to draw."""
    folder.mkdir(parents=True)
    names = mne.channels.make_standard_montage("biosemi128").ch_names
    rows = ["participant_id\tGroup"]
    for number in range(N_SUBJECTS):
        group = "AC"[number % 2]
        alpha = cp.simulate.Rhythm(
            ["lingual-lh", "precuneus-rh"], 10, strength=14, coupling=0.9 if group == "C" else 0
        )
        raw = cp.simulate.head_eeg(
            [alpha], montage="biosemi128", sfreq=SFREQ, duration=SECONDS, head="sphere", seed=number
        )
        signals = [
            edfio.EdfSignal(1e6 * row, SFREQ, label=name, physical_dimension="uV")
            for name, row in zip(names, raw.get_data(), strict=True)
        ]
        edfio.Edf(signals).write(folder / f"sub-{number:02d}.edf")
        rows.append(f"sub-{number:02d}\t{group}")
    (folder / "participants.tsv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
