"""Each subject's excess as background is added, from which the rhythms' strength is matched."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

from cophase import _engine
from cophase._base import flag, joined
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Section
from cophase.study._analyses.excess import subject_floors
from cophase.study._settings.declaration import Flag, Setting

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort
    from cophase.study._compute.pipeline import Subject
    from cophase.study._settings.settings import Settings

_MANY_REGIONS = 48


def _takes_half(settings: Settings, n_regions: int) -> bool:
    """So many regions leak into each other that half of them tell the mean over all edges."""
    return settings.source == "lcmv" and not settings.groups and n_regions > _MANY_REGIONS


class Matching(Analysis):
    name = "matching"
    title = "Matched for strength"
    declares = (
        Setting(
            "matching",
            flag,
            "call a difference coupling only if it stays with the rhythms matched for strength",
            (Flag("--matching", switch=True),),
            default=True,
            stage="measuring",
            topic="statistics",
        ),
    )
    stores = ("dimmed_",)
    reads = ("null", "seed")

    def is_on(self) -> bool:
        return bool(self.settings["matching"] and self.settings["null"] and self.settings.bands)

    def compute_by_measure(
        self, subject: Subject, measures: Mapping[str, _engine.Measure]
    ) -> dict[str, dict[str, Any]]:
        import numpy as np

        s, options = self.settings, subject.pipeline.options(None)
        stored: dict[str, Any] = {name: {} for name in measures}
        labels = subject.networks["band"].values.tolist()
        wanted = list(product(measures, labels)) if subject.matched is None else subject.matched
        chosen = {name: m for name, m in measures.items() if any(n == name for n, _ in wanted)}
        bands = np.flatnonzero(np.isin(labels, [band for _, band in wanted]))
        if not (chosen and bands.size) or subject.rhythms is None:
            return stored
        del options["picks"]

        def undimmed() -> _engine.Undimmed:
            networks = {name: subject.networks[name].values for name in chosen}
            floors = subject_floors(subject, s, measures).first
            return _engine.Undimmed(networks, floors).in_bands(bands)

        def in_all_bands(values: np.ndarray) -> np.ndarray:
            every = np.full((len(labels), *values.shape[1:]), np.nan)
            every[bands] = values
            return every

        options["undimmed"] = undimmed
        if beamformer := subject.pipeline.beamformer:
            regions = np.arange(beamformer.n_regions)
            if _takes_half(s, len(regions)):
                # They are sorted by name and then by side, so each side gets every other one.
                regions, options["undimmed"] = regions[np.isin(regions % 4, (0, 3))], None
            options["filtered"] = partial(beamformer.refitted, regions=regions)
        strength, found = _engine.dimmed_excess(
            subject.rhythms.in_bands(bands),
            chosen,
            s["null"],
            s.seed,
            epoch=s.epoch,
            **options,
        )
        for (name, null), ladder in found.items():
            stored[name][f"dimmed_{null}_{name}"] = (("band", "dimmed_level"), in_all_bands(ladder))
        for name in chosen:
            stored[name] = {"dimmed_strength": ("band", in_all_bands(strength))} | stored[name]
        return stored

    def gather(self, cohort: Cohort) -> None:
        import xarray as xr

        aligned = cohort.aligned
        for name, measure in self.settings.measures.items():
            nulls = _engine.nulls_for(measure, self.settings["null"])
            stored = {null: f"dimmed_{null}_{name}" for null in nulls}
            if any(stored[nulls[0]] in result for result in aligned.found.values()):
                stored["strength"] = "dimmed_strength"
                cohort.dimmed[name] = xr.Dataset({k: aligned.stacked(v) for k, v in stored.items()})

    def describe(self, cohort: Cohort) -> Section:
        if not (cohort.dimmed and cohort.comparisons):
            return Section()
        methods = (
            "A difference was called coupling only if it also remained, at an uncorrected "
            "level, once the rhythms were matched for strength. For that, noise with the spectrum "
            "and the mixing of a recording's own background was added to up to "
            f"{_engine.MATCHED_SECONDS} s of it, to raise the background by "
            f"{joined(map(str, _engine.DIMMING[1:]))} dB, and its excess was "
            "interpolated at the strength of the weaker side."
        )
        if self.settings.source == "lcmv":
            methods += " The noise was added at the sensors, and the beamformer was fitted again."
        if _takes_half(self.settings, len(cohort.core)):
            methods += " That excess was the mean over the edges among every other region."
        if any({"shuffle", "zero_lag"} <= set(own) for own in cohort.dimmed.values()):
            methods += " AEC had to pass with both kinds of surrogates, shuffled and zero-lag."
        return Section(methods=methods)


ANALYSIS = Matching
