"""The cleaning steps, each applied in place and written into the record."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import mne
import numpy as np

from cophase import _eeg
from cophase._base import listing
from cophase._preprocess import _bads, _filter, _ica, _iclabel, _reject
from cophase._preprocess._loading import UNCOMPARED
from cophase._preprocess._sensors import Sensors

_TRANSITION = 1  # Hz that a low-pass needs below Nyquist
_LOWEST_LINE = 10  # Hz: the slowest mains, of railways, have 16.7
_FEWEST_EPOCHS = 2  # for one to stand out


class Cleaning:
    """A recording on its way through the steps."""

    def __init__(self, sensors: Sensors) -> None:
        self.sensors, self.rec, self.log = sensors, sensors.rec, sensors.log
        self.decide, self.threads = sensors.decide, sensors.threads
        if sensors.size < 3:
            raise ValueError(
                f"epoch={sensors.epoch!r} s holds fewer than 3 samples: make it longer"
            )
        self._refuse_what_a_filter_would_spread()
        self.stuck = _reject.stuck(self.rec, sensors.size)

    def _refuse_what_a_filter_would_spread(self) -> None:
        rec = self.rec
        picks = self.sensors.in_use()
        runs = _eeg.runs(rec)
        broken = [rec.ch_names[i] for i in picks if not all(np.isfinite(r[i]).all() for r in runs)]
        if broken:
            raise ValueError(
                f"rec has NaN or infinite samples in {listing(broken)}: "
                "list these channels in info['bads'], or mark those samples as BAD, as "
                "mne.preprocessing.annotate_nan does in a Raw"
            )

    def filter(self, line: float | None, highpass: float | None, lowpass: float | None) -> None:
        """Band-pass and notch. ``line=True`` finds the line frequency."""
        rec, info, sfreq = self.rec, self.rec.info, self.rec.info["sfreq"]
        if highpass and highpass >= min(lowpass or np.inf, sfreq / 2):
            raise ValueError(
                f"highpass={highpass:g} must lie below lowpass={lowpass or False} "
                f"and below Nyquist, {sfreq / 2:g} Hz"
            )
        if lowpass and lowpass > sfreq / 2 - _TRANSITION:
            self.log["notes"].append(f"no low-pass: {lowpass:g} Hz does not fit under Nyquist")
            lowpass = None
        if line is True:
            line = info["line_freq"] or self.decide(
                "line frequency", lambda: _filter.detect_line(rec, _eeg.brain(info))
            )
        if line and line < _LOWEST_LINE:
            raise ValueError(f"notch={line:g} is no line frequency: give 50, 60 or False")
        notches = _filter.harmonics(line, sfreq, lowpass) if line else []
        if line:
            info["line_freq"] = line
            if not notches:
                self.log["notes"].append(f"no notch: {line:g} Hz lies above the band that is kept")
        self.log |= {"notch": notches, "highpass": highpass or False, "lowpass": lowpass or False}
        taps = _filter.design(sfreq, highpass, lowpass, notches)
        if len(taps) == 1:
            return
        # Whatever may serve as a reference or an artifact lead gets the same filter.
        others = mne.pick_types(
            info, meg=True, ref_meg=True, eeg=True, eog=True, ecg=True, emg=True, exclude=()
        )
        picks = sorted({*_eeg.brain(info), *others, *self.sensors.references})
        with np.errstate(invalid="ignore"):
            _filter.apply(rec, picks, taps, center=bool(highpass))
        with _eeg.unlocked(info):
            info["highpass"] = max(info["highpass"], highpass or 0)
            info["lowpass"] = min(info["lowpass"], lowpass or np.inf)

    def find_bads(self) -> None:
        """Mark the channels that are unlike the others."""
        for kind, picks in _eeg.by_type(self.rec.info).items():
            judged = self.sensors.judged(picks)
            if len(judged) >= _bads.ENOUGH:
                search = partial(_bads.outliers, self.rec, kind, judged)
                self.sensors.mark_bad(self.decide("bad channels", search))
                continue
            said = f"{UNCOMPARED} {kind}: it needs {_bads.ENOUGH} channels"
            if suspects := self.decide("odd channels", partial(_bads.suspects, self.rec, judged)):
                self.sensors.warn(
                    f"{said}. Unlike the others, and kept: {listing(suspects)}", "odd-channels-kept"
                )
            else:
                self.log["notes"].append(said)

    def remove_components(self, artifacts: Sequence[str]) -> None:
        """One ICA for each sensor type."""
        for kind, picks in _eeg.by_type(self.rec.info).items():
            own = list(artifacts)
            if "iclabel" in own and (why := _iclabel.obstacle(self.rec, kind, picks)):
                self.sensors.warn(
                    f"the fixed rules judged the components of {kind}: ICLabel {why}",
                    "iclabel-not-used",
                )
                own.remove("iclabel")
            search = partial(_ica.find, self.rec, kind, picks, own, self.threads)
            if (found := self.decide("components", search)) is None:
                self.sensors.warn(
                    f"no ICA on {kind}: it needs 20 s of data and 4 independent channels", "no-ica"
                )
                continue
            _ica.subtract(self.rec, picks, found)
            for artifact, why in found["obstacles"].items():
                self.sensors.warn(
                    f"{artifact} artifacts stay in {kind}, since {why}", "artifacts-stay"
                )
                own.remove(artifact)
            if own != ["iclabel"]:
                self.log["ica"] = [name for name in artifacts if name in (*own, *self.log["ica"])]
            self.log["components"] += found["components"]

    def interpolate(self) -> None:
        """Rebuild the bad channels."""
        self.log["interpolated"] = _bads.interpolate(self.rec, self.decide)
        types = dict(zip(self.rec.ch_names, self.rec.get_channel_types(), strict=True))
        if left := [n for n in self.rec.info["bads"] if types[n] in ("eeg", "mag", "grad")]:
            self.sensors.warn(
                f"bad channels {listing(left)} are marked, not interpolated: that "
                "needs positions, a common reference, and a majority of good channels, 8 or more",
                "not-interpolated",
            )

    def reject(self, threshold: float) -> None:
        """Reject epochs, judged by the channels that were good from the start."""
        rec, total = self.rec, len(self.stuck)
        picks = _eeg.brain(rec.info)
        picks = [i for i in picks if rec.ch_names[i] not in self.log["bad_channels"]]
        # A channel that is always flat (a stored reference) says nothing about any one epoch.
        flat = self.stuck & ~self.stuck.all(axis=0)
        size = self.sensors.size
        search = partial(_reject.find, rec, picks, size, threshold, flat, self.threads)
        found = self.decide("rejected epochs", search, given=[size, threshold])
        rejected = _reject.leave_out(rec, size, dict(found))
        self.log |= {"rejected": rejected, "n_epochs": total}
        if total < _FEWEST_EPOCHS:
            self.log["notes"].append(f"no search for outlying epochs: it needs {_FEWEST_EPOCHS}")
        if 2 * len(rejected) > total:
            self.sensors.warn(
                f"{len(rejected)} of {total} epochs are rejected: look at the recording",
                "many-rejected",
            )
