"""FieldTrip's raw data. Trials of one length become epochs; others are joined, with cuts."""

from __future__ import annotations

import numpy as np

from cophase._eeg import stated_type
from cophase._io.clock import clock
from cophase._io.formats.matlab import Struct, listed, texts
from cophase._io.matrix import Matrix


def read_fieldtrip(struct: Struct, sfreq: float | None) -> Matrix:
    names = texts(struct["label"])
    trials = [np.atleast_2d(trial) for trial in listed(struct["trial"])]
    if len(trials) == 1 and trials[0].ndim == 3:
        trials = list(trials[0])
    if "fsample" in struct:
        rate = float(np.ravel(struct["fsample"])[0])
    else:
        rate, _ = clock(listed(struct["time"])[0], "s", sfreq)
    stated: dict[str, str] = {}
    for part in (struct.get(key) for key in ("hdr", "elec", "grad")):
        if isinstance(part, dict) and "chantype" in part:
            stated |= dict(zip(texts(part["label"]), texts(part["chantype"]), strict=False))
    known = {name: kind for name, text in stated.items() if (kind := stated_type(text))}
    types = [known.get(name, "eeg") for name in names] if known else None
    lengths = [trial.shape[1] for trial in trials]
    if len(trials) > 1 and len(set(lengths)) == 1:
        return Matrix(np.stack(trials), names, rate, types)
    return Matrix(np.hstack(trials), names, rate, types, np.cumsum(lengths)[:-1].tolist())
