"""MIM and Granger causality of all pairs of 68 groups, against mne-connectivity and NumPy.

mne-connectivity takes minutes for Granger causality, so it gets every 20th pair, and its time is
scaled up but for that of its spectra. With --whole it gets them all.
"""

import sys
import warnings
from functools import partial

import mne
import mne_connectivity
import numpy as np
from threadpoolctl import threadpool_limits

import cophase as cp
from cophase import compat
from group_peers import GROUPS, N_LAGS, SEEDS, SFREQ, TARGETS, epochs, numpy_granger, numpy_mim
from timing import Gaps, best, duration, in_turns, ratio, row, shared, table


def through(package, method, step=1):
    indices = GROUPS[SEEDS[::step]], GROUPS[TARGETS[::step]]
    found = package.spectral_connectivity_epochs(epochs(), None, method, indices, SFREQ)
    return found.get_data()


def own_interface(measure):
    groups = {f"g{i}": own for i, own in enumerate(GROUPS)}
    return cp.connectivity(
        epochs(),
        measure,
        sfreq=SFREQ,
        groups=groups,
        bands={"all": (2.5, 49.5)},
        precision="double",
    )


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore", cp.CophaseWarning)
    threadpool_limits(2)
    gaps = Gaps()
    table("work", "cophase", "mne-connectivity", "NumPy, like for like", "answers differ by")
    for work, method, numpy, join, own in (
        ("MIM", "mim", numpy_mim, np.hstack, "mim"),
        ("Granger causality", "gc", numpy_granger, np.vstack, cp.Granger(N_LAGS)),
    ):
        step = 1 if "--whole" in sys.argv or method == "mim" else 20
        calls = [partial(through, compat, method), partial(own_interface, own)]
        (ours, mine), (native, _), (plain, halves) = in_turns(
            [*calls, partial(shared, numpy, (0, 1))]
        )
        if "--ours" in sys.argv:
            print(ours, native, plain, abs(mine - join(halves)).max())
            continue
        theirs, answer = best(partial(through, mne_connectivity, method, step))
        gap = max(
            gaps.between(work, mine[::step], answer, 1e-9),
            gaps.between(work, mine, join(halves), 1e-9),
        )
        row(work, duration(ours), ratio(theirs, ours), ratio(plain, ours), f"{gap:.0e}")
        row(
            f"{work}, own interface",
            duration(native),
            ratio(theirs, native),
            ratio(plain, native),
            "",
        )
    gaps.exit_if_wrong()
