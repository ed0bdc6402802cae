"""Names and numbers, as the report writes them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.cohort import Cohort

MOST = 12  # items in one list of findings
TESTED = {"effect": "effect size", "p": "p", "p_fdr": "p, FDR in measure"}
INTERVAL = ("effect_low", "effect_high")
_SMALLEST_P = 1e-4  # further digits would claim more than any of the tests can tell


def number(value: Any) -> str:
    if math.isnan(value):
        return "n/a"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}" if value else "0"


def effect(value: float) -> str:
    return "n/a" if math.isnan(value) else f"{round(value, 2) + 0:.2f}"


def interval(row: Any, name: str = "effect") -> str:
    return f"{effect(row[f'{name}_low'])} to {effect(row[f'{name}_high'])}"


def effect_is(row: Any) -> str:
    """That of three or more levels has no direction, and a scale of its own."""
    overall = "" if "reference" in row else "overall "
    return f"{overall}effect size {effect(row['effect'])}, 95% interval {interval(row)}"


def effect_in_short(row: Any) -> str:
    return f"effect {effect(row['effect'])} [{interval(row)}]"


def p_value(p: float) -> str:
    return "n/a" if math.isnan(p) else f"< {_SMALLEST_P:g}" if p < _SMALLEST_P else f"{p:#.2g}"


def p_is(p: float) -> str:
    return f"p {p_value(p)}" if p < _SMALLEST_P else f"p = {p_value(p)}"


def differs(table: pd.DataFrame, p: str, alpha: float) -> pd.Series:
    """The significant rows, but for those whose medians all print alike, as 1.00 and 1.00."""
    passes = table[p] < alpha
    if passes.any() and len(own := table.filter(regex="^median_").columns):
        shown = table.loc[passes, own].map(number)
        passes[passes] = shown.ne(shown.iloc[:, 0], axis=0).any(axis=1)
    return passes


def feature(cohort: Cohort, row: Any) -> str:
    """``alpha PLI``, for a row of a table."""
    return f"{row['band']} {cohort.design.settings.label(row['measure'])}"


def rows_of(table: pd.DataFrame, measure: str, band: str) -> pd.DataFrame:
    return table[(table["measure"] == measure) & (table["band"] == band)]


def tested_row(table: pd.DataFrame, measure: str, band: str) -> Any:
    """The first that has a p-value, or None."""
    return next(iter(rows_of(table, measure, band).dropna(subset="p").to_dict("records")), None)


def capitalised(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}"


def first(details: list[str], table: str) -> list[str]:
    rest = len(details) - MOST
    return [*details[:MOST], f"{rest} more are in {table}.csv."] if rest > 1 else details


def headings(*columns: str) -> dict[str, str]:
    return {name: name.replace("_", " ") for name in columns}


def medians(levels: list[str]) -> dict[str, str]:
    return {f"median_{level}": f"median {level}" for level in levels}
