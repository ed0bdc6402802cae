"""One order of the autoregressive models for all subjects, since the floor grows with the order."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from statistics import median_low

from cophase._engine import Modelled
from cophase.study._compute.cache import digest
from cophase.study._compute.capture import captured
from cophase.study._compute.pipeline import Pipeline
from cophase.study._compute.results import Results
from cophase.study._settings.settings import Settings

_PILOTS = 5  # recordings: their median withstands two odd ones


def _chosen_by(who: str, pipeline: Pipeline, results: Results) -> dict[str, int] | None:
    """What is wrong with a recording is told when its own turn comes."""
    settings = pipeline.settings
    fingerprint = results.fingerprints.of_measuring(who)
    name = f"orders-{digest(fingerprint, settings.plain()['measures'])}"
    if orders := results.cache.get(name):
        return orders
    task, cleaned = results.task(who), None
    pipeline = replace(pipeline, owner=task.owner)
    with captured(), suppress(Exception):
        cleaned = pipeline.cleaned(task.entry, task.cleaning)
        own, rec, picks = pipeline.nodes(cleaned.sensors)
        found = own.connectivity(rec, picks, settings.bands)
        orders = {name: int(found[name].attrs["order"]) for name in settings.measures}
    if cleaned:
        results.cache.put(task.cleaning_key, cleaned.cleaning)
    if orders:
        results.cache.put(name, orders)
    return orders


def with_orders(results: Results, keys: list[str]) -> Settings:
    """Each order that is not given becomes the median of what some of these recordings choose."""
    settings = results.computation.settings
    measures = settings.measures
    unset = {n: m for n, m in measures.items() if isinstance(m, Modelled) and m.order is None}
    if not unset:
        return settings
    pipeline = replace(results.computation, settings=settings.changed(measures=unset)).pipeline()
    step = max(len(keys) // _PILOTS, 1)
    chosen: list[dict[str, int]] = []
    for key in dict.fromkeys([*keys[step // 2 :: step], *keys]):
        if orders := _chosen_by(key, pipeline, results):
            chosen.append(orders)
        if len(chosen) == _PILOTS:
            break
    if not chosen:
        return settings
    fixed = {n: replace(m, order=median_low(own[n] for own in chosen)) for n, m in unset.items()}
    return settings.changed(measures=measures | fixed)
