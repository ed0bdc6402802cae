"""Print how often a study warns of alike people: python scripts/alike_people.py FOLDER [COHORTS]

FOLDER holds EDF files whose names start with the person and an underscore, as those of ds004504 and
eegmat do. Cohorts are drawn from pieces of each person's first file: one piece of each person,
where a warning is false, and several that pose as different people, where it is right.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import cophase as cp
from cophase.study._analyses._alike import doubles, in_bins

SECONDS = (20, 30, 60, 300)
# People, and pieces of each.
DESIGNS = [(6, 1), (10, 1), (20, 1), (40, 1), (80, 1), (4, 3), (6, 3), (6, 8), (20, 2)]
CHANNELS = {19: slice(None), 8: [0, 1, 4, 5, 8, 9, 12, 13]}


def pieces(path: Path) -> dict[int, list[np.ndarray]]:
    raw = cp.preprocess(cp.read(path))
    end, found = raw.times[-1], {}
    for seconds in SECONDS:
        starts = np.arange(0, end - 0.9 * seconds, seconds)
        parts = (raw.copy().crop(start, min(start + seconds, end)) for start in starts)
        found[seconds] = []
        for part in parts:
            try:
                power = cp.spectrum(part)
            except ValueError:  # it has no clean epoch
                continue
            found[seconds].append(in_bins(power["freq"].values, power.values))
    return found


def main(folder: Path, n_cohorts: int) -> None:
    first = {path.name.split("_")[0]: path for path in sorted(folder.rglob("*.edf"), reverse=True)}
    everybody, rng = [pieces(path) for path in first.values()], np.random.default_rng(0)
    print("seconds channels people pieces warned")
    for seconds in SECONDS:
        for n_channels, channels in CHANNELS.items():
            for n_people, n_pieces in DESIGNS:
                pool = [own[seconds] for own in everybody if len(own[seconds]) >= n_pieces]
                if len(pool) < n_people:
                    continue
                warned = 0
                for _ in range(n_cohorts):
                    chosen = rng.choice(len(pool), n_people, replace=False)
                    power = np.concatenate([rng.permutation(pool[i])[:n_pieces] for i in chosen])
                    n_patients = rng.choice([0, 2, n_people // 2])
                    groups = np.repeat(np.arange(n_people) < n_patients, n_pieces).astype(str)
                    names = list(map(str, range(len(power))))
                    warned += bool(doubles(power[:, channels], names, list(groups)))
                share = warned / n_cohorts
                print(f"{seconds:7} {n_channels:8} {n_people:6} {n_pieces:6} {share:6.1%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 200)
