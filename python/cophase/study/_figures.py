"""The report's figures, by section."""

from __future__ import annotations

import base64
import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import matplotlib.style
from matplotlib.figure import Figure

from cophase import plot
from cophase.plot._canvas import measure_name
from cophase.study._capture import captured
from cophase.study._subject import WHOLE_BAND
from cophase.study._tables import Statistics

_DPI = 110
_Plan = Iterator[tuple[str, str, Callable[[], Figure]]]


@dataclass(frozen=True)
class Picture:
    """``png`` is in base64, and empty if the figure could not be drawn."""

    caption: str
    png: str = ""
    width: int = 0
    height: int = 0


def _main(found: Statistics) -> _Plan:
    values, tables, alpha = found.values, found.tables, found.settings.alpha
    yield (
        "global",
        "Each subject's mean, with quartiles and medians. Stars are corrected within a measure."
        + " PSI enters by its absolute value." * bool(tables["edges"]["directed"].any()),
        partial(plot.distributions, values.means, alpha=alpha, **found.who),
    )
    heads = partial(plot.edges, p="p_fdr", alpha=alpha, positions=values.connectivity)
    edges = tables["edges"]
    yield "edges", "Edges that differ between the groups.", partial(heads, edges)
    if (pairs := tables.get("edge_pairs")) is not None:
        reference, *others = found.plan.levels
        for level in others:
            rows = pairs[(pairs["reference"] == reference) & (pairs["group"] == level)]
            yield "edges", f"{level} against {reference}.", partial(heads, rows)
    if found.settings.source and (hits := edges[edges["p_fdr"] < alpha]).size:
        name, band = hits.value_counts(["measure", "band"]).idxmax()
        rows = edges[(edges["measure"] == name) & (edges["band"] == band)]
        caption = "The measure and band in which most edges differ, with the regions named."
        yield "edges", caption, partial(plot.circle, rows, p="p_fdr", alpha=alpha)
    yield "edges", "The mean matrices of all subjects.", partial(plot.matrices, values.connectivity)
    for name in list(values.graph)[:1]:
        metrics = values.graph[name].to_dataset("metric")
        yield (
            "graph",
            f"Graph measures of the {measure_name(name)} networks. Stars are corrected over bands.",
            partial(plot.distributions, metrics, alpha=alpha, **found.who),
        )


def _optional(found: Statistics) -> _Plan:
    values, tables, alpha = found.values, found.tables, found.settings.alpha
    if "hfrn" in tables and values.hfrn is not None:
        yield (
            "hfrn",
            "The mean over edges in narrow bands. A cluster's p does not fix where it ends.",
            partial(
                plot.group_spectra, values.hfrn, clusters=tables["hfrn"], alpha=alpha, **found.who
            ),
        )
    if (table := tables.get("dynamic_prevalence")) is not None:
        caption = "Subjects whose connectivity varies more than that of their surrogates."
        yield "dynamic", caption, partial(plot.prevalence, table)
    if (table := tables.get("dynamic")) is not None:
        kappa = table[table["measure"] == "kappa"]
        caption = "Group differences in kappa, the standard deviation over windows."
        yield "dynamic", caption, partial(plot.region_differences, kappa, alpha=alpha)
    if (table := tables.get("dynamic_power")) is not None:
        caption = "Spearman's correlation of each node's relative power with its mean kappa."
        yield "dynamic", caption, partial(plot.power_correlation, table, alpha=alpha)
    if values.paired is not None:
        sides = [values.paired.sel(level=level, drop=True) for level in ("sensor", "source")]
        whole = values.paired["band"].values == WHOLE_BAND
        for bands, caption in (
            (whole, "Each subject's mean at source against sensor level, in 1-70 Hz or as fits."),
            (~whole, "The same in each band."),
        ):
            chosen = [side.isel(band=bands) for side in sides]
            if bands.any():
                yield "source", caption, partial(plot.sensor_source, *chosen, **found.who)


def _picture(caption: str, draw: Callable[[], Figure]) -> Picture:
    try:
        figure = draw()
    except ValueError as error:  # such as too many bands for one page
        return Picture(f"{caption} Not drawn: {error}.")
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
    width, height = (figure.get_size_inches() * _DPI).astype(int)
    return Picture(caption, base64.b64encode(content.getvalue()).decode(), width, height)


def pictures(found: Statistics) -> dict[str, list[Picture]]:
    sections = defaultdict(list)
    # The statistics have already given the warnings that their figures would repeat.
    with captured(), matplotlib.style.context("default"):
        for section, caption, draw in (*_main(found), *_optional(found)):
            sections[section].append(_picture(caption, draw))
    return sections
