"""Reading a study that has no contents.json, from its CSV files and its report alone."""

from __future__ import annotations

import html
import re
from pathlib import Path

import pandas as pd

from cophase._base import warn
from cophase.study._contents import read_csv

# Their labels may look like numbers.
_LABELS = (
    *("subject", "condition", "factor", "measure", "metric", "band", "group", "reference"),
    *("node_from", "node_to", "region_from", "region_to", "higher", "lower", "variable", "score"),
    "category",
)
_OF_SUBJECTS = ("reason", "bad_channels", "interpolated", "components", "warnings")
_APOSTROPHE = re.compile(r"^'(?=\s*[-=+@])")
_FINDING = r"\s*<p>(.*?)</p>\s*(?:<ul>(.*?)</ul>)?"
_IN_FIRST_RELEASE = re.compile(r"</h3>" + _FINDING, re.DOTALL)
_IN_SECTION = re.compile(
    r'<(?:h2|details class="section") id="([^"]*)">(?:<summary>)?[^<]*</(?:h2|summary)>' + _FINDING,
    re.DOTALL,
)
# The sections that have no finding, and how those begin that have none this time.
_WITHOUT_FINDING = ("spectra", "floor", "methods")
_EXPLANATIONS = (
    *("These subjects stand out", "No subject stands out", "The groups, as medians"),
    *("A spectrum is a background", "The effect size is", "edges.csv has", "Uncoupled channels"),
    *("Weights are not rescaled", "These measures stay the same", "Window stability:"),
)


def table(path: Path) -> pd.DataFrame:
    found = read_csv(path, dtype=dict.fromkeys((*_LABELS, *_OF_SUBJECTS), str))
    for name, column in found.items():
        if not pd.api.types.is_numeric_dtype(column):
            found[name] = column.replace(_APOSTROPHE, "", regex=True)
    if "status" in found:
        for name in found.columns.intersection(_OF_SUBJECTS):
            found.loc[(found["status"] == "analysed") & found[name].isna(), name] = ""
    return found.rename(columns=lambda name: _APOSTROPHE.sub("", name))


def findings(report: Path) -> tuple[str, ...]:
    page = report.read_text("utf-8", "replace") if report.exists() else ""
    if "</html>" not in page:
        warn(
            f"{report} is missing or cut short, so the findings are unknown, and the study may not "
            "have finished; run it again",
            "changed-output",
        )
        return ()
    if opening := re.search(r'<h2 id="findings">(.*?)<h2 ', page, re.DOTALL):
        found = _IN_FIRST_RELEASE.findall(opening[1])
    else:
        sections = _IN_SECTION.findall(page)
        # The page has the whole head's section after those that it shows at once.
        sections.sort(key=lambda section: not section[0].startswith("global"))
        found = [
            (summary, details)
            for name, summary, details in sections
            if name not in _WITHOUT_FINDING and not summary.startswith(_EXPLANATIONS)
        ]
    return tuple(
        html.unescape(line)
        for summary, details in found
        for line in (summary, *re.findall(r"<li>(.*?)</li>", details, re.DOTALL))
    )
