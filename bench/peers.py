"""Good NumPy: what a careful user would write, vectorised and in blocks that fit the cache.

Each computes in the precision of its input, on one thread; `timing.shared` gives the parts of a job
to two processes. Matrices are (node, node) with a zero diagonal, as in cophase.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal


def hilbert(x):
    return signal.hilbert(x - x.mean(-1, keepdims=True))


def filter_bank(x, sfreq, bands):
    """The analytic signal in each band, from one forward transform."""
    order, n = int(333 * sfreq // 200), x.shape[-1]
    centred = x - x.mean(-1, keepdims=True)
    padded = np.pad(centred, [(0, 0), (order, order)], "reflect", reflect_type="odd")
    # As in cophase: the Hilbert transform's far tails, and so the last digits, depend on it.
    length = min(odd << ((n + 4 * order - 1) // odd).bit_length() for odd in (1, 3, 5, 9, 15, 25))
    spectrum = fft.rfft(padded, length)
    for band in bands:
        taps = signal.firwin(order + 1, band, pass_zero=False, fs=sfreq)
        gain = abs(fft.rfft(taps.astype(x.dtype), length)) ** 2
        gain[1 : (length + 1) // 2] *= 2
        yield fft.ifft(spectrum * gain, length)[:, order : order + n]


def epochs(x, length):
    return x[:, : x.shape[1] // length * length].reshape(len(x), -1, length).swapaxes(0, 1)


def _row_blocks(x):
    """Some rows at a time, with two reused arrays that stay in the cache."""
    stop, n_times = x.shape
    work = np.empty((2, max(320_000 // x[0].nbytes, 1), n_times), x.dtype)
    for start in range(0, stop, work.shape[1]):
        rows = slice(start, min(start + work.shape[1], stop))
        yield rows, *work[:, : rows.stop - start]


def pli(z):
    """Cross products row by row, for one epoch."""
    x, y = np.ascontiguousarray(z.real), np.ascontiguousarray(z.imag)
    out = np.zeros((len(z), len(z)))
    for rows, a, b in _row_blocks(x):
        for i in range(rows.start, len(z)):
            np.multiply(y[i], x[rows], out=a)
            ahead = a > np.multiply(x[i], y[rows], out=b)
            out[i, rows] = np.bitwise_count(np.packbits(ahead, axis=1)).sum(1)
    out = np.tril(abs(2 * out / z.shape[1] - 1), -1)
    return out + out.T


def aec(z):
    """One epoch. The residual of the analytic signal needs no transform of its own."""
    x, y = np.ascontiguousarray(z.real), np.ascontiguousarray(z.imag)
    products = x @ x.T
    beta = products / products.diagonal()[:, None]
    np.fill_diagonal(beta, 0)
    seeds = np.log(x * x + y * y)
    seeds -= seeds.mean(1, keepdims=True)
    seeds /= np.linalg.norm(seeds, axis=1, keepdims=True)
    r = np.empty_like(beta)
    for rows, a, b in _row_blocks(x):
        for i in range(len(z)):
            for part, out in ((x, a), (y, b)):
                np.multiply(beta[i, rows, None], part[i], out=out)
                out -= part[rows]
                out *= out
            np.log(np.add(a, b, out=a), out=a)
            squares = np.vecdot(a, a) - a.sum(1) ** 2 / z.shape[1]
            r[i, rows] = a @ seeds[i] / np.sqrt(squares)
    np.fill_diagonal(r, 0)
    return abs(r + r.T) / 2


def wpli(z):
    """The signed sums are a matrix product; only the sizes need a pass over each pair."""
    x, y = np.ascontiguousarray(z.real), np.ascontiguousarray(z.imag)
    sizes = np.ones((len(z), len(z)))
    for rows, a, b in _row_blocks(x):
        for i in range(rows.start, len(z)):
            np.multiply(y[i], x[rows], out=a)
            a -= np.multiply(x[i], y[rows], out=b)
            sizes[i, rows] = np.einsum("rt->r", np.abs(a, out=a))
    np.fill_diagonal(sizes, 1)
    products = y @ x.T
    out = np.tril(abs(products - products.T) / sizes, -1)
    return out + out.T


def plv(z):
    unit = z * (1 / abs(z))
    return abs(unit @ unit.conj().T) / z.shape[1] * (1 - np.eye(len(z)))


def envcorr(z):
    """The correlation of the amplitudes, with no correction for leakage."""
    envelopes = abs(z)
    envelopes -= envelopes.mean(1, keepdims=True)
    envelopes /= np.linalg.norm(envelopes, axis=1, keepdims=True)
    return envelopes @ envelopes.T * (1 - np.eye(len(z)))


def _segment_spectra(data, taper, nfft, bins):
    """(epoch, bin, node, segment), of half-overlapping segments."""
    parts = sliding_window_view(data, len(taper), -1)[:, :, :: len(taper) // 2]
    spectra = fft.rfft((parts - parts.mean(-1, keepdims=True)) * taper.astype(data.dtype), nfft)
    return np.ascontiguousarray(spectra[..., bins].transpose(0, 3, 1, 2))


def mscoh(data, sfreq, bands):
    """(epoch, band, node, node), by batched transforms and matrix products."""
    hop = data.shape[-1] // 9
    nfft = 2 ** int(np.ceil(np.log2(max(2 * hop, sfreq))))
    freqs = fft.rfftfreq(nfft, 1 / sfreq)
    inside = np.array([(freqs >= low) & (freqs < high) for low, high in bands])
    bins = inside.any(0)
    spectra = _segment_spectra(data[..., : 9 * hop], np.hamming(2 * hop), nfft, bins)
    spectra /= np.linalg.norm(spectra, axis=-1, keepdims=True)
    weights = (inside[:, bins] / inside.sum(1, keepdims=True)).astype(data.dtype)
    out = []
    for epoch in spectra:
        cross = epoch @ epoch.conj().swapaxes(-1, -2)
        out.append(np.tensordot(weights, cross.real**2 + cross.imag**2, 1))
    return np.array(out) * (1 - np.eye(data.shape[1]))


def psi(data, sfreq, bands):
    """(band, node, node), with the jackknife by subtraction."""
    length = round(2 * sfreq)
    freqs = np.arange(length // 2 + 1) * sfreq / length
    inside = np.array([(freqs >= low) & (freqs <= high) for low, high in bands])
    bins = inside.any(0)
    spectra = _segment_spectra(data, np.hanning(length + 2)[1:-1], length, bins)
    cross = spectra @ spectra.conj().swapaxes(-1, -2)
    weights = (inside[:, bins][:, 1:] & inside[:, bins][:, :-1]).astype(data.dtype)

    def slopes(total):
        scale = np.einsum("fii->fi", total).real ** -0.5
        coherency = total * (scale[:, :, None] * scale[:, None])
        return np.tensordot(weights, (coherency[:-1].conj() * coherency[1:]).imag, 1)

    total = cross.sum(0)
    error = np.std([slopes(total - epoch) for epoch in cross], axis=0, ddof=1) * len(data) ** 0.5
    apart = ~np.eye(data.shape[1], dtype=bool)
    return np.divide(slopes(total), error, np.zeros_like(error), where=apart)


def banded(x, sfreq, stretches, bands):
    """PLI and AEC of a continuous recording in 5 s epochs, as (measure, band, node, node)."""
    length = round(5 * sfreq)
    sums, count = np.zeros((2, len(bands), len(x), len(x))), 0
    for start, stop in stretches:
        if stop - start >= length:
            count += (stop - start) // length
            for b, z in enumerate(filter_bank(x[:, start:stop], sfreq, bands)):
                for epoch in epochs(z, length):
                    sums[:, b] += pli(epoch), aec(epoch)
    return sums / count


def recording(x, sfreq, stretches, bands):
    """The four measures of a study, for one recording. ``bands`` lists the real edges."""
    length = round(5 * sfreq)
    data = np.concatenate([epochs(x[:, a:b], length) for a, b in stretches if b - a >= length])
    found = dict(zip(("pli", "aec"), banded(x, sfreq, stretches, bands), strict=True))
    return found | {"mscoh": mscoh(data, sfreq, bands).mean(0), "psi": psi(data, sfreq, bands)}


def uniform(seed, streams, count, start=0):
    """The numbers that cophase draws (SplitMix64), so that the answers can be compared."""

    def draw(key, index):
        x = key + (np.array(index, np.uint64, ndmin=1) + 1) * np.uint64(0x9E3779B97F4A7C15)
        x = (x ^ x >> 30) * np.uint64(0xBF58476D1CE4E5B9)
        x = (x ^ x >> 27) * np.uint64(0x94D049BB133111EB)
        return x ^ x >> 31

    key = draw(np.uint64(seed), 0)
    for stream in streams:
        key = draw(draw(key, stream), 0)
    return ((draw(key, np.arange(start, start + count)) >> 12) + 0.5) / 2**52


def orders(seed, surrogate, n_nodes, n_epochs):
    """(node, place): each node's epochs in one of cophase's shuffles."""
    draws = uniform(seed, [surrogate], n_nodes * n_epochs).reshape(n_nodes, n_epochs)
    found, nodes = np.tile(np.arange(n_epochs), (n_nodes, 1)), np.arange(n_nodes)
    for k in range(1, n_epochs):
        other = (draws[:, k] * (k + 1)).astype(int)
        found[nodes, k], found[nodes, other] = found[nodes, other], found[nodes, k].copy()
    return found


def kappa(x, sfreq, bands, surrogate=None):
    """Of MSCOH in 3 s windows, as (band, node, node): of the data, or of a surrogate."""
    if surrogate is not None:
        spectrum = fft.rfft(x)
        turns = uniform(0, [surrogate], spectrum.shape[1])
        turns[[0, -1]] = 0
        x = fft.irfft(spectrum * np.exp(2j * np.pi * turns).astype(spectrum.dtype))
    window = round(3 * sfreq)
    windows = sliding_window_view(x, window, -1)[:, :: window // 2].swapaxes(0, 1)
    return mscoh(windows, sfreq, bands).std(0, ddof=1)


def shuffle_floors(x, sfreq, band, n_surrogates):
    """Of PLI and AEC. Each epoch meets each other once, and the surrogates look their values up."""
    z = epochs(next(filter_bank(x, sfreq, [band])), round(5 * sfreq))
    n_epochs, n_nodes, _ = z.shape
    items = np.ascontiguousarray(z.swapaxes(0, 1)).reshape(n_nodes * n_epochs, -1)
    tables, total = np.stack([pli(items), aec(items)]), 0
    for k in range(n_surrogates):
        at = orders(0, k, n_nodes, n_epochs) + n_epochs * np.arange(n_nodes)[:, None]
        total += tables[:, at[:, None], at[None]].mean(-1)
    return total / n_surrogates


def eeg_trial(coupling, amplitudes, trial, seed=0, discarded=2000, kept=1000, dtype=np.float64):
    """The 64 summed oscillators of one trial, by mean-field RK4 over all 69 populations at once.

    A float holds the phases only in the frame that turns at each population's own frequency.
    """
    draws = np.array([uniform(seed, [trial, r], 128) for r in range(69)])
    omega = np.tan(np.pi * (draws[:, ::2] - 0.5)).astype(dtype)
    theta, turn = (2 * np.pi * draws[:, 1::2]).astype(dtype), 2 * np.pi
    freqs, amplitudes, dt = np.arange(1.5, 70)[:, None], amplitudes.astype(dtype), 0.005
    if dtype == np.float64:
        omega, freqs = omega + turn * freqs, 0 * freqs

    def rate(phases):
        sin, cos = np.sin(phases), np.cos(phases)
        pull = cos * sin.mean(1, keepdims=True) - sin * cos.mean(1, keepdims=True)
        return omega + coupling * pull

    out = np.empty((64, kept))
    for step in range(discarded + kept):
        k1 = rate(theta)
        if step >= discarded:
            carrier = (turn * (freqs * step * dt % 1)).astype(dtype)
            out[:, step - discarded] = amplitudes @ np.sin(theta + carrier)
        k2 = rate(theta + dt / 2 * k1)
        k3 = rate(theta + dt / 2 * k2)
        k4 = rate(theta + dt * k3)
        theta = theta + dt / 6 * (k1 + 2 * (k2 + k3) + k4)
        theta -= turn * np.rint(theta / turn)
    return out
