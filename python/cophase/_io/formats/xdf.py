"""XDF, from the Lab Streaming Layer: one stream of signals, with the markers of the others."""

from __future__ import annotations

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cophase._base import listing, warn
from cophase._eeg import Recording, stated_type
from cophase._io import signatures
from cophase._io.boards import names_of_device
from cophase._io.clock import clock
from cophase._io.formats.xdf_markers import Markers, place_markers
from cophase._io.guards import Unreadable, check_memory, require_package
from cophase._io.matrix import Matrix, to_recording, warn_of_gaps
from cophase._io.units import volts

_Stream = dict[str, Any]

# What the type of a stream says of its content.
_BRAIN = re.compile(r"[is]?eeg|meg|exg|ecog", re.IGNORECASE)
_MARKERS = re.compile(r"marker|event|trig|stim|ttl", re.IGNORECASE)
_OTHER = re.compile(
    r"gaze|eye|pupil|audio|video|mocap|motion|position|acc|gyr|f?nirs|e[ckmo]g$|ppg|gsr|eda$|resp",
    re.IGNORECASE,
)


def _under(node: Any, *path: str) -> list[Any]:
    """The elements at this path of XML, as pyxdf nests it."""
    found = [node]
    for name in path:
        found = [child for own in found if isinstance(own, dict) for child in own.get(name, ())]
    return found


def _text(node: Any, name: str) -> str:
    return next((text.strip() for text in _under(node, name) if isinstance(text, str)), "")


@contextmanager
def _faults() -> Iterator[list[logging.LogRecord]]:
    """pyxdf skips what is damaged, and only logs it."""
    found: list[logging.LogRecord] = []
    logger, thread = logging.getLogger("pyxdf.pyxdf"), threading.get_ident()

    def take(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.ERROR:
            found.append(record)
        return record.thread != thread

    logger.addFilter(take)
    try:
        yield found
    finally:
        logger.removeFilter(take)


def _says(stream: _Stream, name: str) -> str:
    return _text(stream["info"], name)


def _rate(stream: _Stream) -> float:
    """0 if it is irregular."""
    return float(_says(stream, "nominal_srate") or 0)


def _names(streams: list[_Stream]) -> str:
    return listing(_says(stream, "name") for stream in streams)


def _is_brain(stream: _Stream) -> bool:
    return bool(_BRAIN.fullmatch(_says(stream, "type")))


def _holds_markers(stream: _Stream) -> bool:
    """A mouse or a heart monitor sends irregular numbers too."""
    kind = _says(stream, "type")
    if isinstance(stream["time_series"], list) or _MARKERS.search(kind):
        return True
    untyped = not kind and stream["time_series"].shape[1] == 1
    return not _rate(stream) and (untyped or bool(_MARKERS.search(_says(stream, "name"))))


def _choose(streams: list[_Stream], wanted: str | None) -> _Stream:
    numeric = [s for s in streams if isinstance(s["time_series"], np.ndarray)]
    signals = [s for s in numeric if _rate(s) > 0 or _is_brain(s)]
    sampled = [s for s in signals if len(s["time_stamps"])]
    if wanted is not None:
        meant = [s for s in signals if _says(s, "name").casefold() == wanted.casefold()]
    else:
        brain = list(filter(_is_brain, signals))
        untold = [s for s in sampled if not (_holds_markers(s) or _OTHER.match(_says(s, "type")))]
        meant = brain if any(map(_rate, brain)) else untold or brain
    found = [s for s in meant if len(s["time_stamps"])]
    found = [s for s in found if _rate(s) > 0] or found
    empty = [s for s in meant if not len(s["time_stamps"])]
    if len(found) == 1:
        if empty:
            warn(
                f"the stream {_names(empty)} has no samples; reading {_names(found)}",
                "empty-stream",
            )
        return found[0]
    choose = "choose one with variable (--variable)"
    if empty and not found:
        others = f"; of the others, {_names(sampled)}, {choose}" if sampled else ""
        raise Unreadable(f"its stream {_names(empty)} has no samples{others}")
    if not sampled:
        raise Unreadable("none of its streams holds samples at a regular rate")
    if wanted is None and not found:
        kinds = listing(f"{_says(s, 'name')} ({_says(s, 'type')})" for s in sampled)
        raise Unreadable(f"it has no stream of EEG, only {kinds}; to read it anyway, {choose}")
    raise Unreadable(f"it holds the streams {_names(sampled)}; {choose}")


def read_xdf(path: Path, sfreq: float | None, variable: str | None) -> Recording:
    require_package("pyxdf")
    import pyxdf

    if path.suffix.lower() == ".xdf" and signatures.kind_of(path) != "an XDF file":
        raise Unreadable("it does not begin as an XDF file does")
    check_memory(6 * path.stat().st_size)
    with _faults() as faults:
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    if faults:
        warn(
            f"{path.name} is truncated or damaged; what could not be read is left out",
            "truncated-file",
        )
    stream = _choose(streams, variable)
    data, times = np.array(stream["time_series"].T, float, order="C"), stream["time_stamps"]
    rate, cuts = clock(times, "s", _rate(stream) or sfreq, stated=_rate(stream) > 0)
    warn_of_gaps(cuts)
    matrix = Matrix(data, sfreq=rate, cuts=cuts)
    if len(channels := _under(stream["info"], "desc", "channels", "channel")) == len(data):
        matrix.names = [_text(channel, "label") for channel in channels]
        matrix.types = [stated_type(_text(channel, "type")) for channel in channels]
        if set(matrix.types) == {"misc"}:  # a word of the device's own, such as "ExG"
            matrix.types = None
        data *= np.c_[[volts(_text(channel, "unit")) or 1 for channel in channels]]
    if not any(matrix.names or ()):
        matrix.names = names_of_device(data)
    raw = to_recording(matrix, None)
    others = [s for s in streams if s is not stream and len(s["time_stamps"]) and _holds_markers(s)]
    markers = [Markers(s["time_stamps"], s["time_series"], _rate(s) > 0) for s in others]
    place_markers(raw, markers, times, cuts)
    return raw
