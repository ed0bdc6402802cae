"""What else may lie behind a finding: the rhythm in its band, noise, and cleaning."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cophase import _engine
from cophase._base import counted, joined

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort
    from cophase.study._cohort.comparisons import Comparison


def noise_differs(cohort: Cohort, tests: Comparison) -> str | None:
    from cophase.study._analyses._verdicts.rhythm import levels_of

    if cohort.rhythms is None:
        return None
    noise = levels_of(tests, cohort.rhythms["noise"].to_pandas(), cohort.design.settings.alpha)
    if not (noise.unlike and noise.significant):
        return None
    low, high = _engine.NOISE_RANGE
    return f"noise (by {noise.gap:.1f} dB in {low:g}-{high:g} Hz)"


def unlike_data(cohort: Cohort) -> list[str]:
    """In which of noise and the amounts that cleaning removed the compared sides differ."""
    table = cohort.tests.unadjusted().compare(cohort.amounts.astype(float).to_xarray())
    cleaning = table.loc[table["p"] < cohort.design.settings.alpha, "measure"].tolist()
    return [*filter(None, [noise_differs(cohort, cohort.tests)]), *cleaning]


def of_data(tests: Comparison, unlike: list[str]) -> str:
    return (
        f"The recordings also differ {tests.between} in {joined(unlike)}, which can fake or hide "
        "an effect."
    )


def of_rhythms(cohort: Cohort) -> dict[str, str]:
    """For each band in which more than coupling differs, or no rhythm stands out, the words."""
    from cophase.study._analyses._verdicts.rhythm import rhythm_of

    said = {}
    for band in cohort.aligned.bands:
        if (rhythm := rhythm_of(cohort, cohort.tests, band)) is None:
            continue
        if rhythm.measurable and rhythm.strength.significant and not rhythm.faint.all():
            said[band] = f"the {band} rhythm differs in strength, which alone can cause this"
        elif rhythm.faint.any() or not rhythm.measurable:
            said[band] = f"{band} has too little rhythm to tell coupling from noise"
        elif rhythm.background.unlike:
            said[band] = f"the background differs in {band}, which alone can cause this"
    return said


def of_failed_models(cohort: Cohort) -> list[str]:
    """Measures that lack edges which the recordings' channels would allow."""
    settings, said = cohort.design.settings, []
    for name, measure in settings.measures.items():
        if not isinstance(measure, _engine.Modelled):
            continue
        failed = 0
        for result in cohort.results.found.values():
            live = result["spectrum"].notnull().values[:, 0]
            failed += result[name].isnull().values[0][live][:, live].any()
        if failed:
            said.append(
                f"The model of {settings.label(name)} failed for some or all edges in {failed} of "
                f"{len(cohort.results.found)} recordings, so its tests rest on less."
            )
    return said


def of_covariates(cohort: Cohort) -> list[str]:
    """For the first screen, whose numbers of subjects and medians are those of all."""
    from cophase._features import without_blanks

    known = cohort.participants[cohort.tests.covariates].apply(without_blanks).notna()
    lacking = ~known.groupby(cohort.entries["subject"]).any().all(axis=1)
    if not lacking.any():
        return []
    return [
        f"The tests that allow for covariates lack {counted(int(lacking.sum()), 'subject')} with a "
        "missing value, which alone can remove a finding."
    ]


def of_bands(cohort: Cohort, measure: str, bands: Iterable[str | None]) -> str:
    """A sentence to follow a finding that has no verdict of its own, with a space before it.

    None stands for frequencies that lie in no band.
    """
    from cophase.study._analyses._verdicts.checks import Verdict, in_short

    table, said = cohort.tables["findings"], []
    verdicts = table[table["measure"] == measure].set_index("band")["verdict"]
    for band in bands:
        if band is None or cohort.rhythms is None:
            said.append("the rhythm's strength is not checked here, and alone can cause this")
        elif (verdict := verdicts.get(band, Verdict.COUPLING)) != Verdict.COUPLING:
            feature = f"{band} {cohort.design.settings.label(measure)}"
            said.append(f"the whole-head difference in {feature} {in_short(cohort, verdict)}")
        elif band in cohort.band_caveats:
            said.append(cohort.band_caveats[band])
    return f" Caution: {'; '.join(dict.fromkeys(said))}." if said else ""
