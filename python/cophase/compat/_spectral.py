"""``spectral_connectivity_epochs`` and ``phase_slope_index``."""

from __future__ import annotations

from typing import Any

import numpy as np
from mne_connectivity import SpectralConnectivity, SpectroTemporalConnectivity

from cophase.compat._bivariate import phase_slopes
from cophase.compat._estimate import Estimate, Request, estimate
from cophase.compat._inputs import Described, described
from cophase.compat._multivariate import Options
from cophase.compat._selection import methods_of


def _result(values: np.ndarray, freqs: Any, found: Estimate, about: Described, **more: Any) -> Any:
    more |= about.carried | {"names": about.names, "n_tapers": found.n_tapers}
    if not found.timed:
        return SpectralConnectivity(values, freqs, found.n_nodes, **more)
    return SpectroTemporalConnectivity(values, freqs, found.times, found.n_nodes, **more)


def _band_means(values: np.ndarray, inside: list[np.ndarray], timed: bool) -> np.ndarray:
    axis = -2 if timed else -1
    return np.stack([values.compress(own, axis).mean(axis) for own in inside], axis)


def spectral_connectivity_epochs(
    data: Any,
    names: Any = None,
    method: Any = "coh",
    indices: Any = None,
    sfreq: float | None = None,
    *,
    mode: str = "multitaper",
    fmin: Any = None,
    fmax: Any = np.inf,
    fdecim: int | None = 1,
    faverage: bool = False,
    tmin: float | None = None,
    tmax: float | None = None,
    mt_bandwidth: float | None = None,
    mt_adaptive: bool = False,
    mt_low_bias: bool = True,
    cwt_freqs: Any = None,
    cwt_n_cycles: Any = 7,
    gc_n_lags: int = 40,
    rank: Any = None,
    n_components: int | None = 1,
    block_size: int = 1000,
    n_jobs: int = 1,
    verbose: Any = None,
) -> Any:
    """Connectivity across epochs, as ``mne_connectivity.spectral_connectivity_epochs`` gives it.

    Its manual describes the arguments. ``block_size``, ``n_jobs`` and ``verbose`` have no effect:
    it uses all the threads that OpenMP allows, and logs nothing.
    """
    asked = Request(
        indices,
        sfreq,
        mode,
        fmin,
        fmax,
        fdecim,
        tmin,
        tmax,
        mt_bandwidth,
        mt_adaptive,
        mt_low_bias,
        cwt_freqs,
        cwt_n_cycles,
        Options(rank, n_components, gc_n_lags),
    )
    methods, about = methods_of(method), described(data, names)
    found = estimate(data, methods, asked, about.bads)
    freqs: Any = found.freqs
    used, results = freqs.tolist(), []
    if faverage:
        inside = [(low <= freqs) & (freqs <= high) for low, high in found.bands]
        used = [[freqs[own].min(), freqs[own].max()] for own in inside]
        freqs = [freqs[own].mean() for own in inside]
    for name in methods:
        result = found.results[name]
        values, patterns = result.values, result.patterns
        if faverage:
            values = _band_means(values, inside, found.timed)
            patterns = None if patterns is None else _band_means(patterns, inside, found.timed)
        more = dict.fromkeys(("rank", "n_lags")) | {
            "patterns": None if patterns is None else patterns.tolist(),
            "method": name,
            "spec_method": found.spec_method,
            "indices": indices,
            "n_epochs_used": found.n_epochs,
            "freqs_used": used,
            "times_used": None if found.times is None else found.times.tolist(),
        }
        results.append(_result(values, freqs, found, about, **more | result.attributes))
    return results if len(results) > 1 else results[0]


def phase_slope_index(
    data: Any,
    names: Any = None,
    indices: Any = None,
    sfreq: float | None = None,
    *,
    mode: str = "multitaper",
    fmin: Any = None,
    fmax: Any = np.inf,
    fdecim: int | None = 1,
    tmin: float | None = None,
    tmax: float | None = None,
    mt_bandwidth: float | None = None,
    mt_adaptive: bool = False,
    mt_low_bias: bool = True,
    cwt_freqs: Any = None,
    cwt_n_cycles: Any = 7,
    block_size: int = 1000,
    n_jobs: int = 1,
    verbose: Any = None,
) -> Any:
    """The phase slope index, as ``mne_connectivity.phase_slope_index`` gives it.

    The arguments are those of `spectral_connectivity_epochs`. Bins on a band's edges do not count.
    """
    asked = Request(
        indices,
        sfreq,
        mode,
        fmin,
        fmax,
        fdecim,
        tmin,
        tmax,
        mt_bandwidth,
        mt_adaptive,
        mt_low_bias,
        cwt_freqs,
        cwt_n_cycles,
    )
    about = described(data, names)
    found = estimate(data, ["cohy"], asked, about.bads)
    bands = found.bands if fmin is not None else [(-np.inf, high) for _, high in found.bands]
    inside = [(low < found.freqs) & (found.freqs < high) for low, high in bands]
    slopes = phase_slopes(found.results["cohy"].values, inside, axis=1)
    computed = [found.freqs[own] for own in inside]
    more = {
        "method": "phase-slope-index",
        "spec_method": mode,  # also of given spectra, as in mne-connectivity
        "indices": indices,
        "freqs_computed": computed,
    }
    return _result(slopes, [own.mean() for own in computed], found, about, **more)
