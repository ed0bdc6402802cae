"""MIM and Granger causality of all pairs of 68 groups, against mne-connectivity and NumPy."""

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


def through(package, method):
    indices = GROUPS[SEEDS], GROUPS[TARGETS]
    return package.spectral_connectivity_epochs(epochs(), None, method, indices, SFREQ).get_data()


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
    peers = "mne-connectivity", "NumPy, like for like"
    table("work", "cophase.compat", *peers, "answers differ by", "cp.connectivity")
    for work, method, numpy, join, own in (
        ("MIM", "mim", numpy_mim, np.hstack, "mim"),
        ("Granger causality", "gc", numpy_granger, np.vstack, cp.Granger(N_LAGS)),
    ):
        calls = [partial(through, compat, method), partial(own_interface, own)]
        (ours, mine), (native, _), (plain, halves) = in_turns(
            [*calls, partial(shared, numpy, (0, 1))]
        )
        theirs, answer = best(partial(through, mne_connectivity, method))  # once: it is slow
        gap = max(gaps.between(work, mine, other, 1e-9) for other in (answer, join(halves)))
        ratios = ratio(theirs, ours), ratio(plain, ours)
        row(work, duration(ours), *ratios, f"{gap:.0e}", duration(native))
    gaps.exit_if_wrong()
