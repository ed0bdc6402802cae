"""How much volume conduction moves each measure (Ruiz-Gómez et al. 2019)."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cophase import _base, _engine
from cophase._eeg import description
from cophase._engine import PSI, WIDEBAND, Measure, Measures, connectivity
from cophase.simulate._eeg import eeg

_BROADBAND = {"broadband": WIDEBAND}


def _mean_over_edges(
    trials: xr.DataArray, measures: Mapping[str, Measure], shared: Mapping[str, Any]
) -> dict[str, NDArray[np.float64]]:
    rows, columns = np.triu_indices(trials.sizes["node"], 1)
    slopes = {name: m for name, m in measures.items() if isinstance(m, PSI)}
    matrices = {}
    if others := {name: m for name, m in measures.items() if name not in slopes}:
        found = connectivity(trials, others, bands=_BROADBAND, average=False, **shared)
        matrices = {name: found[name].values[:, 0] for name in others}
    for name, psi in slopes.items():
        each = [
            connectivity(trial, psi, bands=_BROADBAND, epoch=psi.segment, **shared)["psi"].values[0]
            for trial in trials
        ]
        matrices[name] = np.abs(each)
    return {name: values[:, rows, columns].mean(axis=1) for name, values in matrices.items()}


def volume_conduction(
    n_trials: int = 20,
    seed: int = 0,
    *,
    measures: Measures = ("aec", "pli", "mscoh"),
    coupling: Sequence[float] = (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4),
    i0: Sequence[int] = (0, 2, 4),
    progress: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Each measure on simulated EEG, against the true coupling and the volume conduction.

    Every trial of `eeg` is measured at 1-70 Hz and averaged over edges. PSI needs several epochs,
    so its default segment is 1 s here, a trial is cut into epochs of one segment, and its absolute
    value is averaged. ``options`` go to `eeg`: ``layout``, ``spectrum`` and so on.

    Returns
    -------
    xarray.Dataset
        One variable per measure, ``(i0, coupling, trial)``, and ``ks``, ``(measure, i0)``: the
        two-sample Kolmogorov-Smirnov statistic of all values at that ``i0`` against those at
        ``i0 = 0``. The lower it is, the less volume conduction moves the measure.
    """
    from scipy.stats import ks_2samp

    chosen = {
        name: PSI(segment=1) if measure == PSI() else measure
        for name, measure in _engine.named_measures(measures).items()
    }
    reaches = [_base.whole("i0", reach) for reach in np.ravel(np.asarray(i0, object))]
    pulls = [_base.number("coupling", k) for k in np.ravel(np.asarray(coupling, object))]
    if 0 not in reaches or len(set(reaches)) < len(reaches):
        raise ValueError(f"i0 must hold 0, which the others are compared with, once; got {i0!r}")
    if not pulls:
        raise ValueError("coupling is empty; give at least one value")
    shared = {name: value for name, value in options.items() if name in ("precision", "n_threads")}

    rows = []
    with _base.progress_bar(progress, "simulating") as report:
        for pull in pulls:
            data = eeg(pull, i0=reaches, n_trials=n_trials, seed=seed, **options)
            rows.append([_mean_over_edges(trials, chosen, shared) for trials in data])
            if report:
                report(len(rows) / len(pulls))

    values = {
        n: np.array([[cell[n] for cell in row] for row in rows]).swapaxes(0, 1) for n in chosen
    }
    ks = [
        [ks_2samp(v[reaches.index(0)], at, axis=None, method="asymp").statistic for at in v]
        for v in values.values()
    ]
    variables: dict[str, Any] = {
        name: (("i0", "coupling", "trial"), values[name], description(_engine.traits(measure)))
        for name, measure in chosen.items()
    }
    described = json.dumps({name: _engine.measure_settings(m) for name, m in chosen.items()})
    attrs = {name: value for name, value in data.attrs.items() if name != "coupling"}
    return xr.Dataset(
        variables | {"ks": (("measure", "i0"), ks)},
        {"i0": reaches, "coupling": pulls, "trial": data["trial"].values, "measure": list(chosen)},
        attrs | _engine.attributes(measures=described),
    )
