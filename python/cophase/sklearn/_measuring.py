"""The row of one recording, and the rows of epochs that one call can take together."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from cophase import _eeg, _engine, _preprocess
from cophase._base import listing, warn
from cophase.sklearn._items import Item
from cophase.sklearn._layout import Layout, electrodes_of, places_of


def cleaned(item: Item, layout: Layout, n_threads: int | None) -> Item:
    """With the electrodes that fit saw and no others, since they all enter an average reference."""
    if (cleaning := layout.settings.cleaning) is None:
        return item
    nodes = layout.places_in(item)
    places = places_of(layout.electrodes, item.names)
    if lacking := [own for own, at in zip(layout.electrodes, places, strict=True) if at is None]:
        warn(
            f"{item.label} lacks {listing(lacking)}, so cleaning and an average reference rest on "
            "other channels than in the first item of fit",
            "unequal-channels",
        )
    extra = set(electrodes_of(item)).difference(places, nodes)
    rec = _preprocess.loaded_copy(item.data)
    if extra:
        rec.drop_channels([rec.ch_names[i] for i in extra])
    options = {"n_threads": n_threads} | cleaning
    return replace(item, data=_preprocess.preprocess_with(_preprocess.Decisions(), rec, **options))


def _usable(item: Item, layout: Layout) -> dict[int, int]:
    """The nodes that are not bad in this item, each with its place among the item's channels."""
    places = dict(enumerate(layout.places_in(item)))
    if item.is_array:
        return places
    info = item.data.info
    good = {i for i, name in enumerate(info["ch_names"]) if name not in info["bads"]}
    if layout.settings.picks is None:  # one of another type has not been cleaned with the rest
        good.intersection_update(electrodes_of(item))
    if bad := [layout.nodes[node] for node, at in places.items() if at not in good]:
        fate = "which their groups go without" if layout.groups else "whose edges are NaN"
        warn(f"{item.label} has bad channels, {fate}: {listing(bad)}", "nan-features")
    return {node: at for node, at in places.items() if at in good}


def _rows(
    item: Item, usable: dict[int, int], layout: Layout, n_threads: int | None, average: bool
) -> tuple[np.ndarray, int]:
    """With the number of epochs that were used."""
    settings, nodes, groups = layout.settings, list(usable), None
    if layout.groups:
        left = {
            name: [nodes.index(node) for node in own if node in usable]
            for name, own in layout.groups.items()
        }
        groups = {name: own for name, own in left.items() if own}
        nodes = [place for place, name in enumerate(left) if name in groups]
    seeds = [node for node in layout.seeds if node in nodes]
    targets = [node for node in layout.targets if node in nodes]
    if not seeds or not targets or len({*seeds, *targets}) < 2:
        return np.full((item.n_rows, len(layout.columns)), np.nan), 0
    data: Any = item.data
    given: dict[str, Any] = {"sfreq": settings.sfreq}
    if item.is_array:
        data, given = data.samples, {"sfreq": item.sfreq, "names": item.names}
    if settings.seeds is not None or settings.targets is not None:
        given["seeds"] = [nodes.index(node) for node in seeds]
        given["targets"] = [nodes.index(node) for node in targets]
    result = _engine.connectivity(
        data,
        settings.measures,
        picks=list(usable.values()),
        groups=groups,
        bands=settings.bands,
        epoch=None if item.is_epoched else settings.options.epoch,
        average=average,
        order=settings.options.order,
        decimate=settings.options.decimate,
        precision=settings.options.precision,
        n_threads=n_threads,
        **given,
    )
    layout.check(result)
    return layout.columns.rows(result, seeds, targets), int(result.attrs["n_epochs"])


def row_of_recording(item: Item, layout: Layout, n_threads: int | None) -> tuple[np.ndarray, int]:
    """With its number of epochs."""
    item = cleaned(item, layout, n_threads)
    rows, n_epochs = _rows(item, _usable(item, layout), layout, n_threads, average=True)
    return rows[0], n_epochs


def _is_broken(item: Item, names: list[str]) -> np.ndarray:
    """Which epochs hold a discontinuity, judged without their neighbours."""
    if item.is_array:
        return np.zeros(item.n_rows, bool)
    broken = _eeg.broken_epochs(item.data, names)
    if item.n_rows > 1:
        for i in np.flatnonzero(broken):
            broken[i] = _eeg.broken_epochs(item.data[i], names)[0]
    return broken


def _holding(like: Item, samples: np.ndarray) -> Item:
    if like.is_array:
        return replace(like, data=replace(like.data, samples=samples))
    return replace(like, data=mne.EpochsArray(samples, like.data.info, proj=False, verbose="error"))


def _needs_own_calls(batch: Item, layout: Layout) -> bool:
    """A model or a group would pool the epochs, as would projecting where it fills a dropout."""
    if layout.settings.across_epochs() or layout.groups:
        return True
    if batch.is_array or not _eeg.pending(batch.data.info, batch.data.ch_names):
        return False
    return bool(_eeg.Dropouts(batch.data).held)


def rows_of_epochs(items: list[Item], layout: Layout, n_threads: int | None) -> np.ndarray:
    """The items have the same channels, rate and length."""
    first, usable = items[0], _usable(items[0], layout)
    parts = [own.data.samples if own.is_array else _eeg.samples(own.data) for own in items]
    samples = _engine.real_array(parts[0] if len(parts) == 1 else np.concatenate(parts))
    places = list(usable.values())
    names = [] if first.is_array else [first.data.ch_names[i] for i in places]
    kept = np.isfinite(samples).all(axis=-1)[:, places].all(axis=1)
    kept &= ~np.concatenate([_is_broken(own, names) for own in items])

    def measured(epochs: np.ndarray) -> np.ndarray:
        batch = _holding(first, epochs)
        if not _needs_own_calls(batch, layout):
            return _rows(batch, usable, layout, n_threads, average=False)[0]
        each = (_holding(first, epoch[np.newaxis]) for epoch in epochs)
        return np.concatenate(
            [_rows(own, usable, layout, n_threads, average=True)[0] for own in each]
        )

    if kept.all():
        return measured(samples)
    labels = [own.label for own in items] if len(parts) == len(kept) else None
    lost = (labels[i] if labels else f"X[{i}]" for i in np.flatnonzero(~kept))
    warn(
        "these epochs hold a discontinuity, or NaN or infinite samples, so their rows are NaN: "
        f"{listing(lost)}",
        "nan-features",
    )
    rows = np.full((len(kept), len(layout.columns)), np.nan)
    if kept.any():
        rows[kept] = measured(samples[kept])
    return rows
