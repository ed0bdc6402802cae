"""What a comparison shows, and how it was made, in sentences."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cophase._base import counted, joined, listing, warn
from cophase.study._analyses._words import MOST
from cophase.study._compute.contributions import quality
from cophase.study._person.covariates import Covariates
from cophase.study._person.reference import Reference
from cophase.study._person.testing import Tested
from cophase.study._person.values import EXPONENT, OFFSET, PEAK, POWER
from cophase.study._report.methods import cleaning_in_words, regions_in_words
from cophase.study._settings.settings import Settings

NO_DIAGNOSIS = (
    "This is a research comparison and no diagnosis. Another laboratory or amplifier, drowsiness "
    "or medication alone can make values unusual, and usual values rule nothing out."
)
_OF_SPECTRUM = {PEAK: "peak frequency", EXPONENT: "aperiodic exponent", OFFSET: "aperiodic offset"}


def feature(row: Any, settings: Settings) -> str:
    """``alpha PLI``, for a row of the table."""
    return _OF_SPECTRUM.get(row["measure"]) or f"{row['band']} {settings.label(row['measure'])}"


def warn_of_untested(table: pd.DataFrame, settings: Settings) -> None:
    """Refuses if nothing is tested."""
    each = [
        f"{_named(rows, settings, 6)} ({why})"
        for why, rows in table[table["note"] != ""].groupby("note", sort=False)
    ]
    if table["p"].isna().all():
        raise ValueError(f"no value of the recording can be compared: {'; '.join(each)}")
    for said in each:
        warn(f"not compared: {said}", "not-compared")


def _named(rows: pd.DataFrame, settings: Settings, most: int) -> str:
    return listing((feature(row, settings) for row in rows.to_dict("records")), most)


def _which(rows: pd.DataFrame, settings: Settings) -> str:
    rows = rows.sort_values("p", kind="stable")
    sides = {"Higher": rows[rows["z"] > 0], "Lower": rows[rows["z"] < 0]}
    return " ".join(
        f"{side} than expected: {_named(own, settings, MOST)}."
        for side, own in sides.items()
        if len(own)
    )


def _as_many(own: int, theirs: np.ndarray) -> str:
    n = int((theirs >= own).sum())
    if not n:
        return "no control has as many"
    return f"{n} of the {len(theirs)} controls {'has' if n == 1 else 'have'} as many or more"


def summary(found: Tested, reference: Reference, covariates: Covariates) -> list[str]:
    """The first sentence says the most."""
    table, settings = found.table, reference.settings
    alpha, total = settings.alpha, int(table["p"].count())
    unusual, firm = table[table["p"] < alpha], table[table["p_fdr"] < alpha]
    counts, firm_counts = found.of_controls(alpha)
    allowing = f", allowing for {covariates.in_words()}" if covariates.values else ""
    verb = "are" if len(unusual) > 1 else "is"
    said = [
        f"{len(unusual) or 'None'} of {counted(total, 'value')} {verb} "
        f"unusual (p < {alpha:g}) beside the {len(reference.controls)} controls of {reference.who}"
        f"{allowing}. Chance alone would give about {alpha * total:.1f}."
    ]
    chance = (
        "Values go together, so chance gives some people many. Compared in the same way, a "
        f"control has {counts.min()} to {counts.max()} unusual values"
    )
    if unusual.empty:
        return [*said, f"{chance}."]
    said.append(f"{chance}, and {_as_many(len(unusual), counts)}.")
    corrected = f"After correcting for the number of values (false discovery rate {alpha:g})"
    if firm.empty:
        return [*said, f"{corrected}, none remains."]
    said.append(
        f"{corrected}, {len(firm)} {'remain' if len(firm) > 1 else 'remains'}, and "
        f"{_as_many(len(firm), firm_counts)}. {_which(firm, settings)}"
    )
    return said


def caveats(table: pd.DataFrame, settings: Settings) -> str:
    unusual = table[table["p"] < settings.alpha]
    said = (
        "An unusual value of connectivity may only reflect the spectrum, since a stronger or "
        "weaker rhythm changes it where the coupling is the same."
    )
    of_power = unusual.loc[unusual["measure"] == POWER, "band"]
    both = unusual[
        unusual["measure"].isin(list(settings.measures)) & unusual["band"].isin(of_power)
    ]
    if len(both):
        said += f" Here relative power is unusual too, in {joined(both['band'].unique())}."
    return said


def methods(result: xr.Dataset, reference: Reference, covariates: Covariates) -> list[str]:
    settings, attrs = reference.settings, result.attrs
    edges = zip(result["band"].values, result["fmin"].values, result["fmax"].values, strict=True)
    bands = joined(f"{band} ({low:.4g}-{high:.4g} Hz)" for band, low, high in edges)
    cleaning = quality(result)["cleaning"]
    rebuilt = (
        f" Interpolated: {joined(cleaning['interpolated'])}." if cleaning["interpolated"] else ""
    )
    regions = regions_in_words(settings, result.sizes["node_from"]) if settings.source else ""
    test = "Crawford and Howell's t test (1998)"
    if covariates.values:
        test = (
            f"the prediction error of the controls' regression on {joined(covariates.values)} "
            "(Crawford and Garthwaite 2006)"
        )
    return [
        f"The person's signals were processed with the study's settings, at {attrs['sfreq']:g} Hz. "
        f"{cleaning_in_words(settings, [cleaning])}{rebuilt} {regions}The values rest on "
        f"{counted(attrs['n_epochs'], 'epoch')} of {attrs['epoch']:.3g} s (the controls' on "
        f"{min(reference.n_epochs)} to {max(reference.n_epochs)})"
        + (f", in {bands}." if settings.bands else "."),
        f"Each value was tested two-sided with {test}: connectivity as the logarithm of its mean "
        "over edges (or the inverse hyperbolic sine, if it can be negative), and relative power as "
        "its logit. z is the normal deviate with the same p. The false discovery rate was "
        "controlled over all values (Benjamini-Hochberg). Real values have longer tails than the "
        "test assumes, so small p-values are too small; the counts of the controls, each left out "
        "in turn, do not rest on that assumption.",
        f"The controls were {joined(reference.controls)}.",
    ]
