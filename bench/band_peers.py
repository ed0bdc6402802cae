"""Good NumPy, as in peers.py, with cophase's shortcut for surrogates: each band from its own bins.

It follows docs/methods.md, for one unbroken stretch and bands that keep clear of 0 Hz and Nyquist.
Windows are (window, node, time), and so short that many go through each step together.
"""

import math

import numpy as np
from scipy import fft, signal

from peers import uniform


def _is_smooth(n):
    for factor in (2, 3, 5, 7):
        while n % factor == 0:
            n //= factor
    return n == 1


def _points(wanted):
    unit = 4 if wanted < 1000 else 16
    start = math.ceil(round(wanted, 6) / unit) * unit
    return next(n for n in range(start, 2 * start, unit) if _is_smooth(n))


def _steps(spectra, ramp, first, stop):
    """Of each node, the step at the seam that is most likely in these bins."""
    starts = [first]
    while (following := starts[-1] + max(starts[-1] // 4, 4)) + 4 <= stop:
        starts.append(following)
    own, ramp, counts = spectra[:, :stop], ramp[:stop], np.diff([*starts, stop])
    power, product, ramp_power = (
        np.add.reduceat(terms, starts, -1)
        for terms in (abs(own) ** 2, (own * ramp.conj()).real, abs(ramp) ** 2)
    )
    steps = np.zeros((len(spectra), 1))
    for _ in range(12):
        weights = counts / (power - 2 * steps * product + steps**2 * ramp_power)
        steps = ((weights * product).sum(1) / (weights * ramp_power).sum(1))[:, None]
    return steps


class Bands:
    """The filtered bins of each band, and the windows of any surrogate of them."""

    def __init__(self, x, sfreq, bands, window):
        self.n = n = x.shape[1]
        self.length, self.type = round(window * sfreq), np.result_type(x.dtype, np.complex64)
        order = int(333 * sfreq // 200)
        transition = 3.3 * sfreq / order
        x = x.astype(float)
        spectra = fft.rfft(x - np.linspace(x[:, 0], x[:, -1], n, axis=1))
        ramp = fft.rfft(np.arange(n) / n)
        self.bands = []
        for low, high in bands:
            first = max(math.ceil((low - 0.6 * transition) * n / sfreq), 1)
            stop = math.floor((high + 0.6 * transition) * n / sfreq) + 1
            taps = signal.firwin(order + 1, (low, high), pass_zero=False, fs=sfreq)
            gains = abs(fft.rfft(taps, n)[first:stop]) ** 2
            steps = _steps(spectra, ramp, max(first // 2, 1), min(2 * stop, n // 2 + 1))
            bins = (spectra[:, first:stop] - steps * ramp[first:stop]) * gains
            rate = max(4 * (high - low), 3 * (high - low + transition), 24, 48 / window)
            points = _points(min(rate, sfreq) * n / sfreq)
            self.bands.append((np.arange(first, stop), bins.astype(self.type), points))

    def signals(self, surrogate=None, zero_lag=False, seed=0):
        """Each band's analytic signal, and whether its real part is still the band's signal."""
        n_bins = max(k[-1] for k, _, _ in self.bands) + 1
        turns, flipped = np.ones(n_bins, self.type), np.zeros(n_bins, bool)
        if surrogate is not None:
            angles = (2 * np.pi * uniform(seed, [surrogate], n_bins)).astype(turns.real.dtype)
            turns.real, turns.imag = np.cos(angles), np.sin(angles)
            if zero_lag:
                flipped = uniform(seed, [surrogate], n_bins, self.n // 2 + 1) < 0.5
        for k, bins, points in self.bands:
            own = np.where(flipped[k], bins.conj(), bins) if zero_lag else bins
            padded = np.zeros((len(bins), points), self.type)
            padded[:, k % points] = own * turns[k]
            yield fft.ifft(padded, overwrite_x=True), 2 * (k[-1] + 1) <= points

    def windows(self, z, length, hop):
        """Their real and imaginary parts. ``length`` and ``hop`` count the original samples."""
        ratio = z.shape[1] / self.n
        size = int(self.length * ratio + 0.5) * length // self.length
        starts = (np.arange(0, self.n - length + 1, hop) * ratio + 0.5).astype(int)
        views = np.lib.stride_tricks.sliding_window_view(z, size, 1).swapaxes(0, 1)
        each = views[starts.clip(max=z.shape[1] - size)]
        return np.ascontiguousarray(each.real), np.ascontiguousarray(each.imag)


def _in_cache(function, x, y, *options):
    step = max(160_000 // x[0].nbytes, 1)
    parts = (slice(at, at + step) for at in range(0, len(x), step))
    return np.concatenate([function(x[part], y[part], *options) for part in parts])


def _leads(x, y):
    """The mean sign of each phase difference, below the diagonal."""
    out = np.zeros((len(x), x.shape[1], x.shape[1]), x.dtype)
    for i in range(1, x.shape[1]):
        ahead = y[:, i, None] * x[:, :i] > x[:, i, None] * y[:, :i]
        counts = np.bitwise_count(np.packbits(ahead, axis=2)).sum(2, dtype=np.int32)
        out[:, i, :i] = 2 * counts / x.shape[2] - 1
    return out


def _correlations(x, y, is_real):
    """Each node's envelope against those of what it leaves of the others."""
    products = x @ x.swapaxes(1, 2)
    if not is_real:
        products += y @ y.swapaxes(1, 2)
    beta = products / np.einsum("wii->wi", products)[..., None]
    np.einsum("wii->wi", beta)[:] = 0
    seeds = np.log(x * x + y * y)
    seeds -= seeds.mean(2, keepdims=True)
    seeds /= np.linalg.norm(seeds, axis=2, keepdims=True)
    r, a, b = np.empty_like(beta), np.empty_like(x), np.empty_like(x)
    for i in range(x.shape[1]):
        for part, out in ((x, a), (y, b)):
            np.multiply(beta[:, i, :, None], part[:, i, None], out=out)
            out -= part
            out *= out
        np.log(np.add(a, b, out=a), out=a)
        squares = np.vecdot(a, a) - np.einsum("wjt->wj", a) ** 2 / x.shape[2]
        r[:, i] = (a @ seeds[:, i, :, None])[..., 0] / np.sqrt(squares)
    return r


def leads(x, y):
    return _in_cache(_leads, x, y)


def correlations(x, y, is_real):
    return _in_cache(_correlations, x, y, is_real)


def in_windows(bands, measures, hop, *surrogate, loops=(leads, correlations)):
    """(measure, band, window, edge), with the edges below the diagonal."""
    found = {measure: [] for measure in measures}
    for z, is_real in bands.signals(*surrogate):
        below = np.tril_indices(len(z), -1)
        by_halves = list(measures) == ["pli"] and 2 * hop == bands.length
        x, y = bands.windows(z, hop if by_halves else bands.length, hop)
        if "pli" in measures:
            signs = loops[0](x, y)[:, *below]
            found["pli"].append(abs(signs[:-1] + signs[1:]) / 2 if by_halves else abs(signs))
        if "aec" in measures:
            r = loops[1](x, y, is_real)
            found["aec"].append(abs(r[:, *below] + r[:, *below[::-1]]) / 2)
    return np.array(list(found.values()))
