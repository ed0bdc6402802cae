"""Print the tables of docs/replication.md: python scripts/replication.py DS004504 OUTPUT [PART ...]

Each part is a study in a folder of OUTPUT, so a second call only repeats the statistics.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import cophase as cp

MEASURES = ["pli", "aec", "mscoh", "psi"]
TWO = ["C", "A"]


def show(title, table):
    """As a Markdown table."""
    rows = [list(table.columns), *table.to_numpy().tolist()]
    lines = [
        " | ".join(f"{v:.3g}" if isinstance(v, float) else str(v) for v in row) for row in rows
    ]
    lines.insert(1, " | ".join(["---"] * table.shape[1]))
    print(f"\n{title}\n", *(f"| {line} |" for line in lines), sep="\n", flush=True)


def study_of(data, output, name, **settings):
    return cp.study.run(data, output / name, "Group", progress=True, **settings)


def means(study):
    table = study.tables["global"]
    columns = [c for c in table if c.startswith("median_")] + [
        "p",
        "p_fdr_all",
        *table.filter(["p_fdr_all_adjusted"]),
    ]
    show("Means over edges", table[["measure", "band", *columns]])


def floors(study):
    table = study.tables["excess"]
    columns = [c for c in table if "median_" in c] + ["floor_p", "p", "p_fdr_all"]
    show("Floors and excess", table[["measure", "band", *columns]])


def verdicts(study):
    found = study.tables["findings"].query("measure != 'relative_power'")
    show("Verdicts", found[["measure", "band", "higher", "p_fdr_all", "p_matched", "verdict"]])
    strength = study.tables["aperiodic"].query("measure == 'strength'")
    show("Strength in dB", strength[["band", "median_A", "median_C", "p"]])


def edges(study):
    table = study.tables["edges"]
    counts = table.assign(
        uncorrected=table["p"] < 0.05,
        lower=(table["p"] < 0.05) & (table["effect"] < 0),
        corrected=table["p_fdr"] < 0.05,
    )
    counts = counts.groupby(["measure", "band"], sort=False)[["uncorrected", "lower", "corrected"]]
    rates = study.tables["roc"][["measure", "band", "accuracy", "nested_accuracy", "majority"]]
    show("Edges with p < 0.05, and classification", counts.sum().reset_index().merge(rates))


def two_groups(run):
    study = run(
        "as-published", measures=MEASURES, levels=TWO, clean=False, covariates=["Age", "Gender"]
    )
    means(study)
    floors(study)
    verdicts(run("as-published", measures=MEASURES, levels=TWO, clean=False))
    verdicts(study)
    edges(study)
    graph = study.tables["graph"].query("measure == 'pli' and band in ('delta', 'theta', 'alpha')")
    show("Graph measures of PLI", graph[["metric", "band", "median_A", "median_C", "p"]])
    pli = study.connectivity["pli"]
    paths = cp.graph.path_length((1 / pli).where(pli > 0, 0))
    table = cp.stats.compare(paths, pli["group"].values, levels=TWO)
    table["r"] = xr.corr(paths, cp.stats.edge_mean(pli), "subject").values
    show("Path length, with weights as lengths", table[["band", "median_A", "median_C", "p", "r"]])
    floors(run("zero-lag", measures=MEASURES, levels=TWO, clean=False, null="zero_lag"))


def three_groups(run):
    study = run("as-published", measures=MEASURES, clean=False)
    means(study)
    pairs = study.tables["global_pairs"].query("band in ('theta', 'alpha')")
    show("Pairs", pairs[["measure", "band", "group", "reference", "effect", "p_fdr"]])


def shuffled(run):
    """How often each test finds something when the labels mean nothing."""
    study = run("as-published", measures=MEASURES, levels=TWO, clean=False)
    alpha, means = (
        study.connectivity["pli"].sel(band=["alpha"]),
        cp.stats.edge_mean(study.connectivity),
    )
    rng, rows = np.random.default_rng(0), []
    for seed in range(400):
        groups = rng.permutation(alpha["group"].values)
        permuting = {"n_permutations": 499, "seed": seed}
        smallest = {
            "means, FDR": cp.stats.fdr(cp.stats.compare(means, groups)["p"]).min(),
            "edges, FDR": cp.stats.compare(alpha, groups)["p_fdr"].min(),
            "maximum": cp.stats.max_statistic(alpha, groups, **permuting)["p_fwe"].min(),
            "network": cp.stats.network_statistic(alpha, groups, **permuting)["p_fwe"].min(),
        }
        rates = cp.stats.roc(alpha, groups).iloc[0][["accuracy", "nested_accuracy"]]
        rows.append({name: p < 0.05 for name, p in smallest.items()} | rates.to_dict())
    show("Shuffled labels", pd.DataFrame(rows).mean().to_frame().T)


def cleaned(run):
    study = run("cleaned", measures=MEASURES, levels=TWO)
    means(study)
    floors(study)
    verdicts(study)
    used = study.subjects.query("status == 'analysed'")
    counts = used[["Group", "n_epochs", "rejected_epochs"]].assign(
        subjects=1,
        components=used["components"].str.count(r"\w+"),
        interpolated=used["interpolated"].str.count(r"\w+"),
    )
    show("Removed", counts.groupby("Group").sum().reset_index())


def beyond_power(run):
    columns = [
        "features",
        "group",
        "auc",
        "auc_low",
        "auc_high",
        "p",
        "gain",
        "gain_low",
        "gain_high",
    ]
    for title, settings in {
        "Default cleaning": {"levels": [*TWO, "F"], "covariates": ["Age", "Gender"]},
        "Without cleaning": {"levels": TWO, "clean": False},
        "Without cleaning, PLI alone": {"levels": TWO, "clean": False, "measures": "pli"},
    }.items():
        table = run("classified", classify=True, **settings).tables["classification"]
        show(title, table[[*columns, "balanced_accuracy", "accuracy", "majority"]])


def steadiness(run):
    """What rounding can do to cleaning: the same recordings, with their channels reversed."""
    rows = []
    for file in run("cleaned", measures=MEASURES, levels=TWO).subjects.query("Group != 'F'")[
        "file"
    ]:
        raw = cp.read(run.args[0] / file)
        both = [cp.preprocess(raw.copy().reorder_channels(raw.ch_names[::k])) for k in (1, -1)]
        a, b = (cp.connectivity(rec, picks=raw.ch_names).to_dataarray() for rec in both)
        kinds = [
            sorted(c["artifact"] for c in r.info["temp"]["preprocess"]["components"]) for r in both
        ]
        rows.append((kinds[0] != kinds[1], abs(a - b).max().item()))
    table = pd.DataFrame(rows, columns=["other components", "largest change of an edge"])
    show("Channels reversed", table.astype(float).agg(["sum", "median", "max"]).reset_index())


def hfrn(run):
    for levels in (None, TWO):
        table = run("hfrn", levels=levels, clean=False, hfrn=True, null="none").tables["hfrn"]
        for top in (40, 47.5):
            curves = table[table["freq"] < top].set_index("freq").groupby("measure")
            peaks = curves[list(table.filter(like="median_"))].idxmax()
            show(f"Frequency of the highest median below {top} Hz", peaks.reset_index())
        clusters = table[table["p_fwe"] < 0.05].groupby(["measure", "cluster"])
        found = clusters.agg(
            fmin=("freq", "min"),
            fmax=("freq", "max"),
            effect=("effect", "mean"),
            p=("p_fwe", "max"),
        )
        show(f"Clusters, groups {levels or 'all'}", found.reset_index())


def dynamic(run):
    for levels in (None, TWO):
        tables = run("dynamic", levels=levels, clean=False, dynamic=True, null="none").tables
        kappa = tables["dynamic"].query("measure == 'kappa' and p_fdr < 0.05")
        differing = kappa.groupby(["band", kappa["effect"].gt(0).rename("positive")]).size()
        show(f"Pairs of regions, groups {levels or 'all'}", differing.rename("n").reset_index())
        if levels is None:
            power = tables["dynamic_power"].eval("positive = (p_fdr < 0.05) & (effect > 0)")
            keys = ["group", "band"]
            parts = [
                tables["dynamic_prevalence"].groupby(keys, sort=False)[["n", "percent"]].mean(),
                power.groupby(keys)["positive"].sum(),
                tables["window_stability"].set_index(keys)["stable"],
            ]
            show("Prevalence, power and stable window", pd.concat(parts, axis=1).reset_index())


def stationary(run):
    """The prevalence that chance gives: every fourth subject's first minute, phase-randomised."""
    subjects = run("dynamic", clean=False, dynamic=True, null="none").subjects
    flags = []
    for seed, file in enumerate(subjects["file"][::4], 1):
        raw = cp.preprocess(run.args[0] / file, clean=False)
        x = cp.surrogates(raw.get_data(tmax=60), 1, seed=seed)[0]
        found = cp.dynamic(x, sfreq=raw.info["sfreq"], names=raw.ch_names)
        flags.append(cp.stats.region_summary(found)["dynamic"])
    table = cp.stats.prevalence(xr.concat(flags, "subject"))
    show(
        "Stationary copies",
        table.groupby("band", sort=False)[["n", "percent"]].mean().reset_index(),
    )


def source(run):
    study = run("sloreta", clean=False, source="sloreta", null="none")
    table = study.tables["sensor_source"].query("group == 'all'")
    r = table.pivot_table("effect", "measure", "band", sort=False)
    show("Sensor against source level", r.reset_index())


PARTS = {
    part.__name__: part
    for part in (
        two_groups,
        three_groups,
        shuffled,
        cleaned,
        beyond_power,
        steadiness,
        hfrn,
        dynamic,
        stationary,
        source,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part {unknown.pop()}")

    for name in args.parts or PARTS:
        print(f"\n## {name}")
        PARTS[name](partial(study_of, args.data, args.output))


if __name__ == "__main__":
    main()
