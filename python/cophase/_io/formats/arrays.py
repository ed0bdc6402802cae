"""Recordings in MATLAB and NumPy files: FieldTrip, Brainstorm and plain matrices."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cophase._base import listing, warn
from cophase._eeg import Recording
from cophase._io.folders import brainstorm_channels, suffix
from cophase._io.formats.vendors import read_eeglab
from cophase._io.guards import Unreadable, check_memory
from cophase._io.matrix import Matrix, channels_are_rows, clock, to_recording, without_clock

_Struct = dict[str, Any]

_RATE = r"fs|sf|sr|sfreq|srate|fsample|samp(le|ling)?_?(rate|freq(uency)?)"
_NAMES = r"(ch(an(nel)?)?_?)?(names?|labels?)|chan(nel)?s|electrodes|description"
_TIMES = r"t|times?"
# As FieldTrip and Brainstorm call them. MNE counts axial gradiometers as "mag".
_TYPES = {
    **{kind: kind for kind in ("eeg", "eog", "ecg", "emg", "ecog", "seeg", "stim")},
    **{"meg": "mag", "megmag": "mag", "meg mag": "mag", "meggrad": "mag", "megaxial": "mag"},
    **{"meg grad": "grad", "megplanar": "grad", "trigger": "stim"},
    **dict.fromkeys(("meg ref", "refmag", "refgrad", "megref"), "ref_meg"),
}


def _load_mat(path: Path) -> _Struct:
    import h5py
    from pymatreader import read_mat
    from scipy.io import whosmat

    if h5py.is_hdf5(path):
        sizes: list[int] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    else:
        sizes = [math.prod(shape) for _, shape, _ in whosmat(path)]
    check_memory(2 * max(8 * sum(sizes), path.stat().st_size))
    content = read_mat(path, ignore_fields=["previous"])
    return {name: value for name, value in content.items() if not name.startswith("__")}


def _load_numpy(path: Path) -> _Struct:
    try:
        content = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(content, np.ndarray):
            return {"data": content}
        with content:
            check_memory(2 * sum(member.file_size for member in content.zip.infolist()))
            return dict(content)
    except ValueError as error:
        if re.search("pickle|Python objects", str(error)):
            raise Unreadable(
                "it is not an array of numbers, and pickled objects are never loaded; "
                "save a plain array with numpy.save"
            ) from None
        raise


def _walk(struct: _Struct, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        yield prefix + name, value
        if isinstance(value, dict) and name != "cfg":
            yield from _walk(value, f"{prefix}{name}.")


def _listed(value: Any) -> list[Any]:
    """MATLAB arrays of one element arrive as that element."""
    return value if isinstance(value, list) else [value]


def _texts(value: Any) -> list[str]:
    return [str(text).strip() for text in np.ravel(np.asarray(value, dtype=object))]


def _fieldtrip(struct: _Struct, sfreq: float | None) -> Matrix:
    names = _texts(struct["label"])
    trials = [np.atleast_2d(trial) for trial in _listed(struct["trial"])]
    if len(trials) == 1 and trials[0].ndim == 3:
        trials = list(trials[0])
    if "fsample" in struct:
        rate = float(np.ravel(struct["fsample"])[0])
    else:
        rate, _ = clock(_listed(struct["time"])[0], "s", sfreq)
    stated: dict[str, str] = {}
    for part in (struct.get(key) for key in ("hdr", "elec", "grad")):
        if isinstance(part, dict) and "chantype" in part:
            stated |= dict(zip(_texts(part["label"]), _texts(part["chantype"]), strict=False))
    stated = {name: _TYPES.get(kind, "misc") for name, kind in stated.items() if kind != "unknown"}
    types = [stated.get(name, "eeg") for name in names] if stated else None
    lengths = [trial.shape[1] for trial in trials]
    if len(trials) > 1 and len(set(lengths)) == 1:
        return Matrix(np.stack(trials), names, rate, types)
    return Matrix(np.hstack(trials), names, rate, types, np.cumsum(lengths)[:-1].tolist())


def _brainstorm(struct: _Struct, path: Path, sfreq: float | None) -> Recording:
    if isinstance(struct["F"], dict):
        raise Unreadable(
            f"it is only Brainstorm's link to {struct['F'].get('filename', 'a raw file')}; "
            "read that file, or import it into Brainstorm's database first"
        )
    matrix = Matrix(np.atleast_2d(struct["F"]), sfreq=clock(struct["Time"], "s", sfreq)[0])
    if (file := brainstorm_channels(path)) is None:
        warn(f"no channel*.mat lies beside {path.name}: its channels are unnamed and count as EEG")
    else:
        channels = _load_mat(file)["Channel"]
        matrix.names = _texts(channels["Name"])
        matrix.types = [_TYPES.get(kind.lower(), "misc") for kind in _texts(channels["Type"])]
    raw = to_recording(matrix, sfreq)
    flags = np.ravel(struct.get("ChannelFlag", []))
    raw.info["bads"] = [raw.ch_names[i] for i in np.flatnonzero(flags < 0)]
    if isinstance(events := struct.get("Events"), dict) and "label" in events:
        for label, times in zip(_listed(events["label"]), _listed(events["times"]), strict=False):
            bad = bool(re.search(r"(?i)(?<![a-z])bad(?![a-z])", str(label)))
            # Starts above ends, or a row of instants; two bad instants look like one stretch.
            spans = np.atleast_2d(np.asarray(times, dtype=float)) - struct["Time"][0]
            spans = spans.T if bad and spans.shape == (1, 2) else spans
            text = f"BAD {label}" if bad and not str(label).lower().startswith("bad") else label
            if spans.size:
                raw.annotations.append(spans[0], spans[-1] - spans[0], [str(text)] * spans.shape[1])
    return raw


def _called(pattern: str, variables: _Struct, near: str) -> list[Any]:
    """The variables with such a name, those in the same struct as ``near`` first."""
    found = [name for name in variables if re.fullmatch(pattern, name.rpartition(".")[2], re.I)]
    found.sort(key=lambda name: name.rpartition(".")[0] != near.rpartition(".")[0])
    return [variables[name] for name in found if not isinstance(variables[name], dict)]


def _plain(name: str, variables: _Struct, sfreq: float | None, channels_in: str | None) -> Matrix:
    data = variables[name]
    if data.dtype.kind not in "fiu" or data.ndim > 3 or not data.size:
        raise Unreadable(
            f"it holds a {data.dtype} array of shape {data.shape}, "
            "where real numbers in 2 or 3 dimensions belong"
        )
    lists = [_texts(value) for value in _called(_NAMES, variables, name) if np.ndim(value)]
    names = next(
        (t for t in lists if len(t) in data.shape and len(set(t)) == len(t) < max(data.shape)), None
    )
    if data.ndim == 2:
        if channels_in is None and names:
            channels_in = "rows" if len(names) == len(data) else "columns"
        check_memory(8 * data.size)
        data = data if channels_are_rows(data.shape, channels_in) else data.T
        matrix = without_clock(np.require(data, float, "W"), names, sfreq)
    else:
        if (
            channels_in is None
            and names
            and (len(names) == len(data)) != (len(names) == data.shape[2])
        ):
            channels_in = "rows" if len(names) == len(data) else "columns"
        if data.shape[2] >= data.shape[1]:
            order = (0, 1, 2)
        elif channels_in is not None:
            order = (2, 0, 1) if channels_in == "rows" else (0, 2, 1)
        else:
            raise Unreadable(
                f"its shape {data.shape} is not (epoch, channel, time); pass channels_in "
                "(--channels-in): 'rows' for (channel, time, epoch), 'columns' for "
                "(epoch, time, channel)"
            )
        matrix = Matrix(data.transpose(order), names)
    if rates := [rate for rate in _called(_RATE, variables, name) if np.size(rate) == 1]:
        matrix.sfreq = float(np.ravel(rates[0])[0])
    for times in _called(_TIMES, variables, name):
        if matrix.sfreq is None and np.shape(times) == matrix.data.shape[-1:]:
            matrix.sfreq, matrix.cuts = clock(times, "", sfreq)
    return matrix


def _has(value: Any, *fields: str) -> bool:
    return isinstance(value, dict) and all(field in value for field in fields)


def _choose(variables: _Struct, variable: str | None) -> str:
    structs = [
        name
        for name, value in variables.items()
        if _has(value, "trial", "label")
        or _has(value, "F", "Time")
        or _has(value, "nbchan", "data")
    ]
    sizes = {
        name: value.size
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.ndim > 1
    }
    if variable is not None:
        if variable not in (*structs, *sizes):
            raise Unreadable(
                f"variable={variable!r} is none of its recordings ({listing([*structs, *sizes])})"
            )
        return variable
    # Events and positions come as matrices too, but far smaller ones.
    found = structs or [name for name, size in sizes.items() if 20 * size >= max(sizes.values())]
    if not found:
        raise Unreadable(f"none of its variables ({listing(filter(None, variables))}) is a matrix")
    if len(found) > 1:
        raise Unreadable(
            f"it holds several recordings ({listing(found)}); choose with variable (--variable)"
        )
    return found[0]


def read_arrays(
    path: Path, sfreq: float | None, channels_in: str | None, variable: str | None
) -> Recording:
    """The recording in a ``.mat``, ``.npy`` or ``.npz`` file."""
    content = _load_mat(path) if suffix(path) == ".mat" else _load_numpy(path)
    variables = {"": content, **dict(_walk(content))}
    name = _choose(variables, None if suffix(path) == ".npy" else variable)
    value = variables[name]
    if _has(value, "trial", "label"):
        return to_recording(_fieldtrip(value, sfreq), sfreq)
    if _has(value, "F", "Time"):
        return _brainstorm(value, path, sfreq)
    if _has(value, "nbchan", "data"):
        if name in ("", "EEG"):
            return read_eeglab(path)
        name += ".data"
    return to_recording(_plain(name, variables, sfreq, channels_in), sfreq)
