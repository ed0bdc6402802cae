"""The person's recording, made like those of the controls and then measured as theirs were."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median_low
from typing import Any

import mne
import xarray as xr

from cophase import _eeg
from cophase._base import counted, joined, listing, warn
from cophase._eeg import Recording
from cophase._engine import traits
from cophase._io import Entry
from cophase._preprocess import Decisions, preprocess_with
from cophase.study._analyses.aperiodic import Aperiodic
from cophase.study._cohort.align import commonest, sites_of
from cophase.study._compute import contributions
from cophase.study._compute.cache import Cache
from cophase.study._compute.computation import Computation, Task
from cophase.study._compute.results import CACHE
from cophase.study._person.reference import Reference
from cophase.study._person.resampling import resampled
from cophase.study._settings.settings import Settings

ALIKE = 0.02  # filters or epochs within this share of each other differ by rounding
EPOCHS_ALIKE = 1.25  # beyond the controls' range, for a measure that changes with their number
# These three rest on scripts/one_person_trials.py; see docs/validation.md.
_MOST_MISSING = 1 / 3  # of the controls' channels
_SHORT, _TOO_SHORT = 0.75, 0.15  # of the controls' median number of epochs
_SAME_RATE = 1e-4
_NAMELESS = Entry("", None, (Path("the recording"),))
_OUTLINES = 15  # recordings, which tell what the study's sensors were


@dataclass(frozen=True)
class Measured:
    result: xr.Dataset
    added: Collection[str]
    """The filters that it got here, as the controls' recordings came with them."""


def _most_have(each: Collection[Collection[str]]) -> dict[str, str]:
    """The sites of more than half of these recordings, with a name of each."""
    named = [dict(zip(sites_of(tuple(names)), names, strict=True)) for names in each]
    counts = Counter(site for own in named for site in own)
    return {s: name for own in named for s, name in own.items() if 2 * counts[s] > len(named)}


def _brain(info: mne.Info) -> dict[str, str]:
    """The types of the brain channels, good or bad."""
    each = zip(info["ch_names"], info.get_channel_types(), strict=True)
    return {name: kind for name, kind in each if kind in _eeg.BRAIN_TYPES}


def _channels(result: xr.Dataset) -> list[str]:
    """Those that were measured."""
    groups = json.loads(result.attrs.get("groups", "{}"))
    return [name for own in groups.values() for name in own] or result["node_from"].values.tolist()


def _usual_channels(reference: Reference) -> dict[str, str]:
    return _most_have(list(map(_channels, reference.controls.values())))


def _are_the_nodes(settings: Settings) -> bool:
    """Whether a result has a node for each sensor."""
    return not (settings.picks or settings.source or settings.groups)


def _sensors(reference: Reference) -> dict[str, str]:
    """Those that were cleaned together. Unless they are the nodes, only the cache knows them."""
    if _are_the_nodes(reference.settings):
        return _usual_channels(reference)
    cache = Cache(reference.folder / CACHE)
    paths = sorted(cache.folder.glob("cleaning-*.json"))[:_OUTLINES]
    known = filter(None, (cache.get(path.stem) for path in paths))
    infos = [mne.Info.from_json_dict(own["outline"]["info"]) for own in known]
    if not infos:
        warn(
            "the study's folder has no cache, which says what channels its recordings had; see "
            "that this one has the same",
            "unlike-controls",
        )
    return _most_have([_eeg.clean_names(_brain(info)) for info in infos])


def require_channels(missing: Collection[str], n_wanted: int, own: Collection[str]) -> None:
    most = int(_MOST_MISSING * n_wanted)
    if len(missing) == n_wanted:
        raise ValueError(
            f"the recording has none of the study's channels ({listing(missing, 6)}); it has "
            f"{listing(own, 6)}. EEG, MEG and bipolar pairs cannot stand for each other; if the "
            "sensors are the same, rename them with names (--names)"
        )
    if len(missing) > most:
        raise ValueError(
            f"the recording lacks {len(missing)} of the study's {n_wanted} channels, or they are "
            f"bad ({listing(missing)}). With {f'more than {most}' if most else 'any'} missing, "
            "the reference and the cleaning differ so much that ordinary values look unusual; run "
            "the study on recordings with the channels that both have"
        )


def _cut_to_sensors(rec: Recording, reference: Reference) -> None:
    """The average reference and ICA depend on the set of channels, so this comes before them."""
    if not (wanted := _sensors(reference)):
        return
    settings, types = reference.settings, _brain(rec.info)
    names = list(types) or rec.ch_names
    sites = dict(zip(names, sites_of(tuple(_eeg.clean_names(names))), strict=True))
    missing = [name for site, name in wanted.items() if site not in sites.values()]
    require_channels(missing, len(wanted), names)
    if missing and not _are_the_nodes(settings):
        warn(f"the recording lacks the study's channels {listing(missing)}", "unlike-controls")
    kept = {name for name in types if sites[name] in wanted}
    named = [settings.reference] if isinstance(settings.reference, str) else settings.reference
    rows = (_eeg.channel_named(rec.info, name) for name in named or ())
    kept |= {rec.ch_names[row] for row in rows if row is not None}
    # Sensors of a type that is not analysed had their say in the controls' cleaning, too.
    ranks = [_eeg.BRAIN_TYPES.index(types[name]) for name in kept if name in types]
    later = () if settings.picks else _eeg.BRAIN_TYPES[max(ranks, default=0) + 1 :]
    if extra := [name for name, kind in types.items() if name not in kept and kind not in later]:
        _eeg.apply_projectors(rec)  # they need all of their channels
        rec.drop_channels(extra)
        warn(
            f"{counted(len(extra), 'channel')} that the controls lack were left out before "
            f"cleaning: {listing(extra, 6)}",
            "unlike-controls",
        )


def _picks(rec: Recording, reference: Reference) -> Any:
    """Of the study's, those that it has. A number would mean another channel here."""
    settings = reference.settings
    picks = settings.picks
    if picks and not settings.source and not all(isinstance(pick, str) for pick in picks):
        picks = list(_usual_channels(reference).values())
    return picks and ([pick for pick in picks if _eeg.picked(rec.info, [pick])] or picks)


def _at_their_rate(rec: Recording, reference: Reference) -> Recording:
    own, theirs = rec.info["sfreq"], float(reference.usual("sfreq"))
    if math.isclose(own, theirs, rel_tol=_SAME_RATE):
        return rec
    warn(
        f"the recording was resampled from {own:g} Hz to the controls' rate, {theirs:g} Hz",
        "unlike-controls",
    )
    return resampled(rec, theirs)


def _lacking_filters(rec: Recording, reference: Reference) -> dict[str, float]:
    """Those that the controls had, and that neither the recording nor the cleaning has."""
    clean, (low, high) = reference.settings.clean or {}, reference.passband
    lacking = {}
    if low > (1 + ALIKE) * max(rec.info["highpass"], clean.get("highpass") or 0):
        lacking["highpass"] = low
    if high < (1 - ALIKE) * min(rec.info["lowpass"], clean.get("lowpass") or math.inf):
        lacking["lowpass"] = high
    return lacking


def _filtered(rec: Recording, edges: dict[str, float]) -> Recording:
    each = joined(f"{side.replace('pass', '-pass')} at {hz:g} Hz" for side, hz in edges.items())
    warn(f"the recording was given the controls' filter: a {each}", "unlike-controls")
    off = dict.fromkeys(
        ("notch", "highpass", "lowpass", "bads", "reference", "ica", "reject"), False
    )
    return preprocess_with(Decisions(), rec, **off | edges)


def _epoch(rec: Recording, reference: Reference) -> float:
    """Stored epochs have their own length, whatever the study's setting is."""
    theirs = float(reference.usual("epoch"))
    own = len(rec.times) / rec.info["sfreq"] if isinstance(rec, mne.BaseEpochs) else theirs
    if not math.isclose(own, theirs, rel_tol=ALIKE):
        raise ValueError(
            f"the recording is cut into epochs of {own:.3g} s, and the controls' last {theirs:.3g} "
            "s. Every measure's noise floor depends on that; give the continuous recording"
        )
    asked = reference.settings.epoch
    return asked if math.isclose(asked, theirs, rel_tol=ALIKE) else theirs


def _require_reference(own: object, reference: Reference) -> None:
    records = (contributions.quality(result)["cleaning"] for result in reference.controls.values())
    if bool(own) != commonest(bool(done["reference"]) for done in records):
        one, other = "the controls", "the recording"
        raise ValueError(
            f"{other if own else one} could be re-referenced, and {one if own else other} could "
            "not, so their channels are not of one kind: one side is current source density, "
            "bipolar, or not known to be EEG"
        )


def _check_length(result: xr.Dataset, reference: Reference) -> None:
    own, usual = int(result.attrs["n_epochs"]), median_low(reference.n_epochs)
    said = (
        f"the recording has {counted(own, 'usable epoch')} of {result.attrs['epoch']:.3g} s, and "
        f"the controls have about {usual}. Its values scatter more than theirs"
    )
    if own < _TOO_SHORT * usual:
        raise ValueError(
            f"{said}, so that ordinary ones would look unusual; it needs "
            f"{math.ceil(_TOO_SHORT * usual)} epochs, or a study with as few (--max-epochs {own})"
        )
    if own < _SHORT * usual:
        warn(
            f"{said}, so more of them are unusual by chance than the p-values say; a study with "
            f"--max-epochs {own} would be fair to it",
            "unlike-controls",
        )


def _most_epochs(result: xr.Dataset, reference: Reference) -> int | None:
    """To which a longer recording must be cut, if a measure changes with their number."""
    settings, own = reference.settings, result.attrs["n_epochs"]
    names = [settings.label(n) for n, m in settings.measures.items() if traits(m).depends_on_epochs]
    if not names or own <= EPOCHS_ALIKE * max(reference.n_epochs):
        return None
    usual = median_low(reference.n_epochs)
    warn(
        f"only the first {usual} of the recording's {own} epochs are used, as the controls have "
        f"about as many, and their number changes {joined(names)}",
        "unlike-controls",
    )
    return usual


def _computation(settings: Settings, n_threads: int | None) -> Computation:
    return Computation(settings, (Aperiodic,), n_threads)


def measured(
    rec: Recording, quality: dict[str, Any], reference: Reference, n_threads: int | None
) -> Measured:
    """Of what `read` gave, which is used up."""
    _cut_to_sensors(rec, reference)
    settings = reference.settings.changed(
        picks=_picks(rec, reference), epoch=_epoch(rec, reference)
    )
    rec = _at_their_rate(rec, reference)
    if lacking := _lacking_filters(rec, reference):
        rec = _filtered(rec, lacking)
    computation, task = _computation(settings, n_threads), Task(_NAMELESS)
    cleaned = computation.pipeline().clean(rec, quality, None)
    _require_reference(cleaned.quality["cleaning"]["reference"], reference)
    result = computation.measured(cleaned, task, [])
    if most := _most_epochs(result, reference):
        computation = _computation(settings.changed(max_epochs=most), n_threads)
        cleaned = replace(cleaned, sensors=computation.pipeline().limited(cleaned.sensors))
        result = computation.measured(cleaned, task, [])
    for code, text in contributions.warnings_of(result):
        # A study goes on to say that it cannot match the recording for strength.
        is_of_fit = code == "no-aperiodic-fit"
        warn(f"no aperiodic fit: {text.partition(': ')[2]}" if is_of_fit else text, code)
    _check_length(result, reference)
    return Measured(result, lacking)
