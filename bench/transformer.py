"""The scikit-learn transformer, against one call, a loop of calls and mne-connectivity."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import mne
import numpy as np
from mne_connectivity import envelope_correlation
from threadpoolctl import threadpool_limits

import cophase as cp
from cophase.sklearn import Connectivity
from timing import Gaps, best, duration, in_turns, ratio, row, shared, table
from work import noise

SFREQ, N_EPOCHS, N_TIMES, N_FILES = 250, 2000, 500, 40
SAMPLED = 100  # epochs that a slow way is timed on; its time is scaled up to all
# Of the values that mne-connectivity gives for each epoch, this is one that cophase has too.
ENVELOPES = {"measures": cp.AEC(orthogonalize="samplewise", log=False, signed=True), "bands": None}
WORK = {"PLI, AEC and MSCOH in 6 bands": {}, "envelope correlation": ENVELOPES}


def epochs_of(n_channels, count=N_EPOCHS):
    x = noise("double", count, n_channels, N_TIMES)
    return x - x.mean(-1, keepdims=True)


def info_of(n_channels):
    names = mne.channels.make_standard_montage("biosemi64").ch_names[:n_channels]
    return mne.create_info(names, SFREQ, "eeg")


def upper(result):
    i, j = np.triu_indices(result.sizes["node_to"], 1)
    return np.concatenate([w.values[..., i, j].ravel() for w in result.values()])


def one_call(x, options):
    """Its matrices are not kept, to spare the memory."""
    cp.connectivity(x, sfreq=SFREQ, average=False, **options)


def transformed(X, options):
    return Connectivity(sfreq=SFREQ, **options).fit_transform(X)[:SAMPLED].copy()


def loop(x, options):
    return np.array([upper(cp.connectivity(own[None], sfreq=SFREQ, **options)) for own in x])


def with_mne(n_channels, half):
    x = np.array_split(epochs_of(n_channels, SAMPLED), 2)[half]
    found = envelope_correlation(x, absolute=False, verbose="error").get_data("dense")[..., 0]
    j, i = np.triu_indices(n_channels, 1)
    return found[:, i, j]


def on_epochs(n_channels, work, options, gaps):
    x, scale = epochs_of(n_channels), N_EPOCHS / SAMPLED
    whole = mne.EpochsArray(x, info_of(n_channels))
    single = [whole[i] for i in range(N_EPOCHS)]  # as cross-validation hands them over
    (time, mine), (listed, of_list), (plain, _), (looped, of_loop) = in_turns(
        [
            partial(transformed, x, options),
            partial(transformed, single, options),
            partial(one_call, x, options),
            partial(loop, x[:SAMPLED], options),
        ]
    )
    gap, peer = max(gaps.between(work, mine, own, 0) for own in (of_list, of_loop)), ""
    if options is ENVELOPES:
        their_time, theirs = best(partial(shared, partial(with_mne, n_channels), (0, 1)), least=3)
        ours = transformed(epochs_of(n_channels, SAMPLED), options)
        gap = max(gap, gaps.between(work, ours, np.concatenate(theirs), 1e-4))
        peer = ratio(their_time * scale, time)
    others = (ratio(own, time) for own in (listed, plain, looped * scale))
    row(f"{work}, {n_channels} channels", duration(time), *others, peer, f"{gap:.0e}")


def on_files(folder, gaps):
    paths = [Path(folder) / f"{i}_raw.fif" for i in range(N_FILES)]
    for seed, path in enumerate(paths):
        x = np.random.default_rng(seed).normal(0, 1e-5, (19, 300 * SFREQ))
        mne.io.RawArray(x, info_of(19)).save(path)
    (time, mine), (alone, _), (looped, theirs) = in_turns(
        [
            partial(Connectivity().fit_transform, paths),
            partial(Connectivity(n_threads=1).fit_transform, paths),
            lambda: np.array([upper(cp.connectivity(path)) for path in paths]),
        ]
    )
    work = f"{N_FILES} files of 5 min, 19 channels"
    gap = gaps.between(work, mine, theirs, 0)
    row(work, duration(time), ratio(alone, time), ratio(looped, time), f"{gap:.0e}")


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore", cp.CophaseWarning)
    threadpool_limits(2)
    gaps = Gaps()
    table(
        f"{N_EPOCHS} epochs of {N_TIMES / SFREQ:g} s",
        "transformer, on an array",
        "on a list of Epochs",
        "one call",
        "a loop of calls",
        "mne-connectivity",
        "answers differ by",
    )
    for work, options in WORK.items():
        for n_channels in (19, 64):
            on_epochs(n_channels, work, options, gaps)
    print()
    table("work", "transformer", "on one thread", "a loop of calls", "answers differ by")
    with tempfile.TemporaryDirectory() as folder:
        on_files(folder, gaps)
    gaps.exit_if_wrong()
