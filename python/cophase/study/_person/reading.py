"""Reading the person's recording as the study read its own."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cophase import _eeg
from cophase._base import NotEnoughData, listing, printable
from cophase._eeg import Recording
from cophase._io import Entry
from cophase._preprocess import loaded_copy
from cophase.study._compute.pipeline import Pipeline
from cophase.study._person.reference import Reference

OF_FILES = ("sfreq", "channels_in", "variable", "names", "montage")
READING = (*OF_FILES, "during")


@dataclass(frozen=True)
class Person:
    """The runs of one recording: their files, or else the caller's own objects."""

    paths: tuple[Path, ...]
    objects: tuple[Recording, ...]

    @property
    def name(self) -> str:
        return printable(listing((path.name for path in self.paths), 3)) or "the recording"


def require_one_person(person: Person, signatures: Sequence[str], owners: Sequence[str]) -> None:
    """Several files are one person's runs. ``owners`` are the subjects whose files they are."""
    if len(signatures) < 2:
        return
    labels = (re.match(r"sub-[a-zA-Z\d]+", path.name) for path in person.paths)
    for people in (owners, list(dict.fromkeys(label[0] for label in labels if label))):
        if len(people) > 1:
            raise ValueError(
                f"the recordings are of different people ({listing(people, 6)}), and would be "
                "pooled as one person's runs; compare each person in a call of their own"
            )
    if len(set(signatures)) < len(signatures):
        raise ValueError("some of the runs have the same samples; give each one once")


def person_of(recording: Any, given: Collection[str]) -> Person:
    runs = list(recording) if isinstance(recording, list | tuple) else [recording]
    if runs and all(isinstance(run, str | os.PathLike) for run in runs):
        return Person(tuple(Path(run).expanduser() for run in runs), ())
    if not runs or not all(isinstance(run, Recording) for run in runs):
        raise ValueError(
            "recording must be a path, an MNE Raw or Epochs, or a list of one person's runs, "
            f"got {type(recording).__name__}; mne.io.RawArray wraps an array"
        )
    if unused := [name for name in OF_FILES if name in given]:
        raise ValueError(f"{unused[0]} says how a file is read, and the recording is no file")
    return Person((), tuple(runs))


def _from_files(
    paths: Sequence[Path], entry: Entry, reference: Reference, given: Collection[str]
) -> list[Recording]:
    """What the study says of its files holds only for files of their kind that it fits."""
    settings = reference.settings
    inherited = [name for name in OF_FILES if name not in given and settings[name] is not None]
    plain = settings.changed(**dict.fromkeys(inherited))
    suffixes = {Path(file).suffix.lower() for file in reference.files}
    if not all(path.suffix.lower() in suffixes for path in paths):
        settings = plain.changed(montage=settings.montage)
    try:
        return Pipeline(settings, None).runs(entry)
    except ValueError as error:
        if not inherited:
            raise
        try:
            return Pipeline(plain, None).runs(entry)
        except ValueError:
            raise error from None


def read(
    person: Person, reference: Reference, given: Collection[str]
) -> tuple[Recording, dict[str, Any]]:
    """As `Pipeline.read`. ``given`` names the settings of reading that the caller has chosen."""
    settings = reference.settings
    entry = Entry(
        "", reference.condition, person.paths, () if "during" in given else reference.marks
    )
    runs = [loaded_copy(run) for run in person.objects]
    for run in runs:
        _eeg.bring_back(run, settings.picks)
    runs = runs or _from_files(person.paths, entry, reference, given)
    try:
        return Pipeline(settings, None).joined(runs, entry)
    except NotEnoughData as error:
        if "during" in given:
            raise
        raise ValueError(
            f"the study used only a part of each recording, which {person.name} lacks ({error}); "
            "choose its part with during (--during)"
        ) from error
