"""The public computations, a row each, with a value to try for each of their options."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache

import mne
import numpy as np

import cophase as cp
from cophase import compat
from cophase._engine import MEASURES
from cophase.source import _heads
from kinds_of_input import NAMES, SFREQ

BANDS = {"delta": (1, 4), "alpha": (8, 13), "beta": (13, 30)}
EVERY_FAMILY = ("array", "labelled", "path", "recording", "estimate")
# They say how the work is done or shown, and must leave the numbers alone.
IDLE = {"n_threads", "progress", "executor", "block_size", "n_jobs", "verbose"}


@dataclass(frozen=True)
class Computation:
    call: Callable
    usual: dict
    """The arguments of every trial. A value that is a function is called first."""
    trials: list
    """Further arguments. Each trial must change the result, unless it is idle."""
    takes: tuple = EVERY_FAMILY
    """The families of input that it takes. It must refuse the others."""
    forms: tuple = ("continuous", "epochs")
    idle: set = field(default_factory=set)
    untried: set = field(default_factory=set)


def each(**options):
    return [{name: value} for name, value in options.items()]


@cache
def _anatomy():
    return _heads.template(3)


@cache
def _forward():
    info = mne.create_info(NAMES, SFREQ, "eeg").set_montage("colin27_1005")
    return mne.make_forward_solution(info, "fsaverage", _anatomy().cortex, _anatomy().bem)


_READING = each(picks=["O1", "C3", "P4", "Fp2"], epoch=4.0)
_THREADS = each(n_threads=1)
_FILTERING = each(order=100, precision="double")
_SEEDS = [*each(seeds=["O1", "C3"], targets=[4, 0]), {"seeds": "O1", "targets": "P3"}]
_GROUPS = {"left": ["C3", "O1"], "right": ["P4", "Fp2"], "other": ["P3"]}
_SHARED = each(progress=True, executor=lambda: ThreadPoolExecutor(2))
_WORKERS = [*each(seed=1, n_surrogates=25), *_SHARED]
_BANDS = [*each(bands="theta"), *each(bands=None)]
_RANGE = each(fmin=6, fmax=25)
_ANATOMY = {"subject", "subjects_dir", "trans"}  # the head's own tests have these
_COMPAT = [
    *each(indices=([0, 2], [1, 0]), mode="fourier", fmin=10, fmax=20, fdecim=2, tmin=1, tmax=4),
    *each(mt_bandwidth=3, mt_adaptive=True, mt_low_bias=False, block_size=3, n_jobs=2),
    *each(verbose=False),
    {"mode": "cwt_morlet", "cwt_freqs": np.arange(8, 14), "cwt_n_cycles": 4},
]
_OF_GROUPS = ([[0, 1]], [[2, 3]])
_OVER_TIME = [
    *each(freqs=[9, 10, 12], average=True, indices=([0, 2], [1, 0]), fmin=9, fmax=13, fdecim=2),
    *each(sm_times=0.3, sm_freqs=4, padding=0.5, n_cycles=4, decim=3, n_jobs=2, verbose=False),
    {"sm_freqs": 3, "sm_kernel": "square"},
    {"mode": "multitaper", "mt_bandwidth": 3},
]
_WAVELETS = {"sfreq": SFREQ, "freqs": [8, 10, 12, 14]}
_OF_COMPAT = {"takes": ("array", "recording", "estimate"), "forms": ("epochs",)}
_OF_EPOCHS = {"takes": ("array", "recording"), "forms": ("epochs",)}
_OF_RECORDINGS = {"takes": ("recording", "path")}
_OF_ARRAYS = {"takes": ("array", "labelled")}

COMPUTATIONS = {
    "connectivity": Computation(
        cp.connectivity,
        {"measures": ["pli", "aec", "mscoh", "psi", "ppc", "granger"], "bands": BANDS},
        [
            *each(measures=MEASURES, average=False, decimate=True),
            {"measures": ["pdc", "coh"], "seeds": ["O1"]},
            {"measures": ["mim", "cacoh", "granger", "aec"], "groups": _GROUPS},
            *_SHARED,
            *_READING,
            *_THREADS,
            *_FILTERING,
            *_SEEDS,
            *_BANDS,
        ],
    ),
    "hfrn": Computation(
        cp.hfrn,
        {"fmin": 8, "fmax": 11},
        [
            *each(measures=["plv", "cohy"], fmin=9, fmax=12, width=2, overlap=0, decimate=True),
            *each(groups=_GROUPS, line_freq=10, average=False, n_cycles=7),
            *_SHARED,
            *_READING,
            *_THREADS,
            *_FILTERING,
            *_SEEDS,
        ],
    ),
    "spectral_connectivity": Computation(
        cp.spectral_connectivity,
        {"fmax": 15},
        [
            *each(methods=["cohy", "ppc", "dpli"], mode="fourier", bandwidth=2, adaptive=True),
            {"mode": "morlet", "freqs": [10], "n_cycles": 4},
            *each(precision="double", progress=True),
            *_RANGE,
            *_READING,
            *_THREADS,
            *_SEEDS,
        ],
        idle={"precision"},
    ),
    "surrogate_test": Computation(
        cp.surrogate_test,
        {"measures": "pli", "bands": "alpha", "n_surrogates": 19},
        [
            *each(measures=["psi", "ppc", cp.Granger(2)], null="zero_lag"),
            *each(average=False, decimate=True),
            {"measures": "mic", "groups": _GROUPS},
            {"null": "zero_lag", "decimate": True, "measures": ["pli", "mscoh"], "seeds": "O1"},
            *_SEEDS,
            *_READING,
            *_THREADS,
            *_FILTERING,
            *_WORKERS,
            *_BANDS,
        ],
    ),
    "dynamic": Computation(
        cp.dynamic,
        {"measure": "aec", "bands": "alpha", "n_surrogates": 19, "window": 1, "duration": 5},
        [
            *each(measure="mscoh", window=1.2, overlap=0, duration=4, picks=["O1", "C3", "P4"]),
            *each(decimate=True, groups=_GROUPS),
            *_SEEDS,
            *_THREADS,
            *_FILTERING,
            *_WORKERS,
            *_BANDS,
        ],
    ),
    "spectrum": Computation(cp.spectrum, {}, [*_RANGE, *_READING, *_THREADS]),
    "relative_power": Computation(
        cp.relative_power, {"bands": "alpha"}, [*each(bands="theta"), *_RANGE, *_READING]
    ),
    "alpha_peak": Computation(cp.alpha_peak, {}, each(within=(15, 40))),
    "aperiodic": Computation(
        cp.aperiodic, {"bands": BANDS}, [*each(bands="theta", order=100), *_RANGE, *_READING]
    ),
    "analytic": Computation(
        cp.analytic, {"sfreq": SFREQ, "band": (8, 13)}, each(band=None, order=100), **_OF_ARRAYS
    ),
    "bandpass": Computation(
        cp.bandpass, {"sfreq": SFREQ, "band": (8, 13)}, each(band=(4, 8), order=100), **_OF_ARRAYS
    ),
    "surrogates": Computation(
        cp.surrogates,
        {"n": 2},
        each(n=3, kind="zero_lag", seed=1, start=1, n_threads=1),
        forms=("continuous",),
        **_OF_ARRAYS,
    ),
    "preprocess": Computation(
        cp.preprocess,
        {"ica": False},
        [
            *each(ica=True, clean=False, notch=40, highpass=2, lowpass=30, reference="C3"),
            *each(reject=False, epoch=4.0, bads=False, seed=1, n_threads=1),
        ],
        idle={"seed", "bads"},  # no channel is bad
        **_OF_RECORDINGS,
    ),
    "during": Computation(cp.during, {"part": (5, 20)}, each(part=(0, 10)), **_OF_RECORDINGS),
    "source.regions": Computation(
        cp.source.regions,
        {"forward": _forward, "labels": lambda: _anatomy().labels[:4]},
        [
            *each(method="wmne", picks=NAMES[1:], snr=1, labels=lambda: _anatomy().labels[4:8]),
            *each(band="alpha", components=2),
            {"method": "lcmv", "band": (8, 13), "components": 3},
        ],
        untried=_ANATOMY,
        **_OF_RECORDINGS,
    ),
    # So short a recording has three runs, whose four ways to fall need no seed.
    "source.locate": Computation(
        cp.source.locate,
        {
            "forward": _forward,
            "labels": lambda: _anatomy().labels[:4],
            "band": "beta2",
            "alpha": 0.9,
        },
        [
            *each(band=(5, 20), picks=NAMES[1:], labels=lambda: _anatomy().labels[4:8]),
            *each(seed=1, n_surrogates=25, n_threads=1),
        ],
        idle={"seed", "n_surrogates"},
        untried=_ANATOMY,
        **_OF_RECORDINGS,
    ),
    "source.sound": Computation(
        cp.source.sound,
        {"forward": _forward},
        each(picks=NAMES[1:], regularization=0.3),
        untried=_ANATOMY,
        **_OF_RECORDINGS,
    ),
    "compat.spectral_connectivity_epochs": Computation(
        compat.spectral_connectivity_epochs,
        {"sfreq": SFREQ},
        [
            *each(method="wpli", faverage=True),
            *_COMPAT,
            {"method": "gc", "indices": _OF_GROUPS, "gc_n_lags": 3, "rank": ([1], [2])},
            {"method": "mic", "indices": _OF_GROUPS, "n_components": 2},
        ],
        **_OF_COMPAT,
    ),
    "compat.phase_slope_index": Computation(
        compat.phase_slope_index, {"sfreq": SFREQ}, _COMPAT, **_OF_COMPAT
    ),
    "compat.spectral_connectivity_time": Computation(
        compat.spectral_connectivity_time,
        _WAVELETS,
        [
            *each(method="wpli", faverage=True),
            {"method": "mic", "indices": ([[0, 1]], [[2, 3]]), "n_components": 2},
            {"method": "gc", "indices": ([[0, 1]], [[2]]), "rank": ([1], [1]), "gc_n_lags": 2},
            *_OVER_TIME,
        ],
        **_OF_EPOCHS,
    ),
    "compat.phase_slope_index_time": Computation(
        compat.phase_slope_index_time, _WAVELETS, _OVER_TIME, **_OF_EPOCHS
    ),
    "compat.wsmi": Computation(
        compat.wsmi,
        {"kernel": 3, "tau": 2, "sfreq": SFREQ},
        [
            *each(kernel=4, tau=3, indices=([0, 2], [1, 0]), tmin=1, tmax=4, verbose=False),
            *each(anti_aliasing=False, weighted=False, average=True),
        ],
        **_OF_COMPAT,
    ),
    "compat.symmetric_orth": Computation(
        compat.symmetric_orth, {}, each(n_iter=1, tol=1, verbose=False), **_OF_COMPAT
    ),
    "compat.vector_auto_regression": Computation(
        compat.vector_auto_regression,
        {},
        [
            *each(lags=2, l2_reg=1e-7, compute_fb_operator=True, model="avg-epochs"),
            *each(times=[0], n_jobs=2, verbose=False),
        ],
        idle={"times"},  # it is only stored
        **_OF_COMPAT,
    ),
    "compat.envelope_correlation": Computation(
        compat.envelope_correlation,
        {},
        each(orthogonalize=False, log=True, absolute=False, verbose=False),
        **_OF_COMPAT,
    ),
}
