"""What the measures give for white noise in place of a typical recording's samples."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from cophase import _eeg
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Section, Table

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort


def _typical(cohort: Cohort) -> str:
    """Of the subjects with the commonest montage, rate and epochs, the one of median length."""
    from cophase.study._cohort.align import commonest

    found = cohort.results.found
    kinds = {
        who: (r.attrs["sfreq"], r.attrs["epoch"], r.sizes["node_from"]) for who, r in found.items()
    }
    usual = commonest(kinds.values())
    alike = [who for who, kind in kinds.items() if kind == usual]
    alike.sort(key=lambda who: (found[who].attrs["n_epochs"], who))
    return alike[len(alike) // 2]


class WhiteNoise(Analysis):
    name = "floor"
    title = "White noise"
    writes = ("noise_floor.csv",)

    def tabulate(self, cohort: Cohort) -> None:
        from cophase.study._compute.capture import captured

        who = _typical(cohort)
        pipeline = replace(cohort.pipeline, owner=cohort.results.owner(who))
        with captured():
            outline = cohort.results.outline(who)
            outline = outline or _eeg.outline(
                pipeline.read(cohort.design.inventory.entries[who])[0]
            )
            rec = _eeg.white_noise(outline)
            if (self.settings.clean or {}).get("bads") == "interpolate":
                rec.info["bads"] = []
            pipeline, nodes, picks = pipeline.nodes(pipeline.limited(pipeline.rereferenced(rec)))
            means = _eeg.edge_mean(pipeline.connectivity(nodes, picks, pipeline.settings.bands))
        floors = means.reindex(band=cohort.means["band"].values).to_dataarray("measure")
        cohort.tables["noise_floor"] = floors.to_series().rename("floor").reset_index()

    def describe(self, cohort: Cohort) -> Section:
        if (floors := cohort.tables.get("noise_floor")) is None:
            return Section()
        bands = floors["band"].unique().tolist()
        # A band may be named like a column that the report formats in a way of its own.
        places = {band: f"band {index}" for index, band in enumerate(bands)}
        wide = floors.pivot(index="measure", columns="band", values="floor").rename(columns=places)
        wide = wide.loc[floors["measure"].unique()].reset_index()
        steps = "reference, inverse model" if self.settings.source else "reference"
        explanation = (
            "Uncoupled signals do not give zero. These are the means over edges when independent "
            "white noise replaces the samples of a typical recording, with its rate, epochs and "
            f"channels, and this study's {steps} "
            "and bands. A value near its floor is no evidence of coupling. A narrow spectral peak "
            "raises a subject's own floor above these."
        )
        columns = {"measure": "measure"} | {place: band for band, place in places.items()}
        return Section(parts=[explanation, Table(wide, columns)])


ANALYSIS = WhiteNoise
