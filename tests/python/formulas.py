"""The definitions of docs/methods.md in plain NumPy and SciPy, sharing nothing with the core."""

import math

import numpy as np
from scipy import signal, stats

# Of the product s = a conj(b) of two analytic signals, and of its mean direction u.
ANALYTIC = {
    "pli": lambda s, u: abs(np.sign(s.imag).mean()),
    "wpli": lambda s, u: abs(s.imag.mean()) / abs(s.imag).mean(),
    "plv": lambda s, u: abs(u),
    "ciplv": lambda s, u: abs(u.imag) / np.sqrt(1 - u.real**2),
}


def transform_length(n):
    return min(m * 2**k for m in (1, 3, 5, 9, 15, 25) for k in range(4, 40) if m * 2**k >= n)


def analytic(x, sfreq=None, band=None, order=None, stored_epochs=False):
    x = np.asarray(x, float)
    x = x - x.mean(-1, keepdims=True)
    if band is None:
        return signal.hilbert(x)
    order = order or int(333 * sfreq // 200)
    taps = signal.firwin(order + 1, band, pass_zero=False, fs=sfreq)
    kind = "even" if stored_epochs else "odd"
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(order, order)], "reflect", reflect_type=kind)
    full = np.apply_along_axis(np.convolve, -1, padded, np.convolve(taps, taps[::-1]))
    z = signal.hilbert(full, transform_length(full.shape[-1]))
    return z[..., 2 * order : 2 * order + x.shape[-1]]


def epochs(x, length):
    return np.stack([x[:, t : t + length] for t in range(0, x.shape[1] - length + 1, length)])


def pairwise(function, z):
    out = np.zeros((len(z), len(z)))
    for i in range(len(z)):
        for j in range(i):
            out[i, j] = out[j, i] = function(z[i], z[j])
    return out


def phase_measure(name, z):
    def one(a, b):
        s = a * b.conj()
        return ANALYTIC[name](s, np.mean(s / abs(s)))

    return pairwise(one, z)


def aec(z, orthogonalize="regression", log=True, signed=False):
    def envelope(v):
        return np.log(abs(v) ** 2) if log else abs(v)

    def directed(a, b):
        if orthogonalize == "regression":
            b = b - a * (a.real @ b.real) / (a.real @ a.real)
        elif orthogonalize == "samplewise":
            b = np.maximum(abs((a * b.conj()).imag) / abs(a), 1e-7 * abs(b) if log else 0)
        return np.corrcoef(envelope(a), envelope(b))[0, 1]

    r = pairwise(lambda a, b: (directed(a, b) + directed(b, a)) / 2, z)
    return r if signed else abs(r)


def wsmi(x, kernel, tau, weighted=True):
    patterns = np.lib.stride_tricks.sliding_window_view(x, (kernel - 1) * tau + 1, -1)[..., ::tau]
    orders, digits = np.argsort(patterns, kind="stable"), kernel ** np.arange(kernel)

    def shares(symbols):
        _, which, counts = np.unique(symbols, return_inverse=True, return_counts=True)
        return counts[which] / len(symbols)

    def one(a, b):
        u, v = a @ digits, b @ digits
        gains = np.log(shares(u * kernel**kernel + v) / (shares(u) * shares(v)))
        return np.mean(gains * ((u != v) & (u != b @ digits[::-1]) if weighted else 1))

    return pairwise(one, orders) / math.log(math.factorial(kernel))


def coherence(name, x, sfreq, band, segment=None):
    x = np.asarray(x, float)
    length = round(segment * sfreq) if segment else 2 * (x.shape[1] // 9)
    if not segment:
        x = x[:, : 9 * length // 2]
    nfft = 2 ** int(np.ceil(np.log2(max(length, sfreq))))
    freqs, cross = signal.csd(x[:, None], x[None], sfreq, np.hamming(length), nfft=nfft)
    power = np.einsum("iif->if", cross).real
    coherency = (cross / np.sqrt(power[:, None] * power))[
        ..., (freqs >= band[0]) & (freqs < band[1])
    ]
    values = (abs(coherency) ** 2 if name == "mscoh" else abs(coherency.imag)).mean(-1)
    return values * (1 - np.eye(len(x)))


def psi(data, sfreq, band, segment=2.0):
    """(raw, std), by leaving out each epoch in turn."""
    length = round(segment * sfreq)
    windows = np.lib.stride_tricks.sliding_window_view(np.asarray(data, float), length, -1)
    parts = windows[:, :, :: length - length // 2]
    spectra = np.fft.rfft((parts - parts.mean(-1, keepdims=True)) * np.hanning(length + 2)[1:-1])
    freqs = np.arange(spectra.shape[-1]) * sfreq / length
    spectra = spectra[..., (freqs >= band[0]) & (freqs <= band[1])]

    def raw(kept):
        cross = np.einsum("eisf,ejsf->ijf", kept, kept.conj())
        power = np.einsum("iif->if", cross).real
        coherency = cross / np.sqrt(power[:, None] * power)
        return (coherency[..., :-1].conj() * coherency[..., 1:]).imag.sum(-1)

    left_out = [raw(np.delete(spectra, k, 0)) for k in range(len(spectra))]
    return raw(spectra), np.sqrt(len(spectra)) * np.std(left_out, axis=0, ddof=1)


def kuramoto(omega, theta, coupling, dt, n_steps):
    def rate(phases):
        return omega + coupling * np.sin(phases[None] - phases[:, None]).mean(1)

    path = [np.asarray(theta, float)]
    for _ in range(n_steps):
        k1 = rate(path[-1])
        k2 = rate(path[-1] + dt / 2 * k1)
        k3 = rate(path[-1] + dt / 2 * k2)
        k4 = rate(path[-1] + dt * k3)
        path.append(path[-1] + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
    return np.array(path).T


def mixed_noise(*shape, seed=0):
    """Noise whose channels share sources, with and without a lag."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(shape)
    mixing = rng.standard_normal((2, shape[-2], shape[-2])) / np.sqrt(shape[-2])
    return x + 0.5 * mixing[0] @ x + 0.7 * mixing[1] @ np.roll(x, 3, -1)


def wilcoxon_p(change):
    """By SciPy, with the method that docs/statistics.md gives: its own choice has changed."""
    change = change[change != 0]
    if len(change) < 2:
        return 1.0
    if len(np.unique(abs(change))) == len(change):
        return stats.wilcoxon(change).pvalue
    method = stats.PermutationMethod(2**13) if len(change) <= 13 else "approx"
    return stats.wilcoxon(change, method=method).pvalue
