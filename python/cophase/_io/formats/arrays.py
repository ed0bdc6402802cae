"""Recordings in MATLAB and NumPy files: which variable is the recording, and plain matrices."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cophase._base import listing
from cophase._eeg import Recording
from cophase._io.clock import clock
from cophase._io.folders import suffix
from cophase._io.formats.brainstorm import read_brainstorm
from cophase._io.formats.eeglab import read_eeglab
from cophase._io.formats.fieldtrip import read_fieldtrip
from cophase._io.formats.matlab import Struct, load_mat, texts
from cophase._io.guards import Unreadable, check_memory
from cophase._io.matrix import Matrix, channels_are_rows, to_recording, without_clock

_RATE = r"fs|sf|sr|sfreq|srate|fsample|samp(le|ling)?_?(rate|freq(uency)?)"
_NAMES = r"(ch(an(nel)?)?_?)?(names?|labels?)|chan(nel)?s|electrodes|description"
_TIMES = r"t|times?"
_SMALLER = 20  # events and positions come as matrices too, but this many times smaller


def _load_numpy(path: Path) -> Struct:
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


def _walk(struct: Struct, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        yield prefix + name, value
        if isinstance(value, dict) and name != "cfg":
            yield from _walk(value, f"{prefix}{name}.")


def _called(pattern: str, variables: Struct, near: str) -> list[Any]:
    """The variables with such a name, those in the same struct as ``near`` first."""
    found = [name for name in variables if re.fullmatch(pattern, name.rpartition(".")[2], re.I)]
    found.sort(key=lambda name: name.rpartition(".")[0] != near.rpartition(".")[0])
    return [variables[name] for name in found if not isinstance(variables[name], dict)]


def _plain(name: str, variables: Struct, sfreq: float | None, channels_in: str | None) -> Matrix:
    data = variables[name]
    if data.dtype.kind not in "fiu" or data.ndim > 3 or not data.size:
        raise Unreadable(
            f"it holds a {data.dtype} array of shape {data.shape}, "
            "where real numbers in 2 or 3 dimensions belong"
        )
    lists = [texts(value) for value in _called(_NAMES, variables, name) if np.ndim(value)]
    names = next(
        (t for t in lists if len(t) in data.shape and len(set(t)) == len(t) < max(data.shape)), None
    )
    rates = [rate for rate in _called(_RATE, variables, name) if np.size(rate) == 1]
    stated = float(np.ravel(rates[0])[0]) if rates else None
    if data.ndim == 2:
        if channels_in is None and names:
            channels_in = "rows" if len(names) == len(data) else "columns"
        check_memory(8 * data.size)
        data = data if channels_are_rows(data.shape, channels_in) else data.T
        matrix = without_clock(np.require(data, float, "W"), names, sfreq, stated)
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
        matrix = Matrix(data.transpose(order), names, stated)
    for times in _called(_TIMES, variables, name):
        if np.shape(times) == matrix.data.shape[-1:] and (not matrix.sfreq or data.ndim == 2):
            known = matrix.sfreq
            matrix.sfreq, cuts = clock(times, "", known or sfreq, stated=bool(known))
            matrix.cuts = sorted({*matrix.cuts, *cuts})
            break
    return matrix


def _has(value: Any, *fields: str) -> bool:
    return isinstance(value, dict) and all(field in value for field in fields)


def _choose(variables: Struct, variable: str | None) -> str:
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
    found = structs or [
        name for name, size in sizes.items() if _SMALLER * size >= max(sizes.values())
    ]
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
    content = load_mat(path) if suffix(path) == ".mat" else _load_numpy(path)
    variables = {"": content, **dict(_walk(content))}
    name = _choose(variables, None if suffix(path) == ".npy" else variable)
    value = variables[name]
    if _has(value, "trial", "label"):
        return to_recording(read_fieldtrip(value, sfreq), sfreq)
    if _has(value, "F", "Time"):
        return read_brainstorm(value, path, sfreq)
    if _has(value, "nbchan", "data"):
        if name in ("", "EEG"):
            return read_eeglab(path)
        name += ".data"
    return to_recording(_plain(name, variables, sfreq, channels_in), sfreq)
