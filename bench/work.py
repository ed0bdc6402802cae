"""The jobs that are timed: each one's data, and the whole call to cophase."""

import functools

import numpy as np

import cophase as cp

TYPES = {"single": np.float32, "double": np.float64}


@functools.cache
def noise(precision, *shape):
    """The same values in either precision."""
    return np.random.default_rng(0).standard_normal(shape, np.float32).astype(TYPES[precision])


def _on_noise(function, shape, *args, **fixed):
    def job(precision="single", **options):
        return function(noise(precision, *shape), *args, precision=precision, **fixed | options)

    return job


pli = _on_noise(cp.connectivity, (10, 68, 2500), "pli", sfreq=500, bands=None)
pli_bands = _on_noise(cp.connectivity, (68, 30_000), "pli", sfreq=500)
wpli = _on_noise(cp.connectivity, (10, 68, 2500), "wpli", sfreq=500, bands=None)
plv = _on_noise(cp.connectivity, (10, 68, 2500), "plv", sfreq=500, bands=None)
_PLAIN = {"envcorr": cp.AEC(orthogonalize=None, log=False, signed=True)}
envcorr = _on_noise(cp.connectivity, (10, 68, 2500), _PLAIN, sfreq=500, bands=None)
aec = _on_noise(cp.connectivity, (10, 68, 2500), "aec", sfreq=500, bands=None)
mscoh = _on_noise(cp.connectivity, (10, 68, 2500), "mscoh", sfreq=500)
psi = _on_noise(cp.connectivity, (60, 19, 1000), "psi", sfreq=200)
hfrn = _on_noise(cp.hfrn, (68, 30_000), sfreq=500)
dynamic = _on_noise(cp.dynamic, (19, 12_000), sfreq=200)
shuffle = _on_noise(cp.surrogate_test, (19, 60_000), ["pli", "aec"], sfreq=200)
dense = _on_noise(cp.connectivity, (100, 120_000), ["pli", "aec"], sfreq=1000)
kuramoto = functools.partial(cp.simulate.eeg, 3.0)
