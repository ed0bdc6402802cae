"""Each job beside its peers, with the check that both give the same answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import mne_connectivity
import numpy as np

import cophase as cp
import peers
import work

BANDS = list(cp.BANDS.values())


@dataclass
class Case:
    work: str
    target: float
    ours: Callable
    peers: dict[str, Callable]  # the fastest counts; the first one's answer is compared
    error: Callable
    tolerance: float
    share: float = 1  # of the work, which is all that a slow peer is run on


def gap(a, b):
    return np.abs(np.asarray(a) - b).max()


def pli():
    def peer():
        return np.mean([peers.pli(z) for z in peers.hilbert(work.noise(10, 68, 2500))], 0)

    def error(a, b):
        return gap(a.pli, b)

    return Case("PLI, 10 x 68 x 2500", 25, work.pli, {"NumPy": peer}, error, 2e-4)


def aec():
    x = work.noise(10, 68, 2500)
    rivals = {
        "NumPy": lambda: np.mean([peers.aec(z) for z in peers.hilbert(x)], 0),
        "mne-connectivity": partial(mne_connectivity.envelope_correlation, x, log=True),
    }
    return Case("AEC, 10 x 68 x 2500", 60, work.aec, rivals, lambda a, b: gap(a.aec, b), 1e-4)


def mscoh():
    rivals = {"NumPy": lambda: peers.mscoh(work.noise(10, 68, 2500), 500, BANDS).mean(0)}
    label = "MSCOH, 10 x 68 x 2500, 6 bands"
    return Case(label, 20, work.mscoh, rivals, lambda a, b: gap(a.mscoh, b), 1e-4)


def _mne_psi(bands):
    low, high = zip(*bands, strict=True)
    return mne_connectivity.phase_slope_index(
        work.noise(60, 19, 1000), sfreq=200, mode="fourier", fmin=low, fmax=high, verbose="error"
    )


def psi():
    """mne-connectivity has no segments and no jackknife, so NumPy checks the answer."""
    rivals = {
        "NumPy": partial(peers.psi, work.noise(60, 19, 1000), 200, BANDS),
        "mne-connectivity": partial(_mne_psi, BANDS),
    }
    label = "PSI with jackknife, 60 x 19 x 1000, 6 bands"
    return Case(label, 15, work.psi, rivals, lambda a, b: gap(a.psi, b), 1e-4)


def psi_whole():
    """On mne-connectivity's own segments and bins. Its Hann window is two samples narrower."""
    bands = {name: (low + 0.1, high - 0.1) for name, (low, high) in cp.BANDS.items()}
    ours = partial(
        cp.connectivity, work.noise(60, 19, 1000), cp.PSI(segment=5), sfreq=200, bands=bands
    )

    def error(a, b):
        below = np.tril_indices(19, -1)
        return gap(a.psi_raw.values[:, *below].T, b.get_data("dense")[below])

    rivals = {"mne-connectivity": partial(_mne_psi, bands.values())}
    return Case("the same, with one 5 s segment per epoch", 15, ours, rivals, error, 5e-3)


def _hfrn(label, target, ours, summary, tolerance):
    centres = np.arange(1.5, 70, 0.5)[::17]
    bands = [(centre - 0.5, centre + 0.5) for centre in centres]
    rivals = {"NumPy": partial(peers.banded, work.noise(68, 30_000), 500, [(0, 30_000)], bands)}

    def error(a, b):
        return max(map(summary, a[["pli", "aec"]].sel(freq=centres).to_dataarray().values - b))

    return Case(label, target, ours, rivals, error, tolerance, len(bands) / 137)


def hfrn():
    label = "HFRN, PLI and AEC, 68 x 60 s at 500 Hz"
    return _hfrn(label, 60, work.hfrn, lambda d: abs(d).max(), 5e-4)


def decimated():
    label = "the same, decimated (RMS error)"
    return _hfrn(label, 1000, work.decimated, lambda d: np.sqrt(np.mean(d**2)), 0.003)


def surrogates():
    rivals = {"NumPy": partial(peers.surrogate_z, work.noise(19, 12_000), 200, BANDS, 99)}
    return Case(
        "1000 surrogates, MSCOH, 19 x 60 s at 200 Hz",
        50,
        work.surrogates,
        rivals,
        lambda _, b: gap(work.surrogates(n_surrogates=99).z, b),
        1e-3,
        100 / 1001,  # the data themselves cost as much as a surrogate
    )


def kuramoto():
    amplitudes = np.sqrt(work.kuramoto(n_trials=1).attrs["spectrum"])
    rivals = {"NumPy": lambda: [peers.eeg_trial(3.0, amplitudes, k)[:19] for k in range(2)]}
    label = "Kuramoto EEG, 20 trials"
    return Case(label, 80, work.kuramoto, rivals, lambda a, b: gap(a[:2], b), 5e-3, 0.1)


def study():
    import study

    ours, peer, error = study.prepare()
    label = "study of 88 subjects, files to report (peer: matrices only)"
    return Case(label, 4, ours, {"NumPy": peer}, error, study.TOLERANCE)


def source():
    import source

    ours, peer, error = source.prepare()
    return Case("sensors to regions, 64 x 5 min", 100, ours, {"MNE": peer}, error, 1e-6)


def text():
    import text

    ours, peer, error = text.prepare()
    return Case("reading 100 MB of text", 0.67, ours, {"pandas": peer}, error, 1e-12)


CASES = {
    case.__name__: case
    for case in (
        pli,
        aec,
        mscoh,
        psi,
        psi_whole,
        hfrn,
        decimated,
        surrogates,
        kuramoto,
        study,
        source,
        text,
    )
}
