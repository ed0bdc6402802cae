"""What a finished study gives back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr


@dataclass(frozen=True, repr=False)
class Study:
    """What `run` found. All of it is also in the output folder, from which `load` reads it.

    Attributes
    ----------
    report
        The path of ``report.html``.
    findings
        What each analysis found, as plain sentences.
    connectivity
        A variable per measure, ``(subject, band, node_from, node_to)``, with the coordinate
        ``group``. With conditions, ``condition`` follows ``subject``. What a subject lacks is NaN.
    subjects
        A row per participant and condition: the table's columns, ``status``, data quality and mean
        values.
    tables
        The other tables by the names of their files, such as ``"global"`` and ``"edges"``.
    """

    report: Path
    findings: tuple[str, ...]
    connectivity: xr.Dataset
    subjects: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    _announced: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Study of {self.connectivity.sizes['subject']} subjects: {self.report}>"
