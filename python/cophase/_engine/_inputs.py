"""Whatever users pass as ``data``, as one description that the core can view without a copy."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cophase import _core, _eeg
from cophase._base import listing, number, warn
from cophase._eeg import Groups, Picks, clean_names, each_pick, select
from cophase._engine._groups import warn_of_indices, with_groups
from cophase._engine._obstacles import obstacles
from cophase._engine._signals import Signals, Trials, is_recording, listed, real_array

if TYPE_CHECKING:
    import xarray as xr

Names = Iterable[str] | None
_SAME_RATE = 1e-6  # relative: a rate that was stored in single precision
_EVEN = 1e-3  # of a step: times that were stored in single precision or rounded


def _agreeing(given: float | None, own: float) -> float:
    if given is not None and not np.isclose(number("sfreq", given), own, rtol=_SAME_RATE, atol=0):
        raise ValueError(f"sfreq is {given}, but the data say {own:g} Hz; leave sfreq out")
    return float(own)


def _projected(rec: Any) -> Any:
    rec = rec.copy().load_data()
    with _eeg.Dropouts(rec, [_eeg.stored_reference(rec)]).filled():
        _eeg.apply_projectors(rec)
    return rec


def _passband(info: Any) -> dict[str, Any]:
    low, high = float(info["highpass"] or 0), float(info["lowpass"] or np.inf)
    if not low < high:  # a header that cannot be right
        return {}
    has_lowpass = high < info["sfreq"] / 2 * (1 - _SAME_RATE)
    return {
        "highpass": float(f"{low:.6g}") or None,
        "lowpass": float(f"{high:.6g}") if has_lowpass else None,
    }


def _from_raw(raw: Any, signals: Signals, names: list[str]) -> Signals:
    bad = _eeg.bad_spans(raw, names)
    lost = _eeg.lost_spans(signals.samples, signals.picks or range(len(names)), bad)
    cuts = [(at, at) for at in _eeg.unmarked_cuts(raw)]
    found, origin = obstacles(raw, names, bool(lost), bool(cuts)), _eeg.origin(raw)
    if not (stretches := _eeg.stretches(raw, names, [*lost, *cuts])):
        raise ValueError(found.nothing_left())
    return replace(
        signals,
        stretches=stretches,
        bad=bad,
        conditions=origin.conditions,
        origin=origin,
        obstacles=found,
    )


def _from_epochs(epochs: Any, signals: Signals, names: list[str]) -> Signals:
    events = np.array(_eeg.event_names(epochs))
    trials = Trials(np.array(epochs.selection), _eeg.epoch_starts(epochs), events)
    signals = replace(
        signals,
        trials=trials,
        tmin=float(epochs.tmin),
        conditions=_eeg.conditions(epochs.annotations, 0),
    )
    broken = _eeg.broken_epochs(epochs, names)
    if broken.any() and broken.all():
        raise ValueError("every epoch holds a discontinuity; cut shorter epochs between them")
    if broken.any():
        warn(
            f"left out the epochs that hold a discontinuity: {listing(trials.numbers[broken])}",
            "discontinuous-epochs",
        )
    return signals.only_epochs(~broken) if broken.any() else signals


def _loaded(rec: Any, chosen: list[int], project: bool) -> tuple[Any, np.ndarray, list[int]]:
    """The recording that holds the samples, the samples, and the chosen ones' rows if not all."""
    import mne

    continuous = isinstance(rec, mne.io.BaseRaw)
    unread = not rec.preload or _eeg.is_deferred(rec)
    if continuous and unread and _eeg.has_outside(rec):
        rec = _eeg.excerpt(rec)
    if project:
        rec = _projected(rec)
    elif not continuous and not rec.preload:  # loading may reject some
        rec = rec.copy().load_data()
    if rec.preload:  # get_data would copy it all
        return rec, real_array(_eeg.samples(rec)), chosen
    return rec, real_array(rec.copy().get_data(chosen)), []


def _from_mne(rec: Any, sfreq: float | None, picks: Picks, stream: bool) -> Signals:
    import mne

    info, chosen = rec.info, select(rec.info, picks)
    stored, names = [info["ch_names"][i] for i in chosen], clean_names(info["ch_names"])
    places = _eeg.own_positions(info, chosen)
    if picks is None:
        _eeg.warn_of_left_out(_eeg.misnamed(info))
    continuous = isinstance(rec, mne.io.BaseRaw)
    projectors = _eeg.pending(info, stored)
    with mne.use_log_level("error"):
        # Projecting fills in dropouts, and judges those by the whole recording.
        may_stream = stream and continuous and not projectors
        samples: Any = _eeg.stream_of(rec, chosen) if may_stream else None
        rows: list[int] = []
        if samples is None:
            rec, samples, rows = _loaded(rec, chosen, bool(projectors))
    signals = Signals(
        samples,
        _agreeing(sfreq, info["sfreq"]),
        [names[i] for i in chosen],
        rows,
        positions=places if np.isfinite(places).any() else None,
        line_freq=info["line_freq"],
        projectors=projectors,
        unpicked=np.delete(names, chosen).tolist(),
        regions=_eeg.regions_in(info, chosen),
        fitted_band=_eeg.fitted_band(info),
        **_passband(info),
    )
    return (_from_raw if continuous else _from_epochs)(rec, signals, stored)


def _is_estimate(item: Any) -> bool:
    return hasattr(item, "vertices") and hasattr(item, "tstep")


def _from_estimates(data: Any, sfreq: float | None, names: Names, picks: Picks) -> Signals:
    """One of MNE's source estimates, or one for each epoch."""
    each = [data] if _is_estimate(data) else data
    first = each[0]
    for estimate in each:
        if not _is_estimate(estimate) or estimate.data.ndim != 2:
            raise ValueError(
                "data must be source estimates with one value for each source; take the "
                "magnitude() or project() of vector ones"
            )
        alike = all(map(np.array_equal, estimate.vertices, first.vertices))
        if not alike or not np.isclose(estimate.tstep, first.tstep, _SAME_RATE, 0):
            raise ValueError("the source estimates differ in their vertices or sampling rates")
    values = data.data if _is_estimate(data) else [estimate.data for estimate in each]
    names = map(str, range(len(first.data))) if names is None else names
    return _from_array(values, _agreeing(sfreq, float(f"{first.sfreq:.10g}")), names, picks)


def _from_labelled(data: xr.DataArray, sfreq: float | None, names: Names, picks: Picks) -> Signals:
    data = data.transpose(..., *(dim for dim in ("node", "time") if dim in data.dims))
    if "sfreq" in data.attrs:
        sfreq = _agreeing(sfreq, number("the attribute sfreq", data.attrs["sfreq"]))
    elif sfreq is None and "time" in data.coords and data["time"].dtype.kind == "f":
        steps = np.diff(data["time"].values.astype(float))
        if steps.size and steps.mean() > 0 and np.allclose(steps, steps.mean(), rtol=_EVEN, atol=0):
            sfreq = float(f"{1 / steps.mean():.10g}")
    if names is None and data.ndim > 1 and data.dims[-2] in data.coords:
        names = [str(name) for name in data[data.dims[-2]].values]
    return _from_array(data.values, sfreq, names, picks)


def _pick_rows(
    picks: Picks, names: list[str], what: str = "picks", kind: str = "channels"
) -> list[int]:
    rows, places = [], {name: row for row, name in enumerate(names)}
    for pick in each_pick(picks, len(names)):
        if isinstance(pick, str) and pick in places:
            rows.append(places[pick])
        elif np.asarray(pick).dtype.kind in "iu" and pick in range(-len(names), len(names)):
            rows.append(int(pick) % len(names))
        else:
            alike = [name for name in names if name.casefold() == str(pick).casefold()]
            hint = f"; did you mean {alike[0]!r}?" if alike and isinstance(pick, str) else ""
            raise ValueError(f"{what} holds {pick!r}, but the {kind} are {listing(names)}{hint}")
    if not rows or len(set(rows)) < len(rows):
        raise ValueError(f"{what} must name some {kind}, each once, got {picks!r}")
    return rows


def _from_array(values: Any, sfreq: float | None, names: Names, picks: Picks) -> Signals:
    samples = real_array(values)
    if samples.ndim == 1:
        samples = samples[np.newaxis]
    if samples.ndim not in (2, 3):
        raise ValueError(f"data must be (node, time) or (epoch, node, time), got {samples.shape}")
    if sfreq is None:
        raise ValueError("sfreq is missing: an array needs its sampling rate in Hz")
    n_nodes, n_times = samples.shape[-2:]
    if names is None and n_nodes > n_times > 0:
        raise ValueError(
            f"data of shape {samples.shape} look transposed, with {n_nodes} channels of {n_times} "
            "samples; put time last, or pass names or seeds if the shape is right"
        )
    if isinstance(names, str) or not isinstance(names, Iterable | None):
        raise ValueError(f"names must be a list with one name per channel, got {names!r}")
    labels = [str(name) for name in (range(n_nodes) if names is None else names)]
    if len(labels) != n_nodes:
        hint = "; the data look transposed, put time last" if len(labels) == n_times else ""
        raise ValueError(f"names has {len(labels)} entries for {n_nodes} channels{hint}")
    if len(set(labels)) < n_nodes:
        twice = [name for name, count in Counter(labels).items() if count > 1]
        raise ValueError(f"names must be unique, but these repeat: {listing(twice)}")
    if picks is None:
        return Signals(samples, number("sfreq", sfreq), labels)
    rows = _pick_rows(picks, labels)
    picked, unpicked = [labels[i] for i in rows], np.delete(labels, rows).tolist()
    return Signals(samples, number("sfreq", sfreq), picked, rows, unpicked=unpicked)


def as_signals(
    data: Any, sfreq: float | None, names: Names, picks: Picks, stream: bool = False
) -> Signals:
    """With ``stream``, the samples of a long Raw stay on disk: only `view` and `part` get them."""
    if isinstance(data, Signals):  # as a study's spatial filters give them
        return data
    if isinstance(data, str | os.PathLike):
        from cophase._io import fetch

        where = "in the file" if stream else "in memory"
        data, names = fetch(data, sfreq, names=names, samples=where), None
    if not isinstance(data, np.ndarray):
        if is_recording(data):
            if names is not None:
                raise ValueError("names is for arrays; a recording has its own, chosen with picks")
            with _eeg.log_level_kept():
                return _from_mne(data, sfreq, picks, stream)
        if (xarray := sys.modules.get("xarray")) and isinstance(data, xarray.DataArray):
            return _from_labelled(data, sfreq, names, picks)
        data = listed(data)
        if _is_estimate(data[0] if isinstance(data, list | tuple) and data else data):
            return _from_estimates(data, sfreq, names, picks)
    return _from_array(data, sfreq, names, picks)


def epoch_ends(raw: Any, picks: Picks, epoch: float) -> list[int]:
    """The sample after each epoch that `connectivity` would use."""
    signals = as_signals(raw, None, None, picks)
    with signals.explained():
        return [span.stop for span in _core.epochs(signals.view(), epoch)]


def sides_of(signals: Signals, seeds: Picks, targets: Picks) -> list[list[int]]:
    """The places of the seeds, and those of the targets."""
    names, kind = signals.nodes, "groups" if signals.groups else "channels"
    return [
        list(range(len(names))) if chosen is None else _pick_rows(chosen, names, what, kind)
        for what, chosen in (("seeds", seeds), ("targets", targets))
    ]


def with_seeds(
    data: Any,
    sfreq: float | None,
    names: Names,
    picks: Picks,
    seeds: Picks,
    targets: Picks,
    stream: bool = False,
    groups: Groups = None,
) -> Signals:
    """`as_signals`, with the seeds and then the targets as its nodes. Either is all by default."""
    of_all = seeds is None and targets is None
    if of_all and groups is None:
        return with_groups(as_signals(data, sfreq, names, picks, stream), None)
    data = listed(data)
    if names is None and isinstance(data, np.ndarray | list | tuple) and len(data):
        # Many sources and few samples are usual here, and no sign of a transposed array.
        first = data[0]
        if not _is_estimate(first) and np.ndim(first) in (1, 2):
            names = map(str, range(len(first) if np.ndim(first) == 2 else len(data)))
    signals = as_signals(data, sfreq, names, picks, stream)
    if groups is not None and picks is None:
        warn_of_indices(signals, groups)
    signals = with_groups(signals, groups)
    if of_all:
        return signals
    first, second = sides_of(signals, seeds, targets)
    rows, positions = first + second, signals.positions
    signals = replace(
        signals,
        positions=None if positions is None else positions[rows],
        n_seeds=len(first),
        places=rows,
    )
    if signals.groups:
        return replace(signals, groups=[signals.groups[i] for i in rows])
    return replace(
        signals,
        names=[signals.names[i] for i in rows],
        picks=[signals.picks[i] for i in rows] if signals.picks else rows,
    )
