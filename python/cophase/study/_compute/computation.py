"""All that is computed from one recording. This is what runs on a worker."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import xarray as xr

import cophase as cp
from cophase import _eeg
from cophase._base import NotEnoughData, printable, warn
from cophase._io import Entry
from cophase.study._compute.capture import captured
from cophase.study._compute.pipeline import Pipeline, Subject
from cophase.study._compute.step import Step

# How the other variables of a subject's file begin. An analysis adds its own.
_RESERVED = ("spectrum", "relative_power", "node")
# The coordinates that the cohort's arrays have, beside those of one recording's.
_COORDINATES = {
    "group",
    "sfreq",
    "epoch_length",
    "n_epochs",
    "highpass",
    "lowpass",
    "metric",
    "condition",
}


@dataclass(frozen=True)
class Computation:
    pipeline: Pipeline
    kinds: tuple[type[Step], ...]
    """Those that the settings turn off, too."""

    def steps(self) -> list[Step]:
        return [step for kind in self.kinds if (step := kind(self.pipeline.settings)).is_on()]

    def settings_used(self) -> dict[str, Any]:
        """Those that a subject's result depends on."""
        settings = self.pipeline.settings
        used = settings.of_stages("cleaning", "measuring")
        for step in self.steps():
            used |= step.depends_on()
        return used

    def rehearse(self) -> None:
        """Have the library refuse bad options now, on noise, and not once for each subject."""
        s = self.pipeline.settings
        reserved = (*_RESERVED, *(start for step in self.steps() for start in step.stores))
        if taken := [n for n in s.measures if n.startswith(reserved) or n in _COORDINATES]:
            raise ValueError(f"the study uses the name {taken[0]!r}; choose another in measures")
        if (s.source or s.sound) and not s.head["subject"]:
            cp.source._template_files()
        with captured():
            cp.preprocess(self.pipeline.noise(), clean=False, **(s.clean or {}))
            for step in self.steps():
                step.rehearse(self.pipeline)

    def _analyse(self, entry: Entry) -> tuple[xr.Dataset, dict[str, Any]]:
        pipeline, s = self.pipeline, self.pipeline.settings
        sensors, quality = pipeline.cleaned(entry)
        rec, picks = pipeline.nodes(sensors)
        found = pipeline.connectivity(rec, picks, s.bands)
        if not any(_eeg.usable(found[name].values).any() for name in s.measures):
            raise ValueError("no edge has a value: the channels are flat, or no model fits them")
        more = pipeline.spectrum(rec, picks)
        subject = Subject(pipeline, sensors, rec, picks, found)
        for step in self.steps():
            try:
                more |= step.compute(subject)
            except NotEnoughData as error:
                warn(f"left out of {step.name} only: {error}")
        return found.assign(more), quality

    def __call__(self, entry: Entry) -> xr.Dataset | str:
        """The subject's result, or why there is none."""
        with captured() as caught:
            try:
                found, quality = self._analyse(entry)
            except Exception as error:  # Whatever is wrong with one recording, the others go on.
                kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
                return printable(" ".join(f"{kind}{error}".split()))
        name = printable(entry.paths[0].name)
        said = [message.replace(name, "the recording") for message in caught]
        return found.assign_attrs(quality=json.dumps(quality | {"warnings": said}))
