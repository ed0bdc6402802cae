"""Subjects whose data stand out, and groups that differ in what cleaning left of them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import cophase as cp
from cophase import _engine
from cophase._base import joined, listing, warn
from cophase.study import _words as words
from cophase.study._analysis import Analysis, Brief, Drawing, Finding, Part, Section

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort import Cohort

_ODD = 4  # robust standard deviations: fewer than one in 10,000 normal values lies so far out
_MAD = 1.4826  # median absolute deviations in a normal standard deviation
_LEAST_SHARE = 0.1  # of the median: the least spread, where most subjects have the same value
_MEASURES = 3  # that get a panel
_EPOCHS, _SPECTRUM = "epochs used", "unusual spectrum (dB)"
# What cleaning removed, and the least spread of each.
_REMOVED = {"epochs rejected (%)": 5, "bad channels": 0.5, "components removed": 1}


def _amounts(cohort: Cohort) -> pd.DataFrame:
    import pandas as pd

    from cophase.study._quality import quality

    rows = {}
    for who, result in cohort.aligned.found.items():
        done, used = quality(result)["cleaning"], result.attrs["n_epochs"]
        rejected = 100 * len(done["rejected"]) / (used + len(done["rejected"]))
        rows[who] = used, rejected, len(done["bad_channels"]), len(done["components"])
    table = pd.DataFrame.from_dict(rows, "index", columns=[_EPOCHS, *_REMOVED])
    return table.rename_axis("subject")


def _odd(values: pd.Series) -> pd.Series:
    apart = values - values.median()
    least = _REMOVED.get(
        values.name, 0.5 if values.name == _SPECTRUM else _LEAST_SHARE * abs(values.median())
    )
    spread = max(_MAD * apart.abs().median(), least)
    if values.name == _EPOCHS:
        return (values < values.median() / 2) | (-apart > _ODD * spread)
    return (apart if values.name in (*_REMOVED, _SPECTRUM) else apart.abs()) > _ODD * spread


class Quality(Analysis):
    name = "overview"
    title = "Data quality"
    writes = ("quality.csv",)
    unfolded = True

    def gather(self, cohort: Cohort) -> None:
        import numpy as np

        self.amounts = _amounts(cohort)
        decibels = 10 * np.log10(cohort.spectra.clip(lower=np.finfo(float).tiny))
        # Against the own group: a disease may change the spectrum, which is no fault of the data.
        apart = decibels - decibels.groupby(cohort.groups).transform("median")
        values = self.amounts.assign(**{_SPECTRUM: np.sqrt((apart**2).mean(axis=1))})
        for name in list(self.settings.measures)[:_MEASURES]:
            values[f"{_engine.label(name)}, mean of bands"] = (
                cohort.means[name].to_pandas().mean(axis=1)
            )
        self.values = values.loc[:, (values.nunique() > 1) | (values.columns == _EPOCHS)]
        self.odd = self.values.apply(_odd)

    def test(self, cohort: Cohort) -> None:
        table = cohort.tests.compare(self.amounts.astype(float).to_xarray())
        cohort.tables["quality"] = table = table.drop(columns="p_fdr").rename(
            columns={"measure": "variable"}
        )
        self.unlike = []
        for row in table[table["p"] < self.settings.alpha].to_dict("records"):
            each = (f"{row[f'median_{level}']:.3g} in {level}" for level in cohort.tests.levels)
            self.unlike.append(
                f"{row['variable']} (medians: {joined(each)}; {words.p_is(row['p'])})"
            )
        if self.unlike:
            warn(f"the groups differ in {joined(self.unlike)}, which can fake or hide an effect")

    def section(self, cohort: Cohort) -> Section:
        odd = {who: row.index[row] for who, row in self.odd.iterrows() if row.any()}
        named = listing((f"{who} ({'; '.join(what)})" for who, what in odd.items()), 8)
        parts: list[Part] = [
            f"These subjects stand out, and their recordings deserve a look: {named}. None of them "
            "was left out for it."
            if odd
            else "No subject stands out from the others.",
            Drawing(
                f"Each point is a subject. Those over {_ODD} robust standard deviations out are "
                "named. The spectrum's distance is from the median of the subject's group.",
                partial(cp.plot._quality, self.values, self.odd, **cohort.tests.who),
            ),
        ]
        if not self.unlike:
            return Section(parts=parts)
        table = cohort.tables["quality"]
        which = joined(table["variable"][table["p"] < self.settings.alpha])
        caution = f"The groups differ in {which}, which can fake or hide an effect."
        finding = Finding(
            f"The groups differ in {joined(self.unlike)}.", [], Brief(cautions=[caution])
        )
        return Section(finding, parts)


ANALYSIS = Quality
