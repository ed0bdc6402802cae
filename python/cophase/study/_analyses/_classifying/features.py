"""The sets of features. Each value comes from one recording alone, so none is fitted to others."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cophase import _eeg
from cophase._engine import BANDS, BIN_SLACK, IndividualBands
from cophase._features import as_numbers, finite, without_blanks
from cophase.study._analyses._verdicts import withheld
from cophase.study._cohort.align import taken
from cophase.study._cohort.cohort import Cohort

Parts = list[np.ndarray]
"""Each is (entry, feature). The few values of the whole head stand apart from the many others."""


def _kept_bands(cohort: Cohort) -> list[str]:
    lost = withheld.lost_bands(cohort)
    return [band for band in cohort.aligned.bands if band not in lost]


def _usual_power(cohort: Cohort) -> np.ndarray:
    """Shares (entry, band, node) of the usual bands, as far as all recordings have them.

    A study of one band would otherwise credit its networks with what plain power shows elsewhere.
    """
    aligned, top = cohort.aligned, cohort.spectra.columns[-1]
    edges = [(low, min(high, top)) for low, high in BANDS.values() if low < top]
    edges = [band for band in edges if not withheld.is_outside(cohort, *band)]
    core = pd.Index(aligned.nodes).get_indexer(cohort.core)
    power = np.empty((len(aligned.found), len(edges), len(core)))
    for row, (who, result) in enumerate(aligned.found.items()):
        freq = result["spectrum_freq"].values + BIN_SLACK
        spectrum = taken(result.variables["spectrum"].values, {0: aligned.node_places[who][core]})
        for band, (low, high) in enumerate(edges):
            power[row, band] = spectrum[:, (low <= freq) & (freq < high)].sum(axis=1)
    return np.asarray(power / power.sum(axis=1, keepdims=True))


def _flat(values: np.ndarray) -> np.ndarray:
    return finite(values.reshape(len(values), -1))


def power(cohort: Cohort) -> Parts:
    bands, shares = cohort.design.settings.bands, _usual_power(cohort)
    kept, peaks = _kept_bands(cohort), cohort.columns["peak_frequency"]
    if bands and cohort.power is not None:
        individual = isinstance(bands, IndividualBands)
        own = [band for band in kept if individual or bands[band] not in BANDS.values()]
        shares = np.hstack([shares, cohort.power.sel(band=own, node=cohort.core).values])
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.nansum(shares, axis=2) / np.isfinite(shares).sum(axis=2)
        whole_head, nodes = [np.log(means), peaks, peaks.isna()], np.log(shares)
    if (fit := cohort.rhythms) is not None:
        whole_head += [fit["exponent"], fit["offset"], fit["noise"], fit["strength"].sel(band=kept)]
    return [_flat(np.column_stack(whole_head)), _flat(nodes)]


def networks(cohort: Cohort) -> list[Parts]:
    """By band, since a rhythm's coupling shows in one band, and the others would drown it."""
    lost, found = withheld.lost_measures(cohort), []
    measures = [name for name in cohort.design.settings.measures if name not in lost]
    for band in _kept_bands(cohort) if measures else ():
        means = [cohort.means[name].sel(band=band).values for name in measures]
        edges = [_eeg.edges(cohort.networks[name].sel(band=band)).values for name in measures]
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
