"""The error of decimated HFRN on real recordings, as a table for docs/hfrn.md.

The argument is a folder with ds004504/ and recordings/.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import cophase as cp


def errors(path: Path) -> list[float]:
    rec = cp.read(path)
    exact, quick = (cp.hfrn(rec, picks=range(19), decimate=d, average=False) for d in (False, True))
    gaps = (quick - exact).to_dataarray().values[..., *np.triu_indices(19, 1)]
    return [np.sqrt(np.mean(gap**2)) for gap in (*gaps, *gaps.mean(axis=1))]


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    data = Path(sys.argv[1])
    groups = {path.stem: [path] for path in sorted(data.glob("recordings/*.edf"))}
    groups["ds004504, the worst subject"] = sorted(data.glob("ds004504/sub-*/eeg/*.edf"))
    print("| recording | PLI, one epoch | AEC, one epoch | PLI, average | AEC, average |")
    print("|---|---|---|---|---|")
    for name, paths in groups.items():
        worst = np.max([errors(path) for path in paths], axis=0)
        print(f"| {name} | {' | '.join(f'{error:.4f}' for error in worst)} |")
