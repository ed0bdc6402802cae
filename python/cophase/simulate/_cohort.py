"""A cohort with a planted difference between its groups, and the dirt of real recordings."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cophase import _base, _eeg
from cophase.simulate._eeg import CENTRES, default_power, eeg

CHANNELS = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905
SFREQ = 200
_BACKGROUND = 1.0
# K in rad/s, in (theta, alpha). The critical coupling is 2.
_PLANTED = {"control": (1.0, 4.0), "patient": (4.0, 1.0)}


def _blinks(rng: np.random.Generator, times: NDArray[np.float64]) -> NDArray[np.float64]:
    course = np.zeros_like(times)
    for onset in rng.uniform(0, times[-1], round(times[-1] / 5)):
        course += rng.uniform(100, 200) * np.exp(-0.5 * ((times - onset) / 0.08) ** 2)
    places = _eeg.standard_positions(CHANNELS)
    from_eyes = np.linalg.norm(places - places[:2].mean(axis=0), axis=1)
    return np.exp(-(from_eyes - from_eyes.min()) / 0.045)[:, np.newaxis] * course


def _recording(group: str, seed: int, number: int, duration: int) -> NDArray[np.float64]:
    """Microvolts, (channel, time)."""
    rng = np.random.default_rng([seed, number])
    coupling = np.full(CENTRES.shape, _BACKGROUND)
    for (low, high), planted in zip(((4, 8), (8, 13)), _PLANTED[group], strict=True):
        coupling[(low < CENTRES) & (high > CENTRES)] = planted * rng.lognormal(0, 0.1)
    power = default_power(rng.normal(10, 0.4))
    trial = eeg(coupling, n_trials=1, seed=seed, start=number, spectrum=power, duration=duration)
    times = trial["time"].values

    # A wave that travels from front to back: without the lag, coupling would look like leakage.
    places = _eeg.standard_positions(CHANNELS)
    delays = 0.04 * (places[:, 1].max() - places[:, 1]) / np.ptp(places[:, 1])
    turns = np.outer(delays, np.fft.rfftfreq(len(times), 1 / SFREQ))
    sources = np.fft.irfft(np.fft.rfft(trial.values[0]) * np.exp(-2j * np.pi * turns), len(times))
    spread = np.exp(-0.5 * (np.linalg.norm(places[:, None] - places, axis=-1) / 0.045) ** 2)
    brain = 30 * rng.lognormal(0, 0.2) * (spread / spread.sum(axis=1, keepdims=True)) @ sources

    hum = rng.uniform(2, 8, (len(CHANNELS), 1)) * np.sin(2 * np.pi * 50 * times)
    return brain + hum + _blinks(rng, times) + rng.normal(0, 1.5, brain.shape)


def _write_edf(microvolts: NDArray[np.float64], path: Path) -> None:
    import edfio

    signals = [
        edfio.EdfSignal(row, SFREQ, label=f"EEG {name}", physical_dimension="uV")
        for name, row in zip(CHANNELS, microvolts, strict=True)
    ]
    with _base.atomic(path) as partial:
        edfio.Edf(signals).write(partial)


def cohort(
    folder: _base.PathLike, *, n_per_group: int = 10, duration: int = 90, seed: int = 0
) -> pd.DataFrame:
    """Write two groups as EDF files with a ``participants.tsv``, and return that table.

    In ``Group``, a ``control`` has a coupling of 4 rad/s in alpha and a ``patient`` has it in
    theta; every other rhythm has 1 rad/s, below the critical 2. So patients have weaker alpha and
    stronger theta connectivity, a little of which spills into beta1 coherence. Subjects vary in
    coupling (10%), alpha frequency and amplitude. The 19 channels at 200 Hz carry sensor noise, 50
    Hz hum and blinks. ``Age`` and ``Sex`` are unrelated to the signals, and ``MMSE`` depends only
    on the group.

    ``duration`` is in seconds. ``folder`` must be new or empty.
    """
    root = Path(folder)
    count = _base.whole("n_per_group", n_per_group, 1, 10_000)
    seconds, seed = _base.whole("duration", duration, 5), _base.seed_of(seed)
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise ValueError(f"{root} is not an empty folder; the cohort would overwrite what is there")
    rng = np.random.default_rng(seed)
    groups = list(_PLANTED) * count
    table = pd.DataFrame(
        {
            "participant_id": [f"sub-{number + 1:03d}" for number in range(len(groups))],
            "Group": groups,
            "Age": rng.integers(62, 85, len(groups)),
            "Sex": rng.choice(["F", "M"], len(groups)),
            "MMSE": [rng.integers(*((27, 31) if g == "control" else (15, 26))) for g in groups],
        }
    )
    for number, (subject, group) in enumerate(zip(table["participant_id"], groups, strict=True)):
        _write_edf(_recording(group, seed, number, seconds), root / f"{subject}.edf")
    with _base.atomic(root / "participants.tsv") as partial:
        table.to_csv(partial, sep="\t", index=False)
    return table
