"""wSMI through cophase.compat, against mne-connectivity and NumPy."""

import warnings
from functools import partial
from importlib.util import find_spec

import mne
import mne_connectivity
import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from cophase import compat
from timing import Gaps, duration, in_turns, ratio, row, shared, table
from work import noise

SHAPE, SFREQ, KERNEL, TAU = (20, 32, 500), 250, 3, 2
# Of the three comparisons within a pattern, in an order that puts opposite symbols at 5 - u.
CODES = np.array([0, 1, 3, 4, 6, 7], np.uint8)
WEIGHTS = 1 - np.eye(6) - np.eye(6)[::-1]


def numpy(filtered, half=None):
    """All epochs, or half of them. The joint counts are one product of indicator matrices."""
    x = noise("double", *SHAPE)
    n_epochs, n_nodes, n_times = SHAPE
    part = slice(None) if half is None else slice(half * n_epochs // 2, (half + 1) * n_epochs // 2)
    if filtered:
        # The filter's memory is far shorter than an epoch, so a half needs just one more.
        start, stop, _ = part.indices(n_epochs)
        first = max(start - 1, 0)
        joined = x[first : stop + 1].swapaxes(0, 1).reshape(n_nodes, -1)
        x = signal.filtfilt(*signal.butter(6, 2 / (KERNEL * TAU)), joined)
        x, part = x.reshape(n_nodes, -1, n_times).swapaxes(0, 1), slice(start - first, stop - first)
    n = n_times - 2 * TAU
    a, b, c = (x[part, :, k * TAU : k * TAU + n] for k in range(3))
    codes = 4 * (b < a).view(np.uint8) + 2 * (c < a).view(np.uint8) + (c < b).view(np.uint8)
    logs = np.log(np.maximum(np.arange(n + 1), 1))
    gains = np.arange(n + 1) * (logs + np.log(n))
    i, j = np.tril_indices(n_nodes, -1)
    u, v = np.nonzero(WEIGHTS)
    rows, columns = 6 * i[:, None] + u, 6 * j[:, None] + v
    cells, found = rows * 6 * n_nodes + columns, []
    for own in codes:
        # Counts are whole numbers, which single precision holds exactly.
        marks = (own[:, None] == CODES[:, None]).reshape(-1, n).astype(np.float32)
        counts = marks @ marks.T
        alone, joint = logs[counts.diagonal().astype(int)], counts.take(cells).astype(int)
        found.append((gains[joint] - joint * (alone[rows] + alone[columns])).sum(axis=1))
    return np.array(found) / (n * np.log(6))


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.filterwarnings("ignore", "Anti-aliasing disabled")
    threadpool_limits(2)
    gaps, below = Gaps(), np.tril_indices(SHAPE[1], -1)
    print(f"mne-connectivity runs {'with' if find_spec('numba') else 'without'} Numba.\n")
    table("work", "cophase", "mne-connectivity", "NumPy, like for like", "answers differ by")
    for filtered in (True, False):
        work = f"wSMI, 20 x 32 x 500, {'with' if filtered else 'without'} the filter"
        options = {"sfreq": SFREQ, "anti_aliasing": filtered}
        calls = [
            partial(m.wsmi, noise("double", *SHAPE), KERNEL, TAU, **options)
            for m in (compat, mne_connectivity)
        ]
        alone = partial(numpy, filtered)
        ours, peer, *numpys = in_turns([*calls, alone, partial(shared, alone, (0, 1))], 3)
        mine, theirs = (r.get_data("dense")[:, *below] for _, r in (ours, peer))
        answers = theirs, numpys[0][1], np.concatenate(numpys[1][1])
        gap = max(gaps.between(work, mine, answer, 1e-9) for answer in answers)
        times = peer[0], min(t for t, _ in numpys)
        row(work, duration(ours[0]), *(ratio(t, ours[0]) for t in times), f"{gap:.0e}")
    gaps.exit_if_wrong()
