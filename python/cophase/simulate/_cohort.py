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
_SWELL = 0.7  # the standard deviation of a coupled rhythm's log amplitude
_WANDER = 0.05  # of each frequency, as a standard deviation
# Hz, inside theta and alpha. Coherence blurs frequency by 1.8 Hz, so a rhythm at their outer edges
# would be planted in delta or beta1 too.
_RANGES = ((5, 8), (8, 11))
# K in rad/s, in (theta, alpha). The critical coupling is 2.
_PLANTED = {"control": (1.0, 6.0), "patient": (6.0, 1.0)}


def _blinks(rng: np.random.Generator, times: NDArray[np.float64]) -> NDArray[np.float64]:
    course = np.zeros_like(times)
    for onset in rng.uniform(0, times[-1], round(times[-1] / 5)):
        course += rng.uniform(100, 200) * np.exp(-0.5 * ((times - onset) / 0.08) ** 2)
    places = _eeg.standard_positions(CHANNELS)
    from_eyes = np.linalg.norm(places - places[:2].mean(axis=0), axis=1)
    return np.exp(-(from_eyes - from_eyes.min()) / 0.045)[:, np.newaxis] * course


def _swelling(
    rng: np.random.Generator, rhythms: NDArray[np.float64], band: tuple[int, int]
) -> NDArray[np.float64]:
    """The band waxes and wanes in all channels together, at the same mean power."""
    ticks = np.arange(rhythms.shape[1])
    freqs = np.fft.rfftfreq(len(ticks), 1 / SFREQ)
    own = np.fft.irfft(np.fft.rfft(rhythms) * ((band[0] < freqs) & (freqs < band[1])), len(ticks))
    knots = ticks[::SFREQ]
    gain = np.interp(ticks, knots, rng.lognormal(0, _SWELL, len(knots)))
    return rhythms + own * (gain / np.sqrt(np.mean(gain**2)) - 1)


def _wandering(rng: np.random.Generator, rhythms: NDArray[np.float64]) -> NDArray[np.float64]:
    """All rhythms speed up and slow down together.

    Synchronised oscillators keep perfect time, so any two of their epochs would be locked as well,
    and a shuffle would rightly call that no coupling. Brain rhythms keep time for about a second.
    """
    from scipy import interpolate

    ticks = np.arange(rhythms.shape[1])
    knots = ticks[:: SFREQ // 2]
    clock = np.cumsum(np.interp(ticks, knots, rng.normal(1, _WANDER, len(knots))))
    return interpolate.make_interp_spline(ticks, rhythms, 5, axis=1)(clock * ticks[-1] / clock[-1])


def _recording(group: str, seed: int, number: int, duration: int) -> NDArray[np.float64]:
    """Microvolts, (channel, time)."""
    rng = np.random.default_rng([seed, number])
    coupling = np.full(CENTRES.shape, _BACKGROUND)
    for (low, high), planted in zip(_RANGES, _PLANTED[group], strict=True):
        coupling[(low < CENTRES) & (high > CENTRES)] = planted * rng.lognormal(0, 0.1)
    power = default_power(rng.normal(10, 0.4))
    trial = eeg(coupling, n_trials=1, seed=seed, start=number, spectrum=power, duration=duration)
    times = trial["time"].values

    # A wave that travels from front to back: without the lag, coupling would look like leakage.
    places = _eeg.standard_positions(CHANNELS)
    delays = 0.04 * (places[:, 1].max() - places[:, 1]) / np.ptp(places[:, 1])
    turns = np.outer(delays, np.fft.rfftfreq(len(times), 1 / SFREQ))
    rhythms = _wandering(rng, _swelling(rng, trial.values[0], _RANGES[np.argmax(_PLANTED[group])]))
    sources = np.fft.irfft(np.fft.rfft(rhythms) * np.exp(-2j * np.pi * turns), len(times))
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

    In ``Group``, a ``control`` has a coupling of 6 rad/s in alpha (8-11 Hz) and a ``patient`` has
    it in theta (5-8 Hz); every other rhythm has 1 rad/s, below the critical 2. So patients have
    weaker alpha and stronger theta connectivity. Subjects vary in coupling (10%), alpha frequency
    and amplitude. The 19 channels at 200 Hz carry sensor noise, 50 Hz hum and blinks. ``Age`` and
    ``Sex`` are unrelated to the signals, and ``MMSE`` depends only on the group.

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
