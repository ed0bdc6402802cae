"""The folder of a comparison: comparison.csv, and a report of one page."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from cophase import _base
from cophase.study._analyses._words import number, p_value
from cophase.study._folder import REPORT
from cophase.study._person import drawings, words
from cophase.study._person.reference import Reference
from cophase.study._person.testing import Tested
from cophase.study._person.values import Values
from cophase.study._report.templates import write_page
from cophase.study._settings import config
from cophase.study._settings.settings import Settings

TABLE = "comparison.csv"
# What stands near the start of each file, if a comparison wrote it.
_SIGNS = {TABLE: b"measure,band,value,z,p,p_fdr,expected,", REPORT: b'content="cophase compare"'}
_MOST_NAMED = 32  # nodes, whose names fit on a head


def check_output(output: Path, study: Path) -> None:
    """Only an earlier comparison may be overwritten."""
    cure = "choose a folder of its own for output (--output)"
    if output.exists() and not output.is_dir():
        raise ValueError(f"output {output} is a file; {cure}")
    if output.resolve().is_relative_to(study.resolve()) or config.is_ours(output / config.NAME):
        raise ValueError(
            f"output {output} is in the folder of a study, which stays as it is; {cure}"
        )
    for name, sign in _SIGNS.items():
        _base.require_writable(path := output / name)
        if path.exists() and sign not in path.read_bytes()[:500]:
            raise ValueError(f"{path} exists, and no comparison wrote it; {cure}")


def _rows(found: Tested, settings: Settings) -> Iterator[dict[str, Any]]:
    for row, theirs in zip(found.table.to_dict("records"), found.left_out.T, strict=True):
        shown = {"name": words.feature(row, settings), "note": row["note"]}
        if not row["note"]:
            shown |= {name: number(row[name]) for name in ("value", "expected")}
            shown |= {name: p_value(row[name]) for name in ("p", "p_fdr")}
            shown |= {
                "z": f"{row['z']:+.1f}",
                "percentile": f"{row['percentile']:.0f}",
                "place": drawings.on_strip(row["z"]),
                "controls": drawings.on_strip(theirs[np.isfinite(theirs)]),
                "unusual": row["p"] < settings.alpha,
                "firm": row["p_fdr"] < settings.alpha,
            }
        yield shown


def _heads(found: Tested, values: Values, settings: Settings) -> dict[str, Any] | None:
    if values.places is None:
        return None
    xy, radius, reach = drawings.on_head(values.places)
    first = next(iter(found.maps.values()))
    names, table = first["node"].values.tolist(), found.table.dropna(subset="p")
    bands = [band for band in first["band"].values.tolist() if band in set(table["band"])]
    compared = set(zip(table["measure"], table["band"], strict=True))
    rows = {
        settings.label(name): [
            [(z, drawings.color(z)) for z in w.sel(band=band).values]
            if (name, band) in compared
            else None
            for band in bands
        ]
        for name, w in found.maps.items()
    }
    return {
        "nodes": list(zip(names, *xy.T, strict=True)),
        "radius": radius,
        "reach": reach,
        "bands": bands,
        "rows": rows,
        "named": len(names) <= _MOST_NAMED,
        "key": [(z, drawings.color(z)) for z in range(-drawings.REACH, drawings.REACH + 1)],
    }


def write(output: Path, found: Tested, values: Values, reference: Reference, **text: Any) -> None:
    settings = reference.settings
    limit = -special.ndtri(settings.alpha / 2)
    write_page(
        output / REPORT,
        "_person/page.html.jinja",
        reference=reference,
        no_diagnosis=words.NO_DIAGNOSIS,
        caveats=words.caveats(found.table, settings),
        rows=list(_rows(found, settings)),
        limit=limit,
        usual=drawings.on_strip(limit),
        spectrum=drawings.spectrum(values.spectra),
        heads=_heads(found, values, settings),
        sizes=drawings,
        **text,
    )
    _base.write_csv(found.table, output / TABLE)
