"""XDF, from the Lab Streaming Layer: one stream of signals, with the markers of the others."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cophase._base import listing, warn
from cophase._eeg import Recording, stated_type
from cophase._io import signatures
from cophase._io.clock import clock
from cophase._io.guards import Unreadable, check_memory, require_package
from cophase._io.matrix import Matrix, say_gaps, to_recording
from cophase._io.units import volts

_Stream = dict[str, Any]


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


def _choose(streams: list[_Stream], wanted: str | None) -> _Stream:
    sampled = [
        s
        for s in streams
        if float(_text(s["info"], "nominal_srate") or 0) > 0
        and isinstance(s["time_series"], np.ndarray)
        and len(s["time_stamps"])
    ]
    names = listing(_text(s["info"], "name") for s in sampled)
    if wanted is not None:
        found = [s for s in sampled if _text(s["info"], "name").casefold() == wanted.casefold()]
    else:
        typed = [s for s in sampled if _text(s["info"], "type").lower() in ("eeg", "meg", "exg")]
        found = typed or sampled
    if not sampled:
        raise Unreadable("none of its streams holds samples at a regular rate")
    if len(found) != 1:
        raise Unreadable(f"it holds the streams {names}; choose one with variable (--variable)")
    return found[0]


def read_xdf(path: Path, variable: str | None) -> Recording:
    require_package("pyxdf")
    import pyxdf

    if path.suffix.lower() == ".xdf" and signatures.kind_of(path) != "an XDF file":
        raise Unreadable("it does not begin as an XDF file does")
    check_memory(6 * path.stat().st_size)
    with _faults() as faults:
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    if faults:
        warn(f"{path.name} is truncated or damaged; what could not be read is left out")
    stream = _choose(streams, variable)
    data, times = np.array(stream["time_series"].T, float, order="C"), stream["time_stamps"]
    rate, cuts = clock(times, "s", float(_text(stream["info"], "nominal_srate")), stated=True)
    say_gaps(cuts)
    matrix = Matrix(data, sfreq=rate, cuts=cuts)
    if len(channels := _under(stream["info"], "desc", "channels", "channel")) == len(data):
        matrix.names = [_text(channel, "label") for channel in channels]
        matrix.types = [stated_type(_text(channel, "type")) or "eeg" for channel in channels]
        if set(matrix.types) == {"misc"}:  # a word of the device's own, such as "ExG"
            matrix.types = None
        data *= np.c_[[volts(_text(channel, "unit")) or 1 for channel in channels]]
    raw = to_recording(matrix, None)
    for other in streams:
        if isinstance(other["time_series"], list) and len(other["time_stamps"]):
            at = np.searchsorted(np.maximum.accumulate(times), other["time_stamps"])
            texts = [str(sample[0]) for sample in other["time_series"]]
            raw.annotations.append(np.minimum(at, len(times) - 1) / rate, [0] * len(at), texts)
    return raw
