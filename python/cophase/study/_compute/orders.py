"""One order of the autoregressive models for all subjects, since the floor grows with the order."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from statistics import median_low

from cophase._engine import Modelled
from cophase._io import Entry
from cophase.study._compute.capture import captured
from cophase.study._compute.pipeline import Pipeline
from cophase.study._settings.settings import Settings

_PILOTS = 5  # recordings: their median withstands two odd ones


def with_orders(settings: Settings, entries: dict[str, Entry], n_threads: int | None) -> Settings:
    """Each order that is not given becomes the median of what some recordings choose."""
    measures = settings.measures
    unset = {n: m for n, m in measures.items() if isinstance(m, Modelled) and m.order is None}
    if not unset:
        return settings
    pipeline = Pipeline(settings.changed(measures=unset), n_threads)
    keys = list(entries)
    step = max(len(keys) // _PILOTS, 1)
    chosen: list[dict[str, int]] = []
    for key in dict.fromkeys([*keys[step // 2 :: step], *keys]):
        # What is wrong with a recording is told when its own turn comes.
        with captured(), suppress(Exception):
            nodes = pipeline.nodes(pipeline.cleaned(entries[key])[0])
            found = pipeline.connectivity(*nodes, pipeline.settings.bands)
            chosen.append({name: found[name].attrs["order"] for name in unset})
        if len(chosen) == _PILOTS:
            break
    if not chosen:
        return settings
    fixed = {n: replace(m, order=median_low(own[n] for own in chosen)) for n, m in unset.items()}
    return settings.changed(measures=measures | fixed)
