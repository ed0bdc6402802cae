"""The library's functions on one recording, under a study's settings."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

import mne
import numpy as np
import xarray as xr

import cophase as cp
from cophase import _eeg, _engine
from cophase._base import NotEnoughData, warn
from cophase._eeg import Recording
from cophase._engine import WIDEBAND, Rhythms, epoch_ends
from cophase._io import Entry, fetch
from cophase._preprocess import (
    AFTER_AVERAGE,
    Decisions,
    check_reference,
    keep_part,
    pooled,
    preprocess_with,
    record,
    reference_kind,
    with_reference,
)
from cophase.study._compute.by_band import joined_arrays, joined_results
from cophase.study._compute.capture import captured
from cophase.study._compute.heads import Owner, head_of
from cophase.study._settings.restricted import restricted
from cophase.study._settings.settings import Settings

_DRY_RUN_RATE = 250.0  # Hz: it holds all the default bands
_LONGEST_DRY_RUN = 4000  # seconds: it holds the longest stretch that a setting can ask for
COMPONENTS = 3  # of each region under LCMV, for the measures that take whole groups
_SIGNED = 200  # samples of each channel, which no two recordings rise and fall in alike


def _signature(rec: Recording) -> str:
    """The same for a copy, also under another header, in another unit or order of channels."""
    rows = _eeg.brain(rec.info) or list(range(len(rec.ch_names)))
    if _eeg.is_deferred(rec):
        places = range(0, rec.n_times, rec.n_times // _SIGNED + 1)
        x = np.hstack([rec.get_data(rows, at, at + 1) for at in places])
    else:
        x = _eeg.samples(rec)
        x = x[..., :: x.shape[-1] // _SIGNED + 1][..., rows, :]
    with np.errstate(invalid="ignore"):
        rises = np.moveaxis(np.diff(x) > 0, -2, 0)
    return hashlib.sha256(b"".join(sorted(row.tobytes() for row in rises))).hexdigest()[:16]


def before_last_steps(settings: Settings) -> Settings:
    """Without what `Pipeline.last_steps` can do to a recording that is already cleaned."""
    later = reference_kind(settings.reference) in AFTER_AVERAGE
    return settings.changed(reference="average" if later else settings.reference, max_epochs=None)


def n_components(settings: Settings) -> int:
    """Of each region."""
    whole = any(_engine.traits(m).of_whole_groups for m in settings.measures.values())
    return COMPONENTS if settings.source == "lcmv" and whole and not settings.groups else 1


class Cleaning(TypedDict):
    """What the cache keeps of a recording's cleaning. It holds no samples."""

    decisions: str
    outline: dict[str, Any]
    """Of the recording before it, for an analysis that puts noise in place of its samples."""


@dataclass(frozen=True)
class Cleaned:
    sensors: Recording
    quality: dict[str, Any]
    cleaning: Cleaning


@dataclass(frozen=True)
class Subject:
    """One recording, as an analysis gets it."""

    pipeline: Pipeline
    sensors: Recording
    """Cleaned."""
    rec: Any
    """The signals to analyse: the sensors, or the regions. `Pipeline.parts` has those of a band."""
    picks: Any
    networks: xr.Dataset
    halves: dict[str, np.ndarray] | None = None
    """Each per-epoch measure in the odd and in the even epochs, if a step `needs_halves`."""
    shared: dict[Any, Any] = field(default_factory=dict)
    """For an analysis to keep what another one may need of this recording."""
    matched: Collection[tuple[str, str]] | None = None
    """The measures and bands that are to be matched for strength, if not all are."""

    @cached_property
    def rhythms(self) -> Rhythms | None:
        """None, with a note, if the recording's background cannot be fitted."""
        s, found = self.pipeline.settings, self.networks
        edges = list(zip(found["fmin"].values, found["fmax"].values, strict=True))
        try:
            data, picks = self.pipeline.of_rhythms(self.rec, self.picks)
            return _engine.rhythms(data, edges, picks, s.epoch, s.order)
        except NotEnoughData as error:
            warn(
                f"no aperiodic fit, so its values are kept but not matched for strength: {error}",
                "no-aperiodic-fit",
            )
            return None


@dataclass(frozen=True)
class Pipeline:
    """The library's functions under a study's settings."""

    settings: Settings
    n_threads: int | None
    owner: Owner | None = None
    groups: dict[str, list[str]] | None = None
    beamformer: cp.source._Beamformer | None = None
    """These two are of one recording, in the pipeline that `nodes` gives."""

    def options(self, picks: Any) -> dict[str, Any]:
        """Those that `connectivity`, `hfrn` and `dynamic` share."""
        s = self.settings
        return {
            "picks": picks,
            "groups": self.groups,
            "order": s.order,
            "decimate": s.decimate,
            "precision": s.precision,
            "n_threads": self.n_threads,
        }

    def _read(self, path: Path, in_parts: bool) -> Recording:
        s = restricted(self.settings, "cleaning")
        options = {name: s[name] for name in ("channels_in", "variable", "names", "montage")}
        samples = "in the file" if in_parts else "in memory"
        rec = fetch(path, s.sfreq, s.picks, samples=samples, **options)
        _eeg.bring_back(rec, s.picks)
        return rec

    def runs(self, entry: Entry) -> list[Recording]:
        return [self._read(path, bool(self.settings.during or entry.marks)) for path in entry.paths]

    def read(self, entry: Entry) -> tuple[Recording, dict[str, Any]]:
        return self.joined(self.runs(entry), entry)

    def joined(self, runs: list[Recording], entry: Entry) -> tuple[Recording, dict[str, Any]]:
        """The chosen parts of the entry's runs as one recording, and what is noted of them."""
        parts: list[Any] = [self.settings.during, entry.marks and entry.condition]
        signatures = list(map(_signature, runs))
        n_bytes = sum(_eeg.samples(run).nbytes for run in runs if not _eeg.is_deferred(run))
        for part in filter(None, parts):
            kept, errors = [], []
            for run in runs:
                try:
                    kept.append(keep_part(run, part, entry.marks))
                except NotEnoughData as error:  # another run may have it
                    errors.append(error)
            if not (runs := kept):
                raise errors[0]
        for i, run in enumerate(runs):
            if _eeg.is_deferred(run):
                runs[i] = _eeg.excerpt(run)
                n_bytes += _eeg.n_bytes(runs[i])
        rec = pooled(runs)
        samples = (
            sum(run.shape[1] for run in _eeg.runs(rec))
            if any(parts)
            else _eeg.samples(rec)[..., 0, :].size
        )
        return rec, {
            "signatures": signatures,
            "bytes_read": n_bytes,
            "seconds": samples / rec.info["sfreq"],
        }

    def limited(self, rec: Recording) -> Recording:
        """With no more than ``max_epochs`` epochs."""
        s = self.settings
        if s.max_epochs is None:
            return rec
        stored = isinstance(rec, mne.BaseEpochs)
        ends = range(len(rec)) if stored else epoch_ends(rec, s.picks, s.epoch)
        if len(ends) < s.max_epochs:
            warn(
                f"it has fewer than the {s.max_epochs} epochs of max_epochs: {len(ends)}",
                "short-of-max-epochs",
            )
        if len(ends) <= s.max_epochs:
            return rec
        return (
            rec[: s.max_epochs]
            if stored
            else keep_part(rec, (0, ends[s.max_epochs - 1] / rec.info["sfreq"]))
        )

    def _preprocessed(
        self, rec: Recording, clean: dict[str, Any] | None, decisions: Decisions, reference: Any
    ) -> Recording:
        """``rec`` is used up."""
        s = self.settings
        options: dict[str, Any] = {
            "reference": reference or False,
            "epoch": s.epoch,
            "n_threads": self.n_threads,
        }
        return preprocess_with(decisions, rec, clean=bool(clean), **options | (clean or {}))

    def n_sensors(self, rec: Recording) -> int:
        """From which the regions are estimated."""
        with captured():
            return len(cp.source._Sensors(rec.info, self.settings.picks).rows)

    def _with_beamformer(self, rec: Recording, head: dict[str, Any]) -> tuple[Pipeline, Any, None]:
        s = self.settings
        beamformer = cp.source._Beamformer(rec, n_components(s), **head)
        regions, groups = beamformer.regions(), None
        if s.groups:
            members = _eeg.members_of_groups(s.groups, regions.names, may_lack=None)
            groups = {name: [regions.names[i] for i in own] for name, own in members.items()}
        return replace(self, groups=groups, beamformer=beamformer), regions, None

    def nodes(self, rec: Recording) -> tuple[Pipeline, Any, Any]:
        """The pipeline for this recording, the signals to analyse, and which of them."""
        s, picks = self.settings, self.settings.picks
        if s.source is not None:
            chosen = head_of(s, self.owner)
            head: dict[str, Any] = chosen.options | {"labels": chosen.labels, "picks": picks}
            if s.source == "lcmv":
                return self._with_beamformer(rec, head)
            rec, picks = cp.source.regions(rec, s.source, snr=s.head["snr"], **head), None
        if s.groups is None:
            return self, rec, picks
        rows = _eeg.select(rec.info, picks)
        names = np.take(_eeg.clean_names(rec.ch_names), rows).tolist()
        positions = _eeg.own_positions(rec.info, rows)
        members = _eeg.members_of_groups(s.groups, names, positions, may_lack=None)
        groups = {name: [names[i] for i in own] for name, own in members.items()}
        return replace(self, groups=groups), rec, [rows[i] for own in members.values() for i in own]

    def of_rhythms(self, rec: Any, picks: Any) -> tuple[Any, Any]:
        """The signals whose rhythms stand for those of the nodes. A beamformer bends a spectrum."""
        return (self.beamformer.sensors, None) if self.beamformer else (rec, picks)

    def parts(self, rec: Any, bands: Any) -> Iterator[tuple[Any, Any]]:
        """Signals, with the bands that they serve. A beamformer gives each band its own."""
        if self.beamformer is None or bands is None:
            yield rec, bands
            return
        s = self.settings
        plan = _engine.Plan(rec, s.measures, _engine.Options(order=s.order)).in_bands(bands)
        for name, band in zip(plan.labels, plan.bands, strict=True):
            yield self.beamformer.regions(band), {name: band}

    def _in_bands(self, parts: list[xr.Dataset]) -> xr.Dataset:
        result = joined_results(parts)
        if self.beamformer and not self.groups:  # its regions are no groups of the user's
            result.attrs = {k: v for k, v in result.attrs.items() if k not in ("groups", "ranks")}
        return result

    def connectivity(self, rec: Any, picks: Any, bands: Any) -> xr.Dataset:
        s, options = self.settings, self.options(picks)
        each = [
            cp.connectivity(data, s.measures, bands=own, epoch=s.epoch, **options)
            for data, own in self.parts(rec, bands)
        ]
        return self._in_bands(each)

    def with_halves(
        self, rec: Any, picks: Any, bands: Any
    ) -> tuple[xr.Dataset, dict[str, np.ndarray]]:
        """`connectivity`, and the halves that the same pass gives."""
        s, options = self.settings, self.options(picks)
        each = [
            _engine.connectivity_and_halves(data, s.measures, bands=own, epoch=s.epoch, **options)
            for data, own in self.parts(rec, bands)
        ]
        return self._in_bands([own for own, _ in each]), joined_arrays([own for _, own in each])

    def noise(self, sfreq: float = 0, seconds: float = 0) -> Recording:
        """A recording for a dry run, of at least this rate and length."""
        s, sfreq = self.settings, max(sfreq, _DRY_RUN_RATE)
        seconds = min(max(seconds, 3 * s.epoch, (s.order or 0) / sfreq) + 2, _LONGEST_DRY_RUN)
        samples = np.random.default_rng(0).normal(size=(3, round(seconds * sfreq)))
        info = mne.create_info(["Fz", "Cz", "Pz"], sfreq, "eeg", verbose="error")
        return mne.io.RawArray(samples, info, verbose="error")

    def spectrum(self, rec: Any, picks: Any) -> dict[str, Any]:
        s = self.settings
        span = [*WIDEBAND, *(edge for band in (s.bands or {}).values() for edge in band)]
        power = cp.spectrum(
            rec,
            fmin=min(span),
            fmax=max(span),
            picks=picks,
            epoch=s.epoch,
            n_threads=self.n_threads,
        )
        values = power.values[:: self.beamformer.components if self.beamformer else 1]
        if self.groups:
            values = np.array([power.sel(node=own).mean("node") for own in self.groups.values()])
        return {
            "spectrum": (("node_from", "spectrum_freq"), values),
            "spectrum_freq": power["freq"].values,
        }

    def last_steps(self, cleaned: Cleaned) -> Cleaned:
        """What `cleaned` gives, from what it gave `before_last_steps`. That stays as it is."""
        s, sensors = self.settings, cleaned.sensors
        if (name := reference_kind(s.reference)) in AFTER_AVERAGE:
            check_reference(sensors.info, name, s.picks)
            sensors = with_reference(sensors, name)
        elif s.max_epochs:
            sensors = sensors.copy()
        return replace(cleaned, sensors=self.limited(sensors))

    def rereferenced(self, rec: Recording) -> Recording:
        return self._preprocessed(rec, None, Decisions(), self.settings.reference)

    def cleaned(self, entry: Entry, known: Cleaning | None) -> Cleaned:
        """What is ``known`` of its cleaning is applied, and not searched for again."""
        return self.clean(*self.read(entry), known)

    def clean(self, sensors: Recording, quality: dict[str, Any], known: Cleaning | None) -> Cleaned:
        """What `read` gave is used up."""
        s = self.settings
        decisions = Decisions.from_bytes(known["decisions"].encode()) if known else Decisions()
        outline = known["outline"] if known else _eeg.outline(sensors)
        check_reference(sensors.info, s.reference, s.picks)
        after_sound = s.sound and reference_kind(s.reference, sensors.info) in AFTER_AVERAGE
        reference = "average" if after_sound else s.reference
        sensors = self._preprocessed(sensors, s.clean, decisions, reference)
        quality["cleaning"] = record(sensors)
        if s.sound:
            head = head_of(s, self.owner).options
            sensors = self.rereferenced(cp.source.sound(sensors, picks=s.picks, **head))
        if after_sound:
            quality["cleaning"]["reference"] = record(sensors)["reference"]
        cleaning = Cleaning(decisions=decisions.to_bytes().decode(), outline=outline)
        return Cleaned(self.limited(sensors), quality, cleaning)
