"""Each job beside its peers, with the check that all give the same answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import signal

import cophase as cp
import peers
import work
from work import TYPES, noise

BANDS = list(cp.BANDS.values())


@dataclass
class Case:
    """Every callable takes the precision first."""

    work: str
    ours: Callable
    answer: Callable  # turns our result into an array like the peers'
    numpy: Callable  # of one part
    parts: Sequence
    join: Callable = np.stack
    share: float = 1  # of the work, which is all that the peers are run on
    tolerance: tuple[float, float] = (2e-4, 1e-9)  # in single and in double
    numba: Callable | None = None
    hypyp: Callable | None = None
    usual: tuple[str, Callable] | None = None  # by default NumPy, in double on one thread
    """A tool's name, and a call that gives its answer; ``usual_answer`` gives ours beside it."""
    usual_answer: Callable | None = None
    usual_tolerance: float = 2e-4


def _numba(name, *args):
    import loops

    return getattr(loops, name)(*args)


def _hypyp(name, *args):
    import hypyp_peer

    return getattr(hypyp_peer, name)(*args)


def _pairs(label, numpy, **more):
    """``numpy`` takes one epoch, and has the name of the job."""
    name = numpy.__name__

    def half(precision, first):
        each = noise(precision, 10, 68, 2500)[first::2]
        return np.mean([numpy(peers.hilbert(x)) for x in each], 0)

    return Case(
        f"{label}, 10 x 68 x 2500",
        getattr(work, name),
        lambda found: found[name].values[0],
        half,
        (0, 1),
        partial(np.mean, axis=0),
        **more,
    )


def _unfiltered(peer, name):
    return lambda precision: peer("unfiltered", name, noise(precision, 10, 68, 2500))


def pli():
    return _pairs(
        "PLI", peers.pli, numba=_unfiltered(_numba, "pli"), hypyp=_unfiltered(_hypyp, "pli")
    )


def pli_bands():
    """HyPyP branches on each sample's sign, which is far easier to foresee in a band."""

    def by_numpy(precision, bands):
        each = peers.filter_bank(noise(precision, 68, 30_000), 500, bands)
        return np.array([np.mean(list(map(peers.pli, peers.epochs(z, 2500))), 0) for z in each])

    return Case(
        "PLI in 6 bands, 68 x 60 s at 500 Hz",
        work.pli_bands,
        lambda found: found.pli.values,
        by_numpy,
        (BANDS[:3], BANDS[3:]),
        np.concatenate,
        tolerance=(5e-4, 1e-9),
        hypyp=lambda precision: _hypyp("banded", "pli", noise(precision, 68, 30_000), 500, BANDS),
        usual_tolerance=5e-4,
    )


def wpli():
    return _pairs("wPLI", peers.wpli, hypyp=_unfiltered(_hypyp, "wpli"))


def plv():
    return _pairs("PLV", peers.plv, hypyp=_unfiltered(_hypyp, "plv"))


def envcorr():
    return _pairs("uncorrected AEC", peers.envcorr, hypyp=_unfiltered(_hypyp, "envcorr"))


def aec():
    """mne-connectivity's default is another variant of AEC, which cophase then computes too."""
    from mne_connectivity import envelope_correlation

    x = noise("double", 10, 68, 2500)
    x = x - x.mean(-1, keepdims=True)
    variant = cp.AEC(orthogonalize="samplewise", log=False, signed=True)
    return _pairs(
        "AEC",
        peers.aec,
        numba=_unfiltered(_numba, "aec"),
        usual=(
            "mne-connectivity",
            lambda: envelope_correlation(x, absolute=False).get_data("dense").mean(0)[..., 0],
        ),
        usual_answer=lambda: cp.connectivity(x, variant, sfreq=500, bands=None).aec.values[0],
    )


def mscoh():
    def by_scipy():
        x, out = noise("double", 10, 68, 2500), np.zeros((len(BANDS), 68, 68))
        for i in range(1, 68):
            freqs, c = signal.coherence(x[:, [i]], x[:, :i], 500, np.hamming(554), nfft=1024)
            for b, (low, high) in enumerate(BANDS):
                out[b, i, :i] = c[..., (freqs >= low) & (freqs < high)].mean((0, 2))
        return out + out.swapaxes(1, 2)

    return Case(
        "MSCOH, 10 x 68 x 2500, 6 bands",
        work.mscoh,
        lambda found: found.mscoh.values,
        lambda precision, k: peers.mscoh(noise(precision, 10, 68, 2500)[k::2], 500, BANDS).mean(0),
        (0, 1),
        partial(np.mean, axis=0),
        usual=("SciPy", by_scipy),
    )


def psi():
    """mne-connectivity has no jackknife, one segment to an epoch, and a narrower window."""
    from mne_connectivity import phase_slope_index

    x, below = noise("double", 60, 19, 1000), np.tril_indices(19, -1)
    inner = {name: (low + 0.1, high - 0.1) for name, (low, high) in cp.BANDS.items()}
    low, high = zip(*inner.values(), strict=True)

    def theirs():
        found = phase_slope_index(x, sfreq=200, mode="fourier", fmin=low, fmax=high)
        return found.get_data("dense")[below].T

    def ours():
        found = cp.connectivity(x, cp.PSI(segment=5), sfreq=200, bands=inner)
        return found.psi_raw.values[:, *below]

    return Case(
        "PSI with jackknife, 60 x 19 x 1000, 6 bands",
        work.psi,
        lambda found: found.psi.values,
        lambda precision, bands: peers.psi(noise(precision, 60, 19, 1000), 200, bands),
        (BANDS[:5], BANDS[5:]),
        np.concatenate,
        usual=("mne-connectivity", theirs),
        usual_answer=ours,
        usual_tolerance=5e-3,
    )


def hfrn():
    centres = np.arange(1.5, 70, 0.5)[::19]
    bands = [(centre - 0.5, centre + 0.5) for centre in centres]
    return Case(
        "137 bands of PLI and AEC, 68 x 60 s at 500 Hz",
        work.hfrn,
        lambda found: found[["pli", "aec"]].sel(freq=centres).to_dataarray().values,
        lambda precision, own: peers.banded(noise(precision, 68, 30_000), 500, [(0, 30_000)], own),
        (bands[:4], bands[4:]),
        partial(np.concatenate, axis=1),
        len(bands) / 137,
        (5e-4, 1e-9),
        lambda precision: _numba("banded", noise(precision, 68, 30_000), 500, bands),
        usual_tolerance=5e-4,
    )


def dynamic():
    def z(found):
        data, *null = np.concatenate(found)
        spread = np.std(null, axis=0, ddof=1)
        return np.divide(data - np.mean(null, 0), spread, np.zeros_like(spread), where=spread > 0)

    def kappas(precision, numbers):
        return [peers.kappa(noise(precision, 19, 12_000), 200, BANDS, k) for k in numbers]

    return Case(
        "1000 phase surrogates of MSCOH, 19 x 60 s at 200 Hz",
        work.dynamic,
        lambda found: work.dynamic(found.precision, n_surrogates=99).z.values,
        kappas,
        ([None, *range(49)], range(49, 99)),
        z,
        100 / 1001,  # the data themselves cost as much as a surrogate
        (1e-3, 1e-9),
        usual_tolerance=1e-3,
    )


def shuffle():
    return Case(
        "200 shuffles of PLI and AEC, 19 x 5 min at 200 Hz",
        work.shuffle,
        lambda found: found[["pli_floor", "aec_floor"]].to_dataarray().values[:, 1:3],
        lambda precision, band: peers.shuffle_floors(noise(precision, 19, 60_000), 200, band, 200),
        BANDS[1:3],
        partial(np.stack, axis=1),
        2 / 6,
    )


def kuramoto():
    amplitudes = np.sqrt(work.kuramoto(n_trials=1).attrs["spectrum"])
    return Case(
        "simulated EEG, 20 trials",
        lambda precision: work.kuramoto(precision=precision),
        lambda found: found.values[:2],
        lambda precision, k: peers.eeg_trial(3.0, amplitudes, k, dtype=TYPES[precision])[:19],
        (0, 1),
        share=0.1,
        tolerance=(5e-3, 1e-9),  # the model is chaotic
        usual_tolerance=5e-3,
    )


_OF_PAIRS = (pli, pli_bands, wpli, plv, envcorr, aec, mscoh, psi)
CASES = {f.__name__: f for f in (*_OF_PAIRS, hfrn, dynamic, shuffle, kuramoto)}
