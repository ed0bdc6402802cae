"""Recordings in MATLAB and NumPy files: which variable is the recording, and plain matrices."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cophase._base import listing, warn
from cophase._eeg import Recording, is_10_20, is_site
from cophase._io.axes import as_epochs, channels_are_rows
from cophase._io.boards import names_of_device
from cophase._io.clock import clock
from cophase._io.folders import suffix
from cophase._io.formats.brainstorm import read_brainstorm
from cophase._io.formats.eeglab import read_eeglab
from cophase._io.formats.fieldtrip import read_fieldtrip
from cophase._io.formats.matlab import Struct, load_mat, texts
from cophase._io.guards import Unreadable, check_memory
from cophase._io.matrix import Matrix, split_by_names, to_recording, without_clock
from cophase._io.text.cells import is_number

_RATE = r"fs|sf|sr|sfreq|srate|fsample|samp(le|ling)?_?(rate|freq(uency)?)"
_NAMES = (
    r"((ch(an(nel)?)?|elec(trode)?)s?_?)?(names?|labels?)|chan(nel)?s|electrodes|description|clab"
)
# These may hold other things too, and so count only if they list electrodes.
_ALSO_NAMES = (
    r"((all|eeg)_?)?(ch|chn|chan(n?el)?|elec(trode)?|sensor|lead|kan(a|ae|ä)le?|can(al|ale|aux))s?"
    r"_?(names?|labels?|labs?|order|list|locs?|ids?)?|(eeg|col(umn)?|row)_?(names|labels)|columns"
)
_SUBSET = re.compile(
    r"good|bad|remov|reject|exclu|includ|interp|select|subset|sorted|(?<![a-z])(roi|ref)s?(?![a-z])",
    re.IGNORECASE,
)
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


def _is_of_texts(value: Any) -> bool:
    if isinstance(value, np.ndarray) and value.dtype.kind in "USO":
        value = value.ravel().tolist()
    return isinstance(value, list) and all(isinstance(item, str | bytes) for item in value)


def _without_subsets(variables: Struct, near: str) -> Struct:
    """Less the likes of ``bad.labels``, unless the recording itself is in that struct."""
    own = near.split(".")[:-1]
    return {
        name: value
        for name, value in variables.items()
        if not any(_SUBSET.search(part) for part in name.split(".") if part not in own)
    }


def _names(name: str, variables: Struct) -> list[str] | None:
    """The list that is called the channels' names, and is as long as an axis."""
    shape = variables[name].shape
    called = _called(_NAMES, _without_subsets(variables, name), name)
    lists = [texts(value) for value in called if np.ndim(value)]
    fitting = [t for t in lists if len(t) in shape and len(set(t)) == len(t) < max(shape)]
    if len(shape) == 3 and shape[2] >= shape[1]:  # numbers may as well label the epochs
        fitting = [t for t in fitting if len(t) == shape[1] or not all(map(is_number, t))]
    return max(fitting, key=is_10_20, default=None)


def _electrodes(name: str, variables: Struct, n_channels: int, *, needed: bool) -> list[str] | None:
    """A list of 10-20 names that is called the channels'. Any other may be in another order."""
    lists = {key: texts(value) for key, value in variables.items() if _is_of_texts(value)}
    lists = {key: own for key, own in lists.items() if 2 * sum(map(is_site, own)) > len(own)}
    fitting = {key: own for key, own in lists.items() if len(own) == n_channels}
    called = _called(f"{_NAMES}|{_ALSO_NAMES}", _without_subsets(fitting, name), name)
    if len(set(map(tuple, called))) == 1:
        return list(called[0])
    longest = max(lists, key=lambda key: len(lists[key]), default="")
    if called:
        fault = f"its lists of electrodes differ ({listing(fitting)})"
    elif fitting:
        fault = f"the electrodes in {listing(fitting)} need not be its channels in their order"
    elif lists and 2 * len(lists[longest]) > n_channels:
        fault = f"{longest} lists {len(lists[longest])} electrodes for {n_channels} channels"
    else:
        return None
    if needed:
        warn(
            f"{fault}, so the channels are unnamed; give them with names (--names)",
            "unnamed-channels",
        )
    return None


def _plain(
    name: str, variables: Struct, sfreq: float | None, channels_in: str | None, n_names: int | None
) -> Matrix:
    data = variables[name]
    if data.dtype.kind not in "fiu" or data.ndim > 3 or not data.size:
        raise Unreadable(
            f"it holds a {data.dtype} array of shape {data.shape}, "
            "where real numbers in 2 or 3 dimensions belong"
        )
    names = _names(name, variables)
    rates = [rate for rate in _called(_RATE, variables, name) if np.size(rate) == 1]
    stated = float(np.ravel(rates[0])[0]) if rates else None
    if data.ndim == 2:
        side = channels_in
        if (n_names or 0) > 1 and 1 in data.shape and data.size != n_names:
            side = "rows" if len(data) == 1 else "columns"
        elif side is None and names:
            side = "rows" if len(names) == len(data) else "columns"
        check_memory(8 * data.size)
        data = np.require(data if channels_are_rows(data.shape, side) else data.T, float, "W")
        names = names or _electrodes(name, variables, len(data), needed=not n_names)
        names = names or names_of_device(data)
        matrix = split_by_names(without_clock(data, names, sfreq, stated), n_names, channels_in)
    else:
        data = as_epochs(data, channels_in, len(names) if names else n_names)
        names = names or _electrodes(name, variables, data.shape[1], needed=not n_names)
        matrix = Matrix(data, names, stated)
    for times in _called(_TIMES, variables, name):
        if np.shape(times) == matrix.data.shape[-1:] and (not matrix.sfreq or data.ndim == 2):
            known = matrix.sfreq
            matrix.sfreq, cuts = clock(times, "", known or sfreq, stated=bool(known))
            matrix.cuts = sorted({*matrix.cuts, *cuts})
            break
    return matrix


def _has(value: Any, *fields: str) -> bool:
    return isinstance(value, dict) and all(field in value for field in fields)


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 1


def _with_column(variables: Struct) -> Struct:
    """With the longest vectors as matrices, since they may hold the channels end to end."""
    vectors = {n: v for n, v in variables.items() if isinstance(v, np.ndarray) and v.ndim == 1}
    longest = max(map(len, vectors.values()), default=0)
    return variables | {n: v[None] for n, v in vectors.items() if len(v) == longest}


def _choose(variables: Struct, variable: str | None) -> str:
    structs = [
        name
        for name, value in variables.items()
        if _has(value, "trial", "label")
        or _has(value, "F", "Time")
        or _has(value, "nbchan", "data")
    ]
    sizes = {name: value.size for name, value in variables.items() if _is_matrix(value)}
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
    path: Path,
    sfreq: float | None,
    channels_in: str | None,
    variable: str | None,
    n_names: int | None,
) -> Recording:
    """The recording in a ``.mat``, ``.npy`` or ``.npz`` file."""
    content = load_mat(path) if suffix(path) == ".mat" else _load_numpy(path)
    variables = {"": content, **dict(_walk(content))}
    if (n_names or 0) > 1 and not any(_is_matrix(value) for value in variables.values()):
        variables = _with_column(variables)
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
    return to_recording(_plain(name, variables, sfreq, channels_in, n_names), sfreq)
