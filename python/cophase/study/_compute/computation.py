"""All that is computed from one recording. This is what runs on a worker."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

import xarray as xr

import cophase as cp
from cophase import _eeg
from cophase._base import NotEnoughData, printable, warn
from cophase._engine import IndividualBands
from cophase._io import Entry
from cophase._preprocess import reference_kind
from cophase.study._compute import own_bands
from cophase.study._compute.cache import Cache, digest
from cophase.study._compute.capture import Note, captured
from cophase.study._compute.contributions import Contribution, assembled
from cophase.study._compute.heads import Owner, atlas_on_average, fields_of_heads
from cophase.study._compute.pipeline import Cleaned, Cleaning, Pipeline, Subject
from cophase.study._compute.step import Step
from cophase.study._settings.restricted import restricted
from cophase.study._settings.settings import Settings

_NETWORKS = "networks"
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
class Task:
    """One recording, with what earlier runs know of it."""

    entry: Entry
    cleaning: Cleaning | None = None
    stored: Collection[str] = ()
    """The keys of the contributions of its result that need not be computed."""
    cache: Cache | None = None
    """Where to put its cleaning at once. A cluster's workers may not see it."""
    cleaning_key: str = ""
    owner: Owner | None = None

    def without_cache(self) -> Task:
        return replace(self, cache=None)


@dataclass(frozen=True)
class Outcome:
    cleaning: Cleaning | None
    """For the main process to store, if the task had no cache."""
    result: xr.Dataset | str
    """The networks and the other contributions that were lacking, or why there are none."""

    @property
    def sample(self) -> xr.Dataset | None:
        return None if isinstance(self.result, str) else self.result


@dataclass(frozen=True)
class Focus:
    """All that a variant's findings need. What lies outside it is NaN in the result."""

    bands: tuple[str, ...]
    matched: tuple[tuple[str, str], ...]
    """The measures and bands that are matched for strength."""


def reason_of(error: Exception) -> str:
    kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
    return printable(" ".join(f"{kind}{error}".split()))


def _anonymous(notes: list[Note], entry: Entry) -> list[Note]:
    """Without the file's name, so that one line can tell of all who have the same note."""
    name = printable(entry.paths[0].name)
    return [Note(code, text.replace(name, "the recording")) for code, text in notes]


@dataclass(frozen=True)
class Computation:
    settings: Settings
    kinds: tuple[type[Step], ...]
    """Those that the settings turn off, too."""
    n_threads: int | None
    focus: Focus | None = None

    @property
    def needs_head(self) -> bool:
        return bool(self.settings.source or self.settings.sound)

    def pipeline(self, owner: Owner | None = None) -> Pipeline:
        return Pipeline(restricted(self.settings, "cleaning", "measuring"), self.n_threads, owner)

    def steps(self) -> list[Step]:
        return [
            kind(restricted(self.settings, "cleaning", "measuring", also=kind.own_settings()))
            for kind in self.kinds
            if kind(self.settings).is_on()
        ]

    def settings_used(self) -> dict[str, Any]:
        """Those that a subject's result depends on."""
        used = self.settings.of_stages("cleaning", "measuring")
        for step in self.steps():
            used |= step.depends_on()
        return used

    def dry_run(self) -> None:
        """Have the library refuse bad options now, on noise, and not once for each subject."""
        s = self.settings
        reserved = (*_RESERVED, *(start for step in self.steps() for start in step.stores))
        if isinstance(s.bands, IndividualBands):
            reserved += (own_bands.PEAK, "usual_f")
        if taken := [n for n in s.measures if n.startswith(reserved) or n in _COORDINATES]:
            raise ValueError(f"the study uses the name {taken[0]!r}; choose another in measures")
        if s.source and reference_kind(s.reference) == "csd":
            raise ValueError(
                "reference='csd' does not go with source: a head model needs potentials, and does "
                "not depend on their reference. Leave out one of them"
            )
        if self.needs_head and (fields_of_heads(s) or not s.head["subject"] or s.source == "lcmv"):
            cp.source._template_files()
        if s.atlas:
            cp.source._Atlas.chosen(atlas_on_average(s)).on_average()
        with captured():
            cp.preprocess(self.pipeline().noise(), clean=False, **(s.clean or {}))
            for step in self.steps():
                step.dry_run(self.pipeline())

    @cached_property
    def _keys(self) -> dict[str, tuple[str, dict[str, str]]]:
        """By step that stores something: the key of all of it, and those of its single measures.

        A step that goes by measure has the first only for a recording that is left out of it.
        """
        measures = self.settings.plain()["measures"]
        keys: dict[str, tuple[str, dict[str, str]]] = {_NETWORKS: (digest(measures), {})}
        for step in self.steps():
            own = step.name, step.depends_on()
            if step.overrides("compute_by_measure"):
                each = {name: digest(own, name, measure) for name, measure in measures.items()}
                keys[step.name] = digest(own, measures), each
            elif step.overrides("compute"):
                keys[step.name] = digest(own), {}
        return keys

    @cached_property
    def key(self) -> str:
        """Of all the contributions."""
        return digest(self._keys, self.focus and astuple(self.focus))

    def keys_wanted(self, stored: Collection[str]) -> list[str]:
        """The keys of the contributions that make a whole result, if these are at hand."""
        wanted: list[str] = []
        for whole, each in self._keys.values():
            wanted += each.values() if each and whole not in stored else [whole]
        return wanted

    def _lacking(self, step: Step, subject: Subject, task: Task) -> dict[str, Contribution]:
        whole, each = self._keys[step.name]
        measures = self.settings.measures
        new = {name: measures[name] for name, key in each.items() if key not in task.stored}
        if whole in task.stored or (each and not new):
            return {}
        with captured() as caught:
            try:
                if new:
                    found = step.compute_by_measure(subject, new)
                    return {each[name]: Contribution(found[name], []) for name in new}
                variables = step.compute(subject)
            except NotEnoughData as error:
                if new:
                    caught.clear()
                warn(f"left out of {step.name} only: {error}", "left-out-of-analysis")
                variables = {}
        return {whole: Contribution(variables, _anonymous(caught, task.entry))}

    def measured(self, cleaned: Cleaned, task: Task, notes: list[Note]) -> xr.Dataset:
        focus = self.focus
        pipeline, rec, picks = self.pipeline(task.owner).nodes(cleaned.sensors)
        sfreq, only = cleaned.sensors.info["sfreq"], focus.bands if focus else None
        bands = own_bands.of_recording(pipeline, rec, picks, sfreq, only)
        # From here on, ``settings.bands`` are those in which this recording is measured.
        own = replace(self, settings=self.settings.changed(bands=bands.measured))
        if any(step.needs_halves for step in own.steps()):
            networks, halves = pipeline.with_halves(rec, picks, bands.measured)
        else:
            networks, halves = pipeline.connectivity(rec, picks, bands.measured), None
        if not any(_eeg.usable(networks[name].values).any() for name in self.settings.measures):
            raise ValueError("no edge has a value: the channels are flat, or no model fits them")
        matched = focus.matched if focus else None
        in_own_bands = replace(pipeline, settings=own.pipeline().settings)
        subject = Subject(
            in_own_bands, cleaned.sensors, rec, picks, networks, halves, matched=matched
        )
        networks = networks.assign(pipeline.spectrum(rec, picks))
        contributions = {self._keys[_NETWORKS][0]: Contribution({}, _anonymous(notes, task.entry))}
        for step in own.steps():
            if step.name in self._keys:
                contributions |= self._lacking(step, subject, task)
        quality = cleaned.quality
        if self.settings.source:
            quality = quality | {"n_sensors": pipeline.n_sensors(cleaned.sensors)}
        networks = networks.assign_attrs(quality=json.dumps(quality))
        return bands.labelled(assembled(networks, contributions))

    def cleaned(self, task: Task) -> tuple[Cleaned | str, Cleaning | None]:
        """The recording, or why there is none; and its cleaning, unless that is stored by now."""
        try:
            cleaned = self.pipeline(task.owner).cleaned(task.entry, task.cleaning)
        except Exception as error:
            return reason_of(error), None
        if task.cache:
            task.cache.put(task.cleaning_key, cleaned.cleaning)
        return cleaned, None if task.cache else cleaned.cleaning

    def __call__(self, task: Task) -> Outcome:
        """Whatever is wrong with one recording, the others go on. A full disk stops all."""
        with captured() as notes:
            cleaned, unstored = self.cleaned(task)
            if isinstance(cleaned, str):
                return Outcome(None, cleaned)
            try:
                return Outcome(unstored, self.measured(cleaned, task, notes))
            except Exception as error:
                return Outcome(unstored, reason_of(error))
