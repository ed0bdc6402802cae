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


def _smooth_length(n, unit):
    start = math.ceil(n / unit) * unit
    return next(n for n in range(start, 2 * start, unit) if _is_smooth(n))


def _continued(x, count, order):
    """Along the straight line of x, and by Burg's model of the rest; and the line's mean there."""
    times = np.arange(x.shape[1] + count)
    slope, offset = np.polyfit(times[:-count], x.T, 1)[..., None]
    line = offset + slope * times
    rest = np.pad(x - line[:, :-count], [(0, 0), (0, count)])
    forward, backward, a = rest[:, 1:-count], rest[:, : -count - 1], np.ones((len(x), 1))
    for _ in range(order):
        powers = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        k = (-2 * np.vecdot(forward, backward) / powers)[:, None]
        a = np.pad(a, [(0, 0), (0, 1)])
        a = a + k * a[:, ::-1]
        forward, backward = (forward + k * backward)[:, 1:], (backward + k * forward)[:, :-1]
    for t in times[-count:]:
        rest[:, t] = -np.vecdot(a[:, :0:-1], rest[:, t - order : t])
    return (rest + line)[:, -count:], line[:, -count:].mean(1, keepdims=True)


def bridged(x, sfreq):
    total = _smooth_length(x.shape[1] + sfreq, 2)
    gap, fitted, order = total - x.shape[1], 2 * sfreq, min(sfreq // 10, 100)
    onward, high = _continued(x[:, -fitted:], gap, order)
    back, low = _continued(x[:, fitted - 1 :: -1], gap, order)
    fade = np.cos(np.pi / 2 * (np.arange(gap) + 0.5) / gap) ** 2
    bridge = fade * onward + (1 - fade) * (back[:, ::-1] + high - low)
    return np.hstack([x, bridge]) - (high - low) * np.arange(total) / total


class Bands:
    """The filtered bins of each band, and the windows of any surrogate of them."""

    def __init__(self, x, sfreq, bands, window):
        circle = bridged(x.astype(float), sfreq)
        self.n_own, self.n = x.shape[1], (n := circle.shape[1])
        self.length, self.type = round(window * sfreq), np.result_type(x.dtype, np.complex64)
        order = int(333 * sfreq // 200)
        transition = 3.3 * sfreq / order
        spectra = fft.rfft(circle)
        self.bands = []
        for low, high in bands:
            first = max(math.ceil((low - 0.6 * transition) * n / sfreq), 1)
            stop = math.floor((high + 0.6 * transition) * n / sfreq) + 1
            taps = signal.firwin(order + 1, (low, high), pass_zero=False, fs=sfreq)
            gains = abs(fft.rfft(taps, n)[first:stop]) ** 2
            bins = spectra[:, first:stop] * gains
            rate = max(4 * (high - low), 3 * (high - low + transition), 24, 48 / window)
            wanted = math.ceil(0.97 * min(rate, sfreq) * n / sfreq)
            points = _smooth_length(wanted, 4 if wanted < 1000 else 16)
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
        starts = (np.arange(0, self.n_own - length + 1, hop) * ratio + 0.5).astype(int)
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
