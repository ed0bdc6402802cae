"""From 64 electrodes to MIM between all 68 regions in six bands, against MNE's LCMV and
mne-connectivity. With the folder of ds004504, also a source study against the default one.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import mne
import mne_connectivity
import numpy as np
from threadpoolctl import threadpool_limits

import cophase as cp
import study
from cophase._engine import BANDS
from cophase.source._heads import template
from cophase.source._lead_field import dipoles_of
from timing import Gaps, best, duration, ratio, row, table

SFREQ, SECONDS, EPOCH, COMPONENTS = 250, 300, 5, 3
PAIRS = np.triu_indices(68, 1)


def recording():
    rhythm = cp.simulate.Rhythm(["cuneus-lh", "superiorfrontal-rh"], coupling=0.7)
    return cp.simulate.head_eeg(rhythm, montage="biosemi64", sfreq=SFREQ, duration=SECONDS)


def ours(raw):
    found = []
    for name, band in BANDS.items():
        regions = cp.source.regions(raw, "lcmv", band=band, components=COMPONENTS)
        result = cp.connectivity(regions, "mim", bands={name: band}, precision="double")
        found.append(result["mim"].values[0][PAIRS])
    return np.array(found)


def covariances(raw):
    """Each band's, by MNE's Welch transform of the same segments."""
    options = {"n_fft": 2 * SFREQ, "n_overlap": SFREQ, "window": "hann", "average": None}
    z, freqs = mne.time_frequency.psd_array_welch(
        raw.get_data(), SFREQ, output="complex", **options
    )
    for low, high in BANDS.values():
        own = z[:, (freqs >= low) & (freqs <= high)].reshape(len(z), -1)
        yield (own @ own.conj().T).real / own.shape[1]


def peer_matrix(info, forward, columns, covariance):
    """MNE's filters, folded with each region's components as a user who wants speed would."""
    n = len(covariance)
    projector = np.eye(n) - 1 / n
    covariance = projector @ covariance @ projector
    data, noise = (mne.Covariance(c, info.ch_names, [], [], 1000) for c in (covariance, projector))
    options = {"pick_ori": "vector", "weight_norm": None, "depth": None, "rank": {"eeg": n - 1}}
    filters = mne.beamformer.make_lcmv(info, forward, data, 0.005 * n, noise, **options)
    weights = (filters["weights"] @ filters["whitener"]).reshape(-1, 3, n)
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(values.clip(0))
    stacks = (weights[own].reshape(-1, n) for own in columns)
    leading = (
        np.linalg.svd(w @ root, full_matrices=False)[0][:, :COMPONENTS].T @ w for w in stacks
    )
    return np.vstack([rows / np.linalg.norm(rows, axis=1)[:, None] for rows in leading])


def peer(raw, forward, columns):
    """The result, and the seconds that went into mne-connectivity."""
    groups, found, seconds = np.arange(68 * COMPONENTS).reshape(68, -1), [], 0
    for (low, high), covariance in zip(BANDS.values(), covariances(raw), strict=True):
        signals = peer_matrix(raw.info, forward, columns, covariance) @ raw.get_data()
        epochs = signals.reshape(len(signals), -1, EPOCH * SFREQ).swapaxes(0, 1)
        start = time.perf_counter()
        result = mne_connectivity.spectral_connectivity_epochs(
            epochs,
            method="mim",
            indices=(groups[PAIRS[0]], groups[PAIRS[1]]),
            sfreq=SFREQ,
            fmin=low,
            fmax=high,
            faverage=True,
            rank=(np.full(len(PAIRS[0]), COMPONENTS),) * 2,
        )
        seconds += time.perf_counter() - start
        found.append(result.get_data()[:, 0])
    return np.array(found), seconds


def against_mne():
    raw, anatomy, gaps = recording().set_eeg_reference(projection=True), template(3), Gaps()
    forward = mne.make_forward_solution(raw.info, "fsaverage", anatomy.cortex, anatomy.bem)
    columns = dipoles_of(anatomy.labels, forward["src"])
    ours(raw)  # fills the cache
    seconds, mine = best(lambda: ours(raw), least=3)
    theirs, (answer, of_connectivity) = best(lambda: peer(raw, forward, columns))
    gap = gaps.between("MIM", mine, answer, 1e-5)
    table("work", "cophase", "MNE's LCMV", "mne-connectivity", "ratio", "answers differ by")
    times = map(duration, (seconds, theirs - of_connectivity, of_connectivity))
    row("64 x 5 min to MIM in six bands", *times, ratio(theirs, seconds), f"{gap:.0e}")
    gaps.exit_if_wrong()


def whole_studies(folder):
    ways = {"the default": study.TWO_GROUPS}
    ways |= {f"`{own}`": f"{study.TWO_GROUPS} {own}" for own in ("--source", "--source -m mim")}
    with tempfile.TemporaryDirectory() as home:
        times = study.shortest([(sys.executable, folder, way, Path(home)) for way in ways.values()])
    table("ds004504", "time", "over the default's")
    for name, seconds in zip(ways, times, strict=True):
        row(name, duration(seconds), f"{seconds / times[0]:.2f}")


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore", cp.CophaseWarning)
    with threadpool_limits(2):
        against_mne()
    for real in sys.argv[1:]:
        whole_studies(real)
