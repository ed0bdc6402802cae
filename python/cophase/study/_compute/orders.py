"""One order of the autoregressive models for all subjects, since the floor grows with the order."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from statistics import median_low

from cophase._engine import Modelled
from cophase.study._cohort.design import Design
from cophase.study._compute.capture import captured
from cophase.study._compute.pipeline import Pipeline

_PILOTS = 5  # recordings: their median withstands two odd ones


def with_orders(plan: Design, n_threads: int | None) -> Design:
    """Each order that is not given becomes the median of what some recordings choose."""
    measures = plan.settings.measures
    unset = {n: m for n, m in measures.items() if isinstance(m, Modelled) and m.order is None}
    if not unset:
        return plan
    pipeline = Pipeline(plan.settings.changed(measures=unset), n_threads)
    keys = list(plan.entries.sort_values("cell", kind="stable").index)
    step = max(len(keys) // _PILOTS, 1)
    chosen: list[dict[str, int]] = []
    for key in dict.fromkeys([*keys[step // 2 :: step], *keys]):
        # What is wrong with a recording is told when its own turn comes.
        with captured(), suppress(Exception):
            nodes = pipeline.nodes(pipeline.cleaned(plan.cohort.entries[key])[0])
            found = pipeline.connectivity(*nodes, pipeline.settings.bands)
            chosen.append({name: found[name].attrs["order"] for name in unset})
        if len(chosen) == _PILOTS:
            break
    if not chosen:
        return plan
    fixed = {n: replace(m, order=median_low(own[n] for own in chosen)) for n, m in unset.items()}
    return replace(plan, settings=plan.settings.changed(measures=measures | fixed))
