"""Print the tables of docs/decimation.md: false positives, power, and the error of the values.

python scripts/decimated_surrogates.py [rates] [power] [errors] [--data FOLDER] [--trials N]
"""

import argparse
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import xarray as xr

import cophase as cp

N_NODES, SECONDS, SFREQ = 8, 60, 500
N_SURROGATES = 39  # p <= 0.05 is then exactly one chance in twenty
MEASURES = ("pli", "aec", "mscoh")
TESTS = [("zero_lag", m) for m in MEASURES] + [("dynamic", m) for m in MEASURES]
TESTS.append(("shuffle", "pli"))


def sources(rng: np.random.Generator, alpha: float = 1, white: bool = False) -> np.ndarray:
    """Independent ones. They are cut from longer ones, so that their ends do not meet."""
    n = SECONDS * SFREQ
    freqs = np.fft.rfftfreq(2 * n, 1 / SFREQ).clip(0.5)
    peaks = rng.uniform(9, 11, (N_NODES, 1))
    gains = 1 if white else np.sqrt(freqs**-1.5 + alpha * np.exp(-2 * (freqs - peaks) ** 2))
    x = np.fft.irfft(np.fft.rfft(rng.standard_normal((N_NODES, 2 * n))) * gains)[:, :n]
    return x / x.std()


def mixed(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    return (np.eye(N_NODES) + 0.3 * rng.standard_normal((N_NODES, N_NODES))) @ x


def drift(rng: np.random.Generator) -> np.ndarray:
    """A line and a slow wave, some fifty times the size of the signal."""
    time = np.linspace(0, 1, SECONDS * SFREQ)
    sizes, phases = rng.normal(0, 50, (2, N_NODES, 1)), rng.uniform(0, 7, (N_NODES, 1))
    return sizes[0] * time + sizes[1] * np.sin(4 * time + phases)


def raw_of(x: np.ndarray, bad: Iterable[float] = ()) -> mne.io.RawArray:
    raw = mne.io.RawArray(1e-5 * x, mne.create_info(N_NODES, SFREQ, "eeg"))
    return raw.set_annotations(mne.Annotations(list(bad), 1, "BAD_noise"))


SCENES: dict[str, Callable[[np.random.Generator], Any]] = {
    "EEG-like sources": lambda rng: raw_of(mixed(rng, sources(rng))),
    "with drift": lambda rng: raw_of(mixed(rng, sources(rng)) + drift(rng)),
    "white sources": lambda rng: raw_of(mixed(rng, sources(rng, white=True))),
    "white, with drift": lambda rng: raw_of(mixed(rng, sources(rng, white=True)) + drift(rng)),
    "drift, 3 epochs rejected": lambda rng: raw_of(
        mixed(rng, sources(rng)) + drift(rng), (7, 22, 47)
    ),
    "a towering alpha peak": lambda rng: raw_of(mixed(rng, sources(rng, alpha=300))),
    "the same, 3 epochs rejected": lambda rng: raw_of(mixed(rng, sources(rng, 300)), (7, 22, 47)),
    "stored epochs of 2 s": lambda rng: mne.make_fixed_length_epochs(
        raw_of(mixed(rng, sources(rng))), 2, preload=True
    ),
}


def p_values(data: Any, test: str, measure: str, seed: int, **options: Any) -> np.ndarray:
    """(band, node, node)"""
    options |= {"n_surrogates": N_SURROGATES, "seed": seed}
    if test == "dynamic":
        return cp.dynamic(data, measure, **options)["p_rank"].values
    return cp.surrogate_test(data, measure, null=test, **options)[f"{measure}_p"].values


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(*header: str) -> None:
    print()
    row(*header)
    row(*["---"] * len(header))


def rates(args: argparse.Namespace) -> None:
    table("mixtures of uncoupled sources", *(f"{test}, {measure}" for test, measure in TESTS))
    edges = np.triu_indices(N_NODES, 1)
    for name, scene in SCENES.items():
        found: dict[tuple[str, str], list[float]] = {test: [] for test in TESTS}
        for trial in range(args.trials):
            data = scene(np.random.default_rng(trial))
            is_whole = isinstance(data, mne.io.BaseRaw) and not len(data.annotations)
            for test, shares in found.items():
                if is_whole or test[0] != "dynamic":
                    p = p_values(data, *test, trial, decimate=True)
                    shares.append(np.mean(p[:, *edges] <= 0.05))
        row(name, *(f"{np.mean(shares):.1%}" if shares else "" for shares in found.values()))


def coupled(rng: np.random.Generator, test: str, measure: str) -> mne.io.RawArray:
    """Each odd source depends on the one before it, so weakly that about half are found."""
    x, time = sources(rng), np.arange(SECONDS * SFREQ) / SFREQ
    slow = np.sin(2 * np.pi * time / (20 if test == "dynamic" else 2.3))
    if measure == "aec":
        depth = 0.5 * (slow > 0) if test == "dynamic" else 0.35
        x *= 1 + depth * np.sin(2 * np.pi * rng.uniform(0.4, 0.7, (4, 1)).repeat(2, 0) * time)
    else:
        weight = {"pli": 0.9, "mscoh": 0.4}[measure] * (slow > 0) if test == "dynamic" else 0.4
        x[1::2] += weight * np.roll(x[::2], SFREQ // 50, axis=1)
    return raw_of(mixed(rng, x) if test == "zero_lag" else x)


def power(args: argparse.Namespace) -> None:
    table("coupled edges that are found", "exact", "decimated")
    pairs = range(0, N_NODES, 2), range(1, N_NODES, 2)
    for test in TESTS:
        found = []
        for trial in range(args.trials):
            data = coupled(np.random.default_rng(trial), *test)
            both = [p_values(data, *test, trial, decimate=d) for d in (False, True)]
            found.append([np.mean(p[:, *pairs] <= 0.05) for p in both])
        row(", ".join(test), *(f"{share:.1%}" for share in np.mean(found, axis=0)))


def gaps(call: Callable[..., xr.Dataset], names: Iterable[str]) -> list[float]:
    """The RMS over all edges and bands."""
    exact, quick = (call(decimate=d) for d in (False, True))
    edges = np.triu_indices(exact.sizes["node_from"], 1)
    return [np.sqrt(np.nanmean((quick[n] - exact[n]).values[..., *edges] ** 2)) for n in names]


def errors_of(rec: mne.io.BaseRaw) -> list[float]:
    test = partial(cp.surrogate_test, rec, MEASURES, null="zero_lag", n_surrogates=19)

    def values(decimate: bool) -> xr.Dataset:
        return test(decimate=True) if decimate else cp.connectivity(rec, MEASURES)

    try:
        sliding = [
            gaps(partial(cp.dynamic, rec, measure, n_surrogates=0), ("mu", "kappa", "windowed"))
            for measure in MEASURES
        ]
    except ValueError:  # no clean minute
        sliding = [[np.nan] * 3]
    return [*gaps(values, MEASURES), *np.max(sliding, axis=0)]


def errors(args: argparse.Namespace) -> None:
    table("the worst recording of", *MEASURES, "mu", "kappa", "one window")
    groups = {
        "recordings": "recordings/*.edf",
        "eegmat": "eegmat/*.edf",
        "ds004504": "ds004504/sub-*/eeg/*.edf",
    }
    for name, pattern in groups.items():
        found: dict[str, list[list[float]]] = {"as stored": [], "cleaned": []}
        for path in sorted(args.data.glob(pattern))[: args.trials]:
            rec = cp.read(path)
            found["as stored"].append(errors_of(rec))
            found["cleaned"].append(errors_of(cp.preprocess(rec)))
        for how, each in found.items():
            worst = np.nanmax(each, axis=0)
            row(f"{len(each)} of {name}, {how}", *(f"{error:.4f}" for error in worst))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rates, power, errors)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"{', '.join(parts)} (default: all)")
    parser.add_argument("--data", type=Path, help="with ds004504/, eegmat/ and recordings/")
    parser.add_argument("--trials", type=int, default=100)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    for chosen in arguments.parts or parts:
        parts[chosen](arguments)
