"""subjects.csv: what became of each participant, the quality of their data, and their values."""

from __future__ import annotations

from typing import Any

import pandas as pd
import xarray as xr

from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.design import Design
from cophase.study._compute.contributions import quality

_COUNTS = ("n_channels", "n_epochs", "rejected_epochs")


def _facts(result: xr.Dataset) -> dict[str, Any]:
    known = quality(result)
    done = known["cleaning"]
    return {
        "sfreq": result.attrs["sfreq"],
        "seconds": known["seconds"],
        "n_channels": result.sizes["node_from"],
        "n_epochs": result.attrs["n_epochs"],
        "rejected_epochs": len(done["rejected"]),
        "bad_channels": ", ".join(f"{name} ({why})" for name, why in done["bad_channels"].items()),
        "interpolated": ", ".join(done["interpolated"]),
        "components": ", ".join(component["artifact"] for component in done["components"]),
        "warnings": " | ".join(known["warnings"]),
    }


def subjects(cohort: Cohort) -> pd.DataFrame:
    """A row for each participant and condition, indexed by ``subject``."""
    design, results, rows = cohort.design, cohort.results, dict[str, Any]()
    for who, entry in design.inventory.entries.items():
        reason = results.skipped.get(who) or design.left_out.get(who, "")
        status = "skipped" if who in results.skipped else "left out" if reason else "analysed"
        if who in design.excluded:
            status, reason = "excluded", design.excluded[who]
        files = " | ".join(design.relative(path) for path in entry.paths)
        rows[who] = {"condition": entry.condition} if design.conditions else {}
        rows[who] |= {"status": status, "reason": reason, "file": files}
        rows[who] |= _facts(results.found[who]) if who in results.found else {}
    rows |= {who: {"status": "no recording"} for who in design.inventory.unmatched_rows}
    ours = pd.DataFrame.from_dict(rows, orient="index").reindex(list(rows))
    ours = ours.astype(dict.fromkeys(_COUNTS, "Int64")).join(pd.DataFrame(cohort.columns))
    taken = {"subject", *ours.columns}
    theirs = design.inventory.table.rename(columns=lambda c: f"{c} (table)" if c in taken else c)
    theirs = theirs.convert_dtypes(convert_string=False, convert_floating=False)
    table = pd.concat([theirs.reindex(ours.index), ours], axis=1)
    names = {key: entry.subject for key, entry in design.inventory.entries.items()}
    return table.rename(index=names).rename_axis("subject")


def with_nan(subjects: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A score that a condition lacks is NaN, which unlike ``pd.NA`` can be compared."""
    table = design.inventory.table
    lacking = table.columns[table.isna().any()] if design.conditions else []
    whole = subjects.select_dtypes("Int64").columns.drop(list(_COUNTS), errors="ignore")
    return subjects.astype(dict.fromkeys(whole.intersection(lacking), float))
