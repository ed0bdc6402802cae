"""A recording without its samples, as plain values, and white noise in its shape."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np

from cophase._eeg import _marks
from cophase._eeg._breaks import broken_epochs, unmarked_cuts
from cophase._eeg._excerpts import Origin, origin
from cophase._eeg._mne_private import event_rate
from cophase._eeg._notes import notes_of
from cophase._eeg._sensors import brain
from cophase._eeg._strays import SETTLED

_BLOCK = 2**18  # samples of noise at a time
_VOLTS = 1e-5
# An outline may be passed on with a study's results, so it does not say who was recorded, or when.
_PERSONAL = (
    *("subject_info", "experimenter", "description", "proj_name", "proj_id", "utc_offset"),
    *("meas_date", "meas_id", "file_id", "device_info", "helium_info", "acq_pars", "acq_stim"),
)


def outline(rec: mne.io.BaseRaw | mne.BaseEpochs) -> dict[str, Any]:
    """Its channels, its length, and the marks that decide which samples are analysed."""
    info = rec.info.copy()
    info["temp"] = {key: note for key, note in notes_of(info).items() if key == SETTLED}
    found = {"info": info.to_json_dict() | dict.fromkeys(_PERSONAL)}
    if isinstance(rec, mne.BaseEpochs):
        return found | {
            "n_times": len(rec.times),
            "tmin": float(rec.tmin),
            "events": rec.events.tolist(),
            "event_rate": float(event_rate(rec)),
            "selection": rec.selection.tolist(),
            "broken": broken_epochs(rec, [rec.ch_names[i] for i in brain(info)]).tolist(),
        }
    source = origin(rec)
    marks = zip(_marks.spans(rec), rec.annotations.ch_names, strict=True)
    return found | {
        "spans": np.array(source.spans).tolist(),
        "n_times": source.n_times,
        "marks": [[*span, list(names)] for span, names in marks if _marks.is_mark(span[0])],
        "cuts": list(map(int, unmarked_cuts(rec))),
    }


def _epochs(known: dict[str, Any], info: mne.Info, rng: np.random.Generator) -> mne.BaseEpochs:
    events, broken = np.array(known["events"]), np.array(known["broken"])
    epochs = mne.EpochsArray(
        rng.normal(0, _VOLTS, (len(events), info["nchan"], known["n_times"])),
        info,
        events,
        known["tmin"],
        proj=False,
        selection=known["selection"],
        raw_sfreq=known["event_rate"],
        verbose="error",
    )
    return epochs if broken.all() else epochs.drop(broken, verbose="error")


def white_noise(known: dict[str, Any]) -> mne.io.BaseRaw | mne.BaseEpochs:
    """The recording of this `outline`, with independent noise in each channel."""
    rng, info = np.random.default_rng(0), mne.Info.from_json_dict(known["info"])
    if "events" in known:
        return _epochs(known, info, rng)
    # An excerpt gets the noise that its samples would get in the whole recording.
    source = Origin(known["spans"], known["n_times"], [])
    places = source.sample(np.arange(source.taken_before(source.n_times)))
    samples = np.empty((info["nchan"], len(places)))
    for row in samples:
        for at in range(0, source.n_times, _BLOCK):
            noise = rng.normal(0, _VOLTS, min(_BLOCK, source.n_times - at))
            own = slice(*places.searchsorted([at, at + _BLOCK]))
            row[own] = noise[places[own] - at]
    raw = mne.io.RawArray(samples, info, verbose="error")
    for text, start, stop, names in known["marks"]:
        _marks.mark(raw, [(start, stop)], text, names)
    _marks.mark_cuts(raw, known["cuts"])
    return raw
