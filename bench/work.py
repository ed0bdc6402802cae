"""The jobs that are timed: each one's data, and the whole call to cophase."""

import functools

import numpy as np

import cophase as cp


@functools.cache
def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def pli(**options):
    return cp.connectivity(noise(10, 68, 2500), "pli", sfreq=500, bands=None, **options)


def aec(**options):
    return cp.connectivity(noise(10, 68, 2500), "aec", sfreq=500, bands=None, **options)


def mscoh(**options):
    return cp.connectivity(noise(10, 68, 2500), "mscoh", sfreq=500, **options)


def psi(**options):
    return cp.connectivity(noise(60, 19, 1000), "psi", sfreq=200, **options)


def hfrn(**options):
    return cp.hfrn(noise(68, 30_000), sfreq=500, **options)


def decimated(**options):
    return hfrn(decimate=True, **options)


def surrogates(**options):
    return cp.dynamic(noise(19, 12_000), sfreq=200, **options)


def kuramoto(**options):
    return cp.simulate.eeg(3.0, **options)


JOBS = {f.__name__: f for f in (pli, aec, mscoh, psi, hfrn, decimated, surrogates, kuramoto)}
