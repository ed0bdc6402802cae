"""Recordings whose PLI has a known reliability, and how well it is found: known_reliability.py"""

import numpy as np

from cophase import _engine, stats

SFREQ, EPOCH, N_EPOCHS = 100, 5, 8
MEAN, EPOCH_SD = 0.5, 0.1


def signals(pli, rng):
    """Two channels at 10 Hz. Each epoch's PLI is ``pli`` and a noise of `EPOCH_SD`.

    One channel leads by a quarter cycle, and lags by as much for the rest of the epoch.
    """
    n = SFREQ * EPOCH
    leading = (1 + rng.normal(pli, EPOCH_SD, (N_EPOCHS, 1))) / 2
    lag = np.pi / 2 * np.where(np.arange(n) < n * leading, 1, -1).ravel()
    phase = 2 * np.pi * 10 * np.arange(len(lag)) / SFREQ
    return np.sin([phase, phase + lag])


def spread_for(icc):
    """The standard deviation between people that gives half of the epochs this ICC."""
    return np.sqrt(icc / (1 - icc) * EPOCH_SD**2 / (N_EPOCHS / 2))


def found_in_cohort(icc, n_subjects, rng):
    """The ICC and the ends of its interval."""
    import mne

    info, values = mne.create_info(["O1", "O2"], SFREQ, "eeg"), []
    for pli in rng.normal(MEAN, spread_for(icc), n_subjects):
        raw = mne.io.RawArray(signals(pli, rng), info, verbose="error")
        options = {"picks": None, "bands": None, "epoch": EPOCH, "n_threads": 1}
        _, halves = _engine.connectivity_and_halves(raw, _engine.named_measures("pli"), **options)
        values.append(halves["pli"][:, 0, 0, 1])
    found = stats._icc(np.array(values))
    return found.icc, *found.interval()


if __name__ == "__main__":
    print("| true ICC | mean of 200 cohorts of 40 | intervals that hold the truth |\n|---|---|---|")
    generator = np.random.default_rng(0)
    for truth in (0.2, 0.5, 0.8):
        icc, low, high = np.transpose([found_in_cohort(truth, 40, generator) for _ in range(200)])
        print(f"| {truth} | {icc.mean():.2f} | {np.mean((low < truth) & (truth < high)):.0%} |")
