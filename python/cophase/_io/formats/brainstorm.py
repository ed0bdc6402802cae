"""Recordings in a Brainstorm database, with the channel file beside them."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from cophase._base import warn
from cophase._eeg import Recording, stated_type
from cophase._io.clock import clock
from cophase._io.folders import brainstorm_channels
from cophase._io.formats.matlab import Struct, listed, load_mat, texts
from cophase._io.guards import Unreadable
from cophase._io.matrix import Matrix, to_recording


def read_brainstorm(struct: Struct, path: Path, sfreq: float | None) -> Recording:
    if isinstance(struct["F"], dict):
        raise Unreadable(
            f"it is only Brainstorm's link to {struct['F'].get('filename', 'a raw file')}; "
            "read that file, or import it into Brainstorm's database first"
        )
    matrix = Matrix(np.atleast_2d(struct["F"]), sfreq=clock(struct["Time"], "s", sfreq)[0])
    if (file := brainstorm_channels(path)) is None:
        warn(
            f"no channel*.mat lies beside {path.name}: its channels are unnamed and count as EEG",
            "unnamed-channels",
        )
    else:
        channels = load_mat(file)["Channel"]
        matrix.names = texts(channels["Name"])
        matrix.types = [stated_type(kind) or "misc" for kind in texts(channels["Type"])]
    raw = to_recording(matrix, sfreq)
    flags = np.ravel(struct.get("ChannelFlag", []))
    raw.info["bads"] = [raw.ch_names[i] for i in np.flatnonzero(flags < 0)]
    if isinstance(events := struct.get("Events"), dict) and "label" in events:
        for label, times in zip(listed(events["label"]), listed(events["times"]), strict=False):
            bad = bool(re.search(r"(?i)(?<![a-z])bad(?![a-z])", str(label)))
            # Starts above ends, or a row of instants; two bad instants look like one stretch.
            spans = np.atleast_2d(np.asarray(times, dtype=float)) - struct["Time"][0]
            spans = spans.T if bad and spans.shape == (1, 2) else spans
            text = f"BAD {label}" if bad and not str(label).lower().startswith("bad") else label
            if spans.size:
                raw.annotations.append(spans[0], spans[-1] - spans[0], [str(text)] * spans.shape[1])
    return raw
