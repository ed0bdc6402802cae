"""How often the source level finds a coupled pair of regions that was planted.

    python scripts/place_trials.py TRUTH [--first 1000] [--seeds 200] [--harder]

TRUTH is a folder with ``planted.py``, whose ``planted(seed, channels, snr_db, mismatch)`` gives two
minutes of EEG and the two regions that are coupled in it at 8-12 Hz. The table is that of
docs/source.md. The seeds below 1000 are for trying changes, and those from 1000 on for the table.
"""

import argparse
import multiprocessing
import os
import sys
import warnings
from functools import cache, partial
from importlib import import_module
from itertools import product

import mne
import numpy as np
import pandas as pd

import cophase as cp
from cophase.source._heads import template

BAND = (8, 12)
SURROGATES = 20  # the least p is then 1 in 21, so the level is nearly that of the default 200


@cache
def borders():
    """The pairs of regions that share a triangle of the cortex, and each region with itself."""
    with mne.use_log_level("error"):
        anatomy = template(1)
    found = set()
    for hemi, surface in zip(("lh", "rh"), anatomy.cortex, strict=True):
        region = np.full(len(surface["rr"]), "", object)
        for label in (label for label in anatomy.labels if label.hemi == hemi):
            region[label.vertices] = label.name
        found |= {pair for corners in region[surface["tris"]] for pair in product(corners, corners)}
    return found


def is_beside(found, truth):
    return any({*zip(ends, truth, strict=False)} <= borders() for ends in (found, found[::-1]))


def top_edge(regions, measure):
    w = cp.connectivity(regions, measure, bands={"alpha": BAND}, n_threads=1)[measure]
    return w.isel(band=0).to_series().idxmax()


def pairs_of(table):
    return list(zip(table["node_from"], table["node_to"], strict=True))


def claims(raw, seed, surrogates):
    """The regions, the pairs of the scan, and the peaks of a surrogate test of MIM."""
    regions = cp.source.regions(raw, "lcmv", band=BAND, components=3)
    scan = cp.source.locate(raw, BAND, seed=seed, n_threads=1)
    options = {"bands": {"alpha": BAND}, "n_surrogates": surrogates, "seed": seed, "n_threads": 1}
    return regions, scan, cp.source.peaks(cp.surrogate_test(regions, "mim", **options))


def generator(truth_folder, case):
    mismatch, channels, _ = case
    warnings.simplefilter("ignore", cp.CophaseWarning)
    sys.path.insert(0, truth_folder)
    return partial(import_module("planted").planted, channels=channels, mismatch=mismatch)


def harder_trial(truth_folder, surrogates, case):
    """With 30 s of the data, and with a second pair from another seed added."""
    planted, seed = generator(truth_folder, case), case[-1]
    (raw, first), (other, second) = planted(seed), planted(seed + 10_000)
    short = cp.source.regions(raw.copy().crop(0, 30), "lcmv", band=BAND, components=3)
    both = mne.io.RawArray(raw.get_data() + other.get_data(), raw.info, verbose="error")
    _, scan, peaks = claims(both, seed, surrogates)

    def share_found(table):
        return np.mean([any(is_beside(f, own) for f in pairs_of(table)) for own in (first, second)])

    return {
        "from 30 s, MIM's top edge borders on the pair": is_beside(top_edge(short, "mim"), first),
        "of two pairs, the scan borders on each": share_found(scan),
        "of two pairs, a peak borders on each": share_found(peaks[peaks["summit"]]),
    }


def trial(truth_folder, surrogates, case):
    planted = partial(generator(truth_folder, case), seed := case[-1])
    raw, truth = planted()
    regions, scan, peaks = claims(raw, seed, surrogates)
    _, false_scan, false_peaks = claims(planted(snr_db=-np.inf)[0], seed, surrogates)
    first = next(iter(pairs_of(scan)), ("", ""))
    mim, pli = top_edge(regions, "mim"), top_edge(cp.source.regions(raw, "sloreta"), "pli")
    bundle = pairs_of(peaks[peaks["peak"] == 0])
    return {
        "the scan names the exact pair": {*first} == {*truth},
        "or one that borders on it": is_beside(first, truth),
        "MIM's top edge is the pair": {*mim} == {*truth},
        "or borders on it": is_beside(mim, truth),
        "the top bundle holds the pair": truth in bundle or truth[::-1] in bundle,
        "sLORETA's top PLI edge is the pair": {*pli} == {*truth},
        "or lies beside it": is_beside(pli, truth),
        "the scan claims a pair when nothing is planted": len(false_scan) > 0,
        "there is a peak when nothing is planted": len(false_peaks) > 0,
        "the scan finds one pair and no more": len(scan) == 1,
        "the scan has the leader first, of exact pairs": (
            first == truth if {*first} == {*truth} else np.nan
        ),
        "mean fit": scan["fit"].head(1).mean() / 100,
        "mean number of significant edges": len(peaks) / 100,
        "mean number of peaks": peaks["summit"].sum() / 100,
    }


def on_all_cores(function, cases):
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool() as pool:
        return pool.map(function, cases, chunksize=5)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truth")
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--surrogates", type=int, default=SURROGATES)
    parser.add_argument("--harder", action="store_true", help="less data, and two pairs")
    args = parser.parse_args()
    run, heads = (harder_trial, [False]) if args.harder else (trial, [False, True])
    cases = list(product(heads, (19, 64), range(args.first, args.first + args.seeds)))
    rows = on_all_cores(partial(run, args.truth, args.surrogates), cases)
    index = pd.MultiIndex.from_tuples(cases, names=["mismatch", "electrodes", "seed"])
    table = pd.DataFrame(rows, index, dtype=float).groupby(["mismatch", "electrodes"]).mean()
    print((100 * table.T).round(2).to_string())


if __name__ == "__main__":
    main()
