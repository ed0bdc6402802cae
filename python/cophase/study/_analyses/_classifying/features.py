"""The sets of features. Each value comes from one recording alone, so none is fitted to others."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cophase import _eeg, _engine
from cophase._engine import BANDS, BIN_SLACK, FIT_RANGE, NOISE_RANGE, IndividualBands
from cophase._features import as_numbers, finite, without_blanks
from cophase.study._analyses._verdicts import withheld
from cophase.study._analyses.spectra import PEAKS
from cophase.study._cohort.align import taken
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.power import SLIVER

Parts = list[np.ndarray]
"""Each is (entry, feature). The few values of the whole head stand apart from the many others."""


def _treated_alike(cohort: Cohort, fmin: float, fmax: float) -> bool:
    """Where the groups' filters differ, a classifier would learn the filter."""
    recordings, unlike = cohort.connectivity, cohort.confounds
    low = recordings["highpass"].max().item() if "highpass" in unlike else None
    high = recordings["lowpass"].min().item() if "lowpass" in unlike else np.inf
    if "sfreq" in unlike:
        high = min(high, recordings["sfreq"].min().item() / 2)
    return _engine.share_outside(fmin, fmax, low, high) <= SLIVER


def bands(cohort: Cohort) -> list[str]:
    """Of the study's, those that may be used."""
    lost, edges = withheld.lost_bands(cohort), cohort.aligned.bands
    return [band for band in edges if band not in lost and _treated_alike(cohort, *edges[band])]


def measures(cohort: Cohort) -> list[str]:
    """The same for its measures. A model rests on all frequencies, whatever its band."""
    lost = withheld.lost_measures(cohort)
    unlike = cohort.confounds.keys() & {"highpass", "lowpass", "sfreq"}
    return [
        name
        for name, measure in cohort.design.settings.measures.items()
        if name not in lost and not (unlike and isinstance(measure, _engine.Modelled))
    ]


def _shares(cohort: Cohort) -> np.ndarray:
    """Of the power (entry, band, node), in the usual bands and in any others of the study.

    A study of one band would otherwise credit its networks with what plain power shows elsewhere.
    """
    aligned, top, given = cohort.aligned, cohort.spectra.columns[-1], cohort.design.settings.bands
    usual = [(low, min(high, top)) for low, high in BANDS.values() if low < top]
    usual = [b for b in usual if _treated_alike(cohort, *b) and not withheld.is_outside(cohort, *b)]
    others = [
        band
        for band in bands(cohort)
        if given and (isinstance(given, IndividualBands) or given[band] not in BANDS.values())
    ]
    core = pd.Index(aligned.nodes).get_indexer(cohort.core)
    power = np.empty((len(aligned.found), len(usual) + len(others), len(core)))
    for row, (who, result) in enumerate(aligned.found.items()):
        freq = result["spectrum_freq"].values + BIN_SLACK
        spectrum = taken(result.variables["spectrum"].values, {0: aligned.node_places[who][core]})
        own = zip(*(result[e].reindex(band=others).values for e in ("fmin", "fmax")), strict=True)
        for band, (low, high) in enumerate([*usual, *own]):
            power[row, band] = spectrum[:, (low <= freq) & (freq < high)].sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.asarray(power / power[:, : len(usual) or None].sum(axis=1, keepdims=True))


def _flat(values: np.ndarray) -> np.ndarray:
    return finite(values.reshape(len(values), -1))


def power(cohort: Cohort) -> Parts:
    shares, peaks, fit = _shares(cohort), cohort.columns["peak_frequency"], cohort.rhythms
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.nansum(shares, axis=2) / np.isfinite(shares).sum(axis=2)
        whole_head, nodes = [np.log(means)], np.log(shares)
    if _treated_alike(cohort, *PEAKS):
        whole_head += [peaks, peaks.isna()]
    if fit is not None and _treated_alike(cohort, *FIT_RANGE):
        whole_head += [fit["exponent"], fit["offset"], fit["strength"].sel(band=bands(cohort))]
    if fit is not None and _treated_alike(cohort, *NOISE_RANGE):
        whole_head.append(fit["noise"])
    return [_flat(np.column_stack(whole_head)), _flat(nodes)]


def networks(cohort: Cohort) -> list[Parts]:
    """By band, since a rhythm's coupling shows in one band, and the others would drown it."""
    names, found = measures(cohort), []
    for band in bands(cohort) if names else ():
        means = [cohort.means[name].sel(band=band).values for name in names]
        edges = [_eeg.edges(cohort.networks[name].sel(band=band)).values for name in names]
        found.append([np.hstack(list(map(_flat, own))) for own in (means, edges)])
    return found


def covariates(table: pd.DataFrame) -> Parts:
    """A category has an indicator for each level. What is missing is NaN."""
    columns = []
    for _, column in table.items():
        column = without_blanks(column)
        if (numbers := as_numbers(column)) is None:
            numbers = pd.get_dummies(column, dtype=float).where(column.notna(), axis=0)
        columns.append(numbers)
    return [_flat(np.column_stack(columns))]
