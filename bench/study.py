"""A study from files to finished report, against NumPy for its matrices alone.

Run alone, it prints where the study's time goes.
"""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import cophase as cp
import peers
from cophase._eeg import _marks
from cophase._engine._bands import fit_bands
from cophase._io import find_cohort
from cophase.study import _folder, _report, _run, _store

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "ds004504"
MEASURES = ("pli", "aec", "mscoh", "psi")
TOLERANCE = 1e-3
STAGES = {
    "reading": (cp, "read"),
    "reference": (cp, "preprocess"),
    "connectivity": (cp, "connectivity"),
    "spectra": (cp, "spectrum"),
    "subjects' files": (_store, "write"),
    "aligning": (_run, "Cohort"),
    "graphs, statistics": (_run, "_sections"),
    "cohort's files": (_folder, "write"),
    "figures and report": (_report, "write"),
    "everything": (cp.study, "run"),
}


def ours():
    with tempfile.TemporaryDirectory() as output, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* reaches Nyquist")
        return cp.study.run(DATA, output, "Group", measures=MEASURES, clean=False).connectivity


def prepare():
    """Return ``ours``, ``peer`` and ``error(ours(), peer())``. The peer's data are in memory."""
    if not DATA.is_dir():
        raise FileNotFoundError(f"the study needs OpenNeuro's ds004504 in {DATA}")
    inputs = {}
    for who, path in find_cohort(DATA).recordings.items():
        raw = cp.preprocess(path, clean=False)
        with warnings.catch_warnings(action="ignore"):
            bands = [(band.fmin, band.fmax) for band in fit_bands(cp.BANDS, raw.info["sfreq"])[1]]
        inputs[who] = raw.get_data(), raw.info["sfreq"], _marks.stretches(raw), bands

    def peer():
        return {who: peers.recording(*arguments) for who, arguments in inputs.items()}

    def error(found, expected):
        edges = ~np.eye(found.sizes["node_from"], dtype=bool)
        return np.max(
            [
                np.abs(found[name].sel(subject=who).values - own[name])[:, edges].max()
                for who, own in expected.items()
                for name in MEASURES
            ]
        )

    return ours, peer, error


def timed(function, stage, spent):
    def call(*args, **options):
        start = time.perf_counter()
        result = function(*args, **options)
        spent[stage] += time.perf_counter() - start
        return result

    return call


if __name__ == "__main__":
    ours()  # imports and fonts
    spent = dict.fromkeys(STAGES, 0.0)
    for stage, (module, name) in STAGES.items():
        setattr(module, name, timed(getattr(module, name), stage, spent))
    ours()
    for stage, seconds in spent.items():
        print(f"{stage:20}{seconds:6.1f} s")
