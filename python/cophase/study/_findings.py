"""What a study found, in plain words."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cophase._eeg._channels import listing
from cophase.plot._canvas import measure_name
from cophase.study import _words as words
from cophase.study._subject import WHOLE_BAND
from cophase.study._tables import Statistics

_MOST = 12  # in one list


@dataclass(frozen=True)
class Finding:
    title: str
    summary: str
    details: list[str] = field(default_factory=list)


def _first(details: list[str], table: str) -> list[str]:
    rest = len(details) - _MOST
    return [*details[:_MOST], f"{rest} more are in {table}.csv."] if rest > 1 else details


def _direction(row: Any) -> str:
    if "reference" not in row:
        return "differs between the groups"
    side = "higher" if row["effect"] > 0 else "lower"
    return f"is {side} in {row['group']} than in {row['reference']}"


def _difference(found: Statistics, row: Any) -> str:
    settings, levels = found.settings, found.plan.levels
    medians = ", ".join(f"{level} {words.number(row[f'median_{level}'])}" for level in levels)
    text = (
        f"{words.feature(row)} {_direction(row)} (medians: {medians}; effect size "
        f"{row['effect']:.2f}; corrected {words.p_is(row['p_fdr_all'])})."
    )
    if (pairs := found.tables.get("global_pairs")) is not None:
        same = (pairs["measure"] == row["measure"]) & (pairs["band"] == row["band"])
        told = [
            _direction(pair)
            for _, pair in pairs[same & (pairs["p_fdr"] < settings.alpha)].iterrows()
        ]
        text += f" It {words.joined(told)}." if told else " No single pair of groups stands out."
    if settings.covariates and "p_permutation_fdr_all" in row:
        p = row["p_permutation_fdr_all"]
        flipped = "reference" in row and row["effect"] * row["effect_permutation"] < 0
        verdict = "does not hold" if not p < settings.alpha else "reverses" if flipped else "holds"
        text += (
            f" Allowing for {words.joined(settings.covariates)}, it {verdict} ({words.p_is(p)})."
        )
    return text


def _overall(found: Statistics) -> Finding:
    table, settings = found.tables["global"], found.settings
    holds = table["p_fdr_all"] < settings.alpha
    total, nominal = table["p"].count(), int((table["p"] < settings.alpha).sum())
    summary = (
        f"{holds.sum() or 'None'} of {words.counted(total, 'comparison')} of whole-head means "
        f"{'show' if holds.sum() > 1 else 'shows'} a difference between the groups, after "
        f"correcting for all of them (false discovery rate {settings.alpha:.3g}). "
        f"Uncorrected, {nominal} would; chance alone gives about {settings.alpha * total:.1f}."
    )
    if not holds.any():
        summary += " That does not show that the groups are alike: a small study misses effects."
    ranked = table[holds].sort_values("p", kind="stable")
    details = [_difference(found, row) for _, row in ranked.head(_MOST).iterrows()]
    others = {
        "Also, more weakly": ranked[_MOST:],
        "Tentative, as they pass the correction only within their own measure": table[
            ~holds & (table["p_fdr"] < settings.alpha)
        ],
    }
    if settings.covariates and "p_permutation_fdr_all" in table:
        adjusted = table[~holds & (table["p_permutation_fdr_all"] < settings.alpha)]
        others[f"Only in the model with {words.joined(settings.covariates)}"] = adjusted
    for opening, rows in others.items():
        if len(rows):
            details.append(f"{opening}: {listing(map(words.feature, rows.to_dict('records')))}.")
    return Finding("Whole head", summary, details)


def _edges(found: Statistics) -> Finding:
    table, alpha = found.tables["edges"], found.settings.alpha
    families = table[table["p"].notna()].groupby(["measure", "band"], sort=False)
    details = []
    for _, part in families:
        hits, said = part[part["p_fdr"] < alpha], []
        if len(hits):
            sides = ""
            if "reference" in part:
                up = int((hits["effect"] > 0).sum())
                counts = {"higher": up, "lower": len(hits) - up}
                each = (f"{n} {side}" if n < len(hits) else side for side, n in counts.items() if n)
                sides = f" ({words.joined(each)} in {hits['group'].iloc[0]})"
            said.append(f"{len(hits)} of {words.counted(len(part), 'edge')}{sides}")
        if "p_component" in part and (part["p_component"] < alpha).any():
            best = part.loc[part["p_component"].idxmin()]
            size = words.counted(best["component_size"], "edge")
            said.append(f"a connected network of {size} ({words.p_is(best['p_component'])})")
        if said:
            details.append((len(hits), f"{words.feature(part.iloc[0])}: {'; '.join(said)}."))
    summary = (
        f"Edges or networks of edges differ in {len(details) or 'none'} of {families.ngroups} "
        "combinations of measure and band. Each combination is corrected on its own, so a lone "
        "result with few edges may be chance."
    )
    if covariates := found.settings.covariates:
        summary += (
            f" The networks allow for {words.joined(covariates)}; the counts of edges do not."
        )
    details.sort(key=lambda detail: -detail[0])
    return Finding("Edges", summary, _first([text for _, text in details], "edges"))


def _balance(found: Statistics) -> Finding | None:
    table = found.tables["demographics"].drop_duplicates("variable")
    unlike = table[table["p"] < found.settings.alpha]
    if unlike.empty:
        return None
    named = (f"{row['variable']} ({words.p_is(row['p'])})" for _, row in unlike.iterrows())
    return Finding(
        "Other differences",
        f"The groups also differ in {words.joined(named)}, uncorrected. Unless that is part of "
        "what defines them, it may account for the differences above.",
    )


def _classification(found: Statistics) -> Finding | None:
    table = found.tables.get("roc")
    if table is None or table["nested_accuracy"].isna().all():
        return None
    best = table.loc[table["nested_accuracy"].idxmax()]
    return Finding(
        "Classification",
        f"A threshold on one edge of {words.feature(best)} tells {best['group']} from "
        f"{best['reference']} in {best['nested_accuracy']:.0%} of left-out subjects; always naming "
        f"the larger group gives {best['majority']:.0%}. This is the best of {len(table)} tries, "
        f"whose median is {table['nested_accuracy'].median():.0%}, so it flatters.",
    )


def _correlations(found: Statistics) -> Finding | None:
    if (table := found.tables.get("correlations")) is None:
        return None
    hits = table[table["p_fdr"] < found.settings.alpha].sort_values("p", kind="stable")
    details = [
        f"{words.feature(row)} {'rises' if row['effect'] > 0 else 'falls'} with {row['score']} in "
        f"{'all subjects' if row['group'] == 'all' else row['group']} (rho = {row['effect']:.2f}; "
        f"corrected {words.p_is(row['p_fdr'])})."
        for _, row in hits.iterrows()
    ]
    summary = (
        f"{len(hits) or 'None'} of {table['p'].count()} correlations with "
        f"{words.joined(table['score'].unique())} pass the correction over a measure's bands. One "
        "that appears only in all subjects together may just restate the group difference."
    )
    return Finding("Correlations", summary, _first(details, "correlations"))


def _hfrn(found: Statistics) -> Finding | None:
    if (table := found.tables.get("hfrn")) is None:
        return None
    clusters = table[table["p_fwe"] < found.settings.alpha].groupby(
        ["measure", "cluster"], sort=False
    )
    details = [
        f"{measure_name(part['measure'].iloc[0])} {_direction(part.iloc[0])} at about "
        f"{part['freq'].min():g}-{part['freq'].max():g} Hz ({words.p_is(part['p_fwe'].iloc[0])})."
        for _, part in clusters
    ]
    summary = (
        f"In narrow bands, the cluster test finds {words.counted(len(details), 'range')} of "
        "frequencies in which the groups differ, corrected within each measure."
    )
    return Finding("Frequency by frequency", summary, details)


def _dynamic(found: Statistics) -> Finding | None:
    if not {"dynamic", "dynamic_prevalence"} <= found.tables.keys():
        return None
    alpha, table = found.settings.alpha, found.tables["dynamic"]
    shares = found.tables["dynamic_prevalence"].groupby("group", sort=False)["percent"].mean()
    kappa = table[table["measure"] == "kappa"]
    hits = kappa[kappa["p_fdr"] < alpha]
    details = []
    for band, part in hits.groupby("band", sort=False):
        for _, side in part.groupby(part["effect"] > 0):
            pairs = words.counted(len(side), "pair")
            details.append(f"{band} variability {_direction(side.iloc[0])} for {pairs} of regions.")
    summary = (
        "Connectivity varies more than in stationary surrogates, on average over bands and pairs "
        f"of regions, in {words.joined(f'{v:.0f}% of {level}' for level, v in shares.items())}; "
        f"chance can give well over {alpha:.0%}. Its variability (kappa) differs between the "
        f"groups in {len(hits) or 'none'} of {kappa['p'].count()} tests, corrected per band."
    )
    return Finding("Dynamics", summary, details)


def _levels(found: Statistics) -> Finding | None:
    if (table := found.tables.get("sensor_source")) is None:
        return None
    rows: pd.DataFrame = table[(table["band"] == WHOLE_BAND) & (table["group"] == "all")]
    each = (f"{row['effect']:.3f} for {measure_name(row['measure'])}" for _, row in rows.iterrows())
    return Finding(
        "Sensor and source level",
        "Across subjects, mean wideband connectivity at the two levels correlates with "
        f"r = {words.joined(each)}.",
    )


def findings(found: Statistics) -> list[Finding]:
    parts = (_overall, _edges, _hfrn, _dynamic, _levels, _correlations, _classification, _balance)
    return [finding for part in parts if (finding := part(found))]
