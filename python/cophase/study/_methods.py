"""The methods paragraphs, from the settings and from what was really done to each subject."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from cophase._engine import _measures
from cophase._engine._results import __version__
from cophase.plot._canvas import measure_name
from cophase.study._compute import Results
from cophase.study._quality import quality
from cophase.study._settings import Settings
from cophase.study._tables import Statistics
from cophase.study._words import counted, joined

_NAMES = {
    "pli": "the phase lag index",
    "wpli": "the weighted phase lag index",
    "plv": "the phase locking value",
    "ciplv": "the corrected imaginary phase locking value",
    "aec": "the amplitude envelope correlation",
    "mscoh": "the magnitude-squared coherence",
    "imcoh": "the imaginary coherence",
    "psi": "the phase slope index over its jackknife error",
}
_INVERSES = {"sloreta": "sLORETA", "wmne": "the weighted minimum norm"}


def _span(values: Iterable[float]) -> str:
    low, *_, high = sorted(2 * list(values))
    return f"{low:.5g}" if low == high else f"{low:.5g} to {high:.5g}"


def _steps(done: dict[str, Any]) -> list[str]:
    steps = []
    if done["notch"]:
        steps.append(f"notch-filtered at {joined(f'{hz:g}' for hz in done['notch'])} Hz")
    for side in ("high", "low"):
        if edge := done[f"{side}pass"]:
            steps.append(f"{side}-pass filtered at {edge:g} Hz")
    if reference := done["reference"]:
        to = "the average" if reference == "average" else joined(reference)
        steps.append(f"re-referenced to {to}")
    if done["ica"]:
        steps.append(f"cleared of {joined(done['ica'])} components by ICA (Picard)")
    return steps


def _cleaning(settings: Settings, records: list[dict[str, Any]]) -> str:
    counts = Counter(step for done in records for step in _steps(done))
    steps = [
        s if n == len(records) else f"{s} ({counted(n, 'subject')})" for s, n in counts.items()
    ]
    text = f"They were {joined(steps)}." if steps else "Their reference was kept."
    if clean := settings.clean:
        if clean["bads"]:
            bad, rebuilt = (
                sum(len(r[k]) for r in records) for k in ("bad_channels", "interpolated")
            )
            text += f" In all, {counted(bad, 'channel')} counted as bad, {rebuilt} interpolated."
        if clean["ica"]:
            text += f" ICA removed {_span(len(r['components']) for r in records)} components each."
        if clean["reject"]:
            text += (
                f" Flat epochs and those over {clean['reject']:g} robust standard deviations out "
                f"were rejected ({sum(len(r['rejected']) for r in records)} of "
                f"{sum(r['n_epochs'] for r in records)})."
            )
    elif not settings.sound:
        text += " No other cleaning was applied."
    return text + " Sensor noise was suppressed with SOUND (Mutanen et al. 2018)." * settings.sound


def _measure(name: str, chosen: _measures.Measure) -> str:
    options = _measures.settings(chosen)
    kind, details = options["measure"], [measure_name(name)]
    if kind == "aec":
        how = options["orthogonalize"]
        details.append(f"{how} orthogonalisation" if how else "not orthogonalised")
        details += ["log power"] * options["log"] + ["signed"] * options["signed"]
    elif options.get("segment"):
        details.append(f"{options['segment']:g} s segments")
    return f"{_NAMES[kind]} ({', '.join(details)})"


def _networks(found: Statistics, attrs: list[dict[Any, Any]]) -> str:
    settings, result = found.settings, found.values.connectivity
    nodes = counted(result.sizes["node_from"], "channel")
    text = ""
    if settings.source:
        nodes, own = "the regions", settings.head["subject"]
        text = (
            f"The signals of {result.sizes['node_from']} Desikan-Killiany regions were estimated "
            f"with {_INVERSES[settings.source]} (SNR {settings.head['snr']:g}) in MNE-Python, on "
            f"{f'the head of {own}' if own else 'fsaverage with an estimated outer skull'}. "
        )
    edges = zip(result["band"].values, result["fmin"].values, result["fmax"].values, strict=True)
    bands = [f"{band} ({low:g}-{high:g} Hz)" for band, low, high in edges if not math.isnan(high)]
    text += (
        f"Between all pairs of {nodes} we computed "
        f"{joined(_measure(*item) for item in settings.measures.items())}, from "
        f"{_span(a['n_epochs'] for a in attrs)} epochs of {_span(a['epoch'] for a in attrs)} s per "
        f"subject, {f'in {joined(bands)}' if settings.bands else 'without division into bands'}."
    )
    if settings.bands and {*map(_measures.kind, settings.measures.values())} - {
        "mscoh",
        "imcoh",
        "psi",
    }:
        text += (
            " Phases and envelopes came from a zero-phase Hamming FIR filter of order "
            f"{_span(a['order'] for a in attrs)}."
        )
    if hfrn := settings.hfrn:
        text += (
            f" High frequency resolution networks used bands of {hfrn['width']:g} Hz that overlap "
            f"by {hfrn['overlap']:.0%}{', evaluated at baseband' * hfrn['decimate']}; their mean "
            "over edges was compared by a cluster permutation test."
        )
    if dynamic := settings.dynamic:
        text += (
            f" Dynamic connectivity was the standard deviation (kappa) of "
            f"{measure_name(dynamic['measure'])} over {dynamic['window']:g} s windows, with "
            f"{dynamic['overlap']:.0%} overlap, in the first {dynamic['duration']:g} consecutive "
            f"clean seconds, tested against {dynamic['n_surrogates']} multivariate "
            "phase-randomised surrogates and averaged over pairs of regions."
        )
    return text


def _statistics(found: Statistics) -> str:
    settings, tables = found.settings, found.tables
    test = "the two-sided Mann-Whitney U test"
    if len(found.plan.levels) > 2:
        test = "the Kruskal-Wallis test, and pairs of them with the Mann-Whitney U test"
    text = (
        f"Groups were compared with {test}, at a level of {settings.alpha:g}. The false discovery "
        "rate was controlled (Benjamini-Hochberg) over all measures and bands for the means over "
        "edges, and over the edges of each measure and band for single edges."
    )
    if "p_component" in tables["edges"]:
        covariates = joined(settings.covariates or ())
        text += (
            " Family-wise errors were controlled by the maximum statistic and by the network-based "
            f"statistic (edge threshold p < {settings.network_threshold:g}), with "
            f"{settings.n_permutations} permutations (seed {settings.seed})"
            f"{f' and with {covariates} as covariates (Freedman-Lane)' if covariates else ''}."
        )
    if "correlations" in tables:
        text += f" Means were related to {joined(settings.correlate or ())} by Spearman's rho."
    if "roc" in tables:
        text += " Classification by one edge was scored by nested leave-one-out."
    return f"{text} The analysis used cophase {__version__}."


def methods(found: Statistics, results: Results) -> list[str]:
    attrs = [result.attrs for result in results.found.values()]
    sizes = found.values.groups.value_counts()
    who = joined(f"{sizes[level]} {level}" for level in found.plan.levels)
    opening = (
        f"We analysed the recordings of {len(attrs)} subjects ({who}), sampled at "
        f"{_span(a['sfreq'] for a in attrs)} Hz"
        f"{f'; {len(results.skipped)} more could not be used' if results.skipped else ''}. "
    )
    records = [quality(result)["cleaning"] for result in results.found.values()]
    return [
        opening + _cleaning(found.settings, records),
        _networks(found, attrs),
        _statistics(found),
    ]
