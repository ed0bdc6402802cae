"""PLV and coherence over time through cophase.compat, against mne-connectivity and NumPy."""

from functools import partial

import mne
import mne_connectivity
import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

from cophase import compat
from timing import Gaps, duration, in_turns, ratio, row, shared, table
from work import noise

SHAPE, SFREQ = (10, 32, 1000), 250
FREQS = np.linspace(8, 46, 20)


def products(half):
    """Half of the epochs, as (method, epoch, freq, node, node).

    Each measure is a matrix's product with itself, which BLAS does in half the time if it is real.
    One epoch and wavelet at a time stay in the cache.
    """
    x = np.array_split(noise("double", *SHAPE), 2)[half]
    _, n, n_times = x.shape
    wavelets = mne.time_frequency.morlet(SFREQ, FREQS, zero_mean=False)
    length = fft.next_fast_len(n_times + len(wavelets[0]) // 2, real=True)
    responses = [
        fft.fft(np.roll(np.pad(w, (0, length - len(w))), -(len(w) // 2))) for w in wavelets
    ]
    sums, parts = np.empty((2, len(x), len(FREQS), 2 * n, 2 * n)), np.empty((2, n, n_times))
    rows, work = parts.reshape(2 * n, n_times), np.empty((n, length), complex)
    for e, spectrum in enumerate(fft.fft(x, length)):
        for f, response in enumerate(responses):
            z = fft.ifft(np.multiply(spectrum, response, out=work), overwrite_x=True)[:, :n_times]
            parts[0], parts[1] = z.real, z.imag
            np.matmul(rows, rows.T, out=sums[1, e, f])
            parts *= 1 / np.sqrt(np.einsum("knt,knt->nt", parts, parts))
            np.matmul(rows, rows.T, out=sums[0, e, f])
    re, im = sums[..., :n, :n] + sums[..., n:, n:], sums[..., n:, :n] - sums[..., :n, n:]
    power = np.einsum("...ii->...i", re)
    return np.sqrt((re**2 + im**2) / (power[..., None] * power[..., None, :]))


def only_timed(half):
    """Sending the result back from a worker is no part of NumPy's work."""
    products(half)


if __name__ == "__main__":
    mne.set_log_level("error")
    threadpool_limits(2)
    work, gaps = "PLV and coherence over time, 10 x 32 x 1000, 20 frequencies", Gaps()
    table("work", "cophase", "mne-connectivity", "NumPy, like for like", "answers differ by")
    arguments = noise("double", *SHAPE), FREQS, ["plv", "coh"]
    (ours, mine), *others = in_turns(
        [
            partial(compat.spectral_connectivity_time, *arguments, sfreq=SFREQ),
            partial(mne_connectivity.spectral_connectivity_time, *arguments, sfreq=SFREQ),
            partial(shared, only_timed, (0, 1)),
        ]
    )
    i, j = np.tril_indices(SHAPE[1], -1)
    mine, theirs = (
        np.stack([c.get_data("dense")[:, i, j] for c in r]) for r in (mine, others[0][1])
    )
    plain = np.concatenate([products(0), products(1)], axis=1)[..., i, j].swapaxes(2, 3)
    gap = max(gaps.between(work, mine, answer, 1e-9) for answer in (theirs, plain))
    row(work, duration(ours), *(ratio(t, ours) for t, _ in others), f"{gap:.0e}")
    gaps.exit_if_wrong()
