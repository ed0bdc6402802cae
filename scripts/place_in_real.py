"""What the source level says of real alpha: python scripts/place_in_real.py DS004504

The figures are those of docs/source.md, of the controls after the default cleaning.
"""

import sys
import warnings
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

import cophase as cp
from cophase._eeg import LOBES
from cophase.simulate._rhythm import REGIONS
from cophase.source._peaks import neighbours
from place_trials import pairs_of

BACK = [
    *LOBES["occipital"].split(),
    *("precuneus", "superiorparietal", "inferiorparietal", "isthmuscingulate", "fusiform"),
]
NEAR = pd.DataFrame(neighbours(REGIONS), REGIONS, REGIONS)


def strongest(regions):
    power = regions.compute_psd(fmin=8, fmax=13, picks="all", n_fft=128, verbose="error").get_data(
        "all"
    )
    return regions.ch_names[power.mean(axis=1).argmax()]


def top_edge(regions, measure):
    return cp.connectivity(regions, measure, bands="alpha")[measure][0].to_series().idxmax()


def places(rec):
    scan = cp.source.locate(rec, "alpha")
    beamformed = cp.source.regions(rec, "lcmv", band="alpha", components=3)
    found = {
        "the scan's first pair": next(iter(pairs_of(scan)), None),
        "MIM's top edge": top_edge(beamformed, "mim"),
        "sLORETA's top PLI edge": top_edge(cp.source.regions(rec, "sloreta"), "pli"),
    }
    return found, scan


def agree(first, second):
    (a, b), (c, d) = first, second
    return (NEAR.loc[a, c] and NEAR.loc[b, d]) or (NEAR.loc[a, d] and NEAR.loc[b, c])


def share_agreeing(pairs):
    return f"{np.mean([agree(*both) for both in pairs if all(both)]):.0%}"


def share_at_back(names):
    return f"{np.mean([name[:-3] in BACK for name in names]):.0%}"


def main(folder):
    people = pd.read_csv(folder / "participants.tsv", sep="\t")
    wholes, halves, scans, power = [], [], [], {"lcmv": [], "sloreta": []}
    for who in people.loc[people["Group"] == "C", "participant_id"]:
        rec = cp.preprocess(next((folder / who).glob("**/*_eeg.*[ft]")))
        power["lcmv"].append(strongest(cp.source.regions(rec, "lcmv", band="alpha")))
        power["sloreta"].append(strongest(cp.source.regions(rec, "sloreta")))
        found, scan = places(rec)
        wholes.append(found)
        scans.append(scan)
        middle = rec.duration / 2
        halves.append(
            [places(cp.during(rec, part))[0] for part in ((0, middle), (middle, rec.duration))]
        )
    print(f"{len(wholes)} controls. Regions at the back: {share_at_back(REGIONS)}")
    for method, names in power.items():
        print(f"alpha power is highest at the back, by {method}: {share_at_back(names)}")
    print("pairs that the scan finds:", pd.Series(map(len, scans)).value_counts().to_dict())
    print(f"mean fit: {pd.concat(scans)['fit'].mean():.2f}")
    print("| | ends at the back | halves agree | halves of two people agree |")
    for name in wholes[0]:
        ends = [end for own in wholes for end in own[name] or ()]
        own = [(first[name], second[name]) for first, second in halves]
        others = [(a[0][name], b[1][name]) for a, b in permutations(halves, 2)]
        print(
            f"| {name} | {share_at_back(ends)} | {share_agreeing(own)} | {share_agreeing(others)} |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", cp.CophaseWarning)
    main(Path(sys.argv[1]))
