"""Four measures across epochs through cophase.compat, against mne-connectivity and NumPy."""

from functools import partial

import mne
import mne_connectivity
import numpy as np
from scipy import fft, signal
from threadpoolctl import threadpool_limits

from cophase import compat
from timing import Gaps, duration, in_turns, ratio, row, shared, table
from work import noise

METHODS, SFREQ = ["coh", "imcoh", "wpli", "ppc"], 250
FREQS = np.linspace(8, 46, 20)


def finished(cross, sizes, units, n):
    """(method, pair, point), from sums that are (point, node, node)."""
    i, j = np.tril_indices(cross.shape[1], -1)
    scale = np.einsum("pii->pi", cross).real ** -0.5
    own, units = cross[:, i, j], units[:, i, j]
    coherency = own * (scale[:, i] * scale[:, j])
    ppc = (units.real**2 + units.imag**2 - n) / (n * (n - 1))
    return np.stack([abs(coherency), coherency.imag, abs(own.imag) / sizes, ppc]).swapaxes(1, 2)


def multitaper(half):
    """Half of the bins. One bin's cross-spectra of all epochs are a batched product."""
    x = noise("double", 60, 64, 1000)
    tapers, shares = signal.windows.dpss(1000, 4, 7, sym=False, return_ratios=True)
    tapers, bins = tapers * np.sqrt(shares)[:, None], np.array_split(np.arange(4, 181), 2)[half]
    z = np.stack(
        [fft.rfft((e - e.mean(-1, keepdims=True))[:, None] * tapers)[..., bins] for e in x]
    )
    i, j = np.tril_indices(64, -1)
    cross, units, sizes = *np.zeros((2, len(bins), 64, 64), complex), np.empty((len(bins), len(i)))
    for b, own in enumerate(np.ascontiguousarray(z.transpose(3, 0, 1, 2))):
        s = own @ own.conj().swapaxes(1, 2)
        cross[b], s = s.sum(0), s[:, i, j]
        units[b, i, j], sizes[b] = (s / abs(s)).sum(0), abs(s.imag).sum(0)
    return finished(cross, sizes, units, len(x))


def morlet(half):
    """Half of the wavelets. With one taper, coherence and PPC are products over epochs."""
    x, found = noise("double", 40, 32, 500), []
    spectrum = fft.fft(x, 1024)
    for wavelet in mne.time_frequency.morlet(SFREQ, np.array_split(FREQS, 2)[half], zero_mean=True):
        z = fft.ifft(spectrum * fft.fft(wavelet, 1024))[..., len(wavelet) // 2 :][..., :500]
        z = np.ascontiguousarray(z.transpose(1, 0, 2))
        re, im, sizes = z.real.copy(), z.imag.copy(), np.empty((496, 500))
        for k, (a, b) in enumerate(zip(*np.tril_indices(32, -1), strict=True)):
            q = im[a] * re[b]
            q -= re[a] * im[b]
            np.abs(q, out=q).sum(0, out=sizes[k])
        z = np.ascontiguousarray(z.transpose(2, 0, 1))
        cross, units = (v @ v.conj().swapaxes(1, 2) for v in (z, z / abs(z)))
        found.append(finished(cross, sizes.T, units, len(x)))
    return np.stack(found, axis=2)


JOBS = {
    "multitaper, 60 x 64 x 1000, 1-45 Hz": ((60, 64, 1000), {"fmin": 1, "fmax": 45}, multitaper),
    "Morlet, 40 x 32 x 500, 20 frequencies": (
        (40, 32, 500),
        {"mode": "cwt_morlet", "cwt_freqs": FREQS},
        morlet,
    ),
}


def only_timed(function, half):
    """Sending the result back from a worker is no part of NumPy's work."""
    function(half)


if __name__ == "__main__":
    mne.set_log_level("error")
    threadpool_limits(2)
    gaps = Gaps()
    table("work", "cophase", "mne-connectivity", "NumPy, like for like", "answers differ by")
    for work, (shape, options, numpy) in JOBS.items():
        calls = [
            partial(
                m.spectral_connectivity_epochs,
                noise("double", *shape),
                method=METHODS,
                sfreq=SFREQ,
                **options,
            )
            for m in (compat, mne_connectivity)
        ]
        timed = in_turns([*calls, partial(shared, partial(only_timed, numpy), (0, 1))])
        below = np.tril_indices(shape[1], -1)
        mine, theirs = (np.stack([c.get_data("dense")[below] for c in r]) for _, r in timed[:2])
        answers = theirs, np.concatenate([numpy(0), numpy(1)], axis=2)
        gap = max(gaps.between(work, mine, answer, 1e-9) for answer in answers)
        row(
            work,
            duration(timed[0][0]),
            *(ratio(t, timed[0][0]) for t, _ in timed[1:]),
            f"{gap:.0e}",
        )
    gaps.exit_if_wrong()
