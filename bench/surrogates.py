"""Time decimated surrogate tests against peers with the same shortcut, and against exact ones.

Each job is 60 s of data and 200 surrogates in the six bands, in single precision on two cores.
"""

import argparse
import pickle
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import cophase as cp
from timing import Gaps, best, duration, ratio, row, shared, table
from work import noise

N_SURROGATES = 200
OF_PEERS = 19  # surrogates; with the data that is a tenth of the work
# A phase difference within rounding of zero may fall either way. That moves the PLI of a window of
# 70 samples by 2 / 70, and the standard deviation over 39 windows by this much at most.
ONE_SIGN = 2 / 70 / 38**0.5
SIZES = ((19, 200), (19, 500), (19, 1000), (68, 500))
# The measures, and the seconds of a window and of the hop to the next.
JOBS = {
    "`zero_lag` test of PLI and AEC": (("pli", "aec"), 5, 5),
    "`dynamic`, PLI": (("pli",), 3, 1.5),
    "`dynamic`, AEC": (("aec",), 3, 1.5),
}


def rms(gaps):
    return np.sqrt(np.mean(gaps**2))


def ours(job, size, n_surrogates=N_SURROGATES, precision="single", **options):
    """The data's statistic and its z among the surrogates, as (2, measure, band, edge)."""
    (measures, window, hop), (n_nodes, sfreq) = JOBS[job], size
    x = noise(precision, n_nodes, 60 * sfreq)
    options |= {"sfreq": sfreq, "n_surrogates": n_surrogates, "precision": precision}
    if window == hop:
        found = cp.surrogate_test(x, measures, null="zero_lag", **options)
        parts = [[found[name + part] for name in measures] for part in ("", "_z")]
    else:
        found = cp.dynamic(x, *measures, **options)
        parts = [[found["kappa"]], [found["z"]]]
    return np.array(parts)[..., *np.tril_indices(n_nodes, -1)]


def statistics(job, size, numbers, compiled=False, precision="single"):
    """Of the data, whose number is None, or of surrogates; and the seconds of their loop."""
    import band_peers

    (measures, window, hop), (n_nodes, sfreq) = JOBS[job], size
    loops = {}
    if compiled:
        import loops as numba

        loops = {"loops": (numba.leads, numba.correlations)}
    bands = band_peers.Bands(
        noise(precision, n_nodes, 60 * sfreq), sfreq, cp.BANDS.values(), window
    )
    start, found = time.perf_counter(), []
    for number in numbers:
        values = band_peers.in_windows(
            bands, measures, round(hop * sfreq), number, window == hop, **loops
        )
        found.append(values.mean(2) if window == hop else values.std(2, ddof=1))
    return found, time.perf_counter() - start


def peer(job, size, compiled, precision="single"):
    """Its answer, and its seconds for all surrogates, not counting the transforms they share."""
    from scipy import fft

    numbers = [None, *range(OF_PEERS)]
    if compiled:
        with fft.set_workers(2):
            parts = [statistics(job, size, numbers, compiled, precision)]
    else:
        parts = shared(
            partial(statistics, job, size, precision=precision), (numbers[:10], numbers[10:])
        )
    data, *null = np.concatenate([found for found, _ in parts])
    z = (data - np.mean(null, 0)) / np.std(null, axis=0, ddof=1)
    return np.array([data, z]), max(seconds for _, seconds in parts) * (N_SURROGATES + 1) / 20


def plain_numpy(job, size):
    """As `peer`, but as it is usually done: each surrogate is filtered again at the full rate, in
    double precision on one thread. It is scaled up from one surrogate."""
    from scipy import fft
    from threadpoolctl import threadpool_limits

    import peers

    (measures, window, hop), (n_nodes, sfreq) = JOBS[job], size

    def statistic(x):
        found = []
        for z in peers.filter_bank(x, sfreq, cp.BANDS.values()):
            starts = range(0, z.shape[1] - window * sfreq + 1, round(hop * sfreq))
            each = [z[:, at : at + window * sfreq] for at in starts]
            found.append([list(map(getattr(peers, name), each)) for name in measures])
        values = np.swapaxes(found, 0, 1)[..., *np.tril_indices(n_nodes, -1)]
        return values.mean(2) if window == hop else values.std(2, ddof=1)

    x = noise("double", n_nodes, 60 * sfreq)
    spectrum = fft.rfft(x)

    def surrogate():
        turns = np.exp(2j * np.pi * peers.uniform(0, [0], spectrum.shape[1]))
        return statistic(fft.irfft(spectrum * turns))

    with threadpool_limits(1):
        return statistic(x), best(surrogate, seconds=1)[0] * (N_SURROGATES + 1)


def exact_in(python, job, size):
    """The seconds and the answer of another release, or of this one, without decimation."""
    call = f"pickle.dump(best(lambda: ours({job!r}, {size}), least=2), sys.stdout.buffer)"
    script = f"from surrogates import *; warnings.simplefilter('ignore'); {call}"
    return pickle.loads(subprocess.check_output([python, "-c", script], cwd=Path(__file__).parent))


def disagreement(job, size, gaps):
    """Of the values in single precision. In double, their z-scores must agree too."""
    found = []
    for precision in ("single", "double"):
        mine = ours(job, size, OF_PEERS, precision, decimate=True)
        for compiled in (False, True):
            theirs, work = peer(job, size, compiled, precision)[0], f"{job}, {size}, {precision}"
            if precision == "double":
                gaps.between(work, mine, theirs, 1e-9)
            else:
                limit = ONE_SIGN if "pli" in JOBS[job][0] else 2e-4
                found.append(gaps.between(work, mine[0], theirs[0], limit))
    return max(found)


def compared(job, size, against, gaps):
    """The cells of a row."""
    work, quick = f"{job}, {size}", partial(ours, job, size, decimate=True)
    before, found = best(quick, least=2)
    exact, answer = exact_in(against, job, size)
    seconds = min(before, best(quick, least=2)[0])
    plain, usual = plain_numpy(job, size)
    gaps.between(f"plain {work}", answer[0], plain, 5e-4)
    error = gaps.between(work, rms(found[0] - answer[0]), 0, 0.01)
    ratios = [
        ratio(min(peer(job, size, compiled)[1] for _ in range(3)), seconds)
        for compiled in (False, True)
    ]
    apart = disagreement(job, size, gaps)
    others = ratio(usual, seconds), ratio(exact, seconds)
    return duration(seconds), *ratios, *others, f"{apart:.0e}", f"{error:.4f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--against",
        default=sys.executable,
        metavar="PYTHON",
        help="an interpreter with the release whose exact tests are timed (default: this one)",
    )
    against, gaps = parser.parse_args().against, Gaps()
    warnings.simplefilter("ignore", UserWarning)
    peers = "NumPy", "Numba", "plain NumPy", "exact"
    table("work", "channels at Hz", "cophase", *peers, "peers differ by", "exact differs by (RMS)")
    for job in JOBS:
        for size in SIZES:
            row(job, "{} at {}".format(*size), *compared(job, size, against, gaps))
    gaps.exit_if_wrong()


if __name__ == "__main__":
    main()
