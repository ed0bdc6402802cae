"""The controls, and the settings that they were measured with, from a study's output folder."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from cophase._base import counted, listing, warn
from cophase._engine import __version__
from cophase._io import Identifiers, as_text
from cophase.study._analyses import SETTINGS
from cophase.study._cohort.align import commonest
from cophase.study._cohort.design import spelled, usual_levels
from cophase.study._cohort.power import filter_edge
from cophase.study._compute import store
from cophase.study._compute.contributions import quality
from cophase.study._compute.results import SUBJECTS
from cophase.study._load import Stored
from cophase.study._settings import config
from cophase.study._settings.settings import SHARED, Settings

FEWEST_CONTROLS = 10
_STORED = ("spectrum", "aperiodic_exponent", "aperiodic_offset")
_LAST_CORRECTION = (0, 6)  # the last release that corrected a study's values; see upgrading.md


@dataclass(frozen=True)
class Reference:
    """A finished study, and those of its subjects who serve as controls."""

    folder: Path
    settings: Settings
    subjects: pd.DataFrame
    """All rows of subjects.csv."""
    level: str | None
    condition: str | None
    conditions: list[str]
    controls: dict[str, xr.Dataset]
    """By subject."""

    @property
    def who(self) -> str:
        """Such as ``the group C, in the condition rest``."""
        group = "the whole study" if self.level is None else f"the group {self.level}"
        return group if self.condition is None else f"{group}, in the condition {self.condition}"

    @property
    def participants(self) -> pd.DataFrame:
        """The controls' rows of the participants table."""
        rows = _in_condition(self.subjects, self.condition)
        return _of_table(rows, bool(self.conditions)).loc[list(self.controls)]

    @property
    def files(self) -> pd.Series:
        """Each recording's path within the study's folder, by subject."""
        return self.subjects["file"].dropna().str.split(" | ", regex=False).explode()

    @property
    def marks(self) -> tuple[str, ...]:
        """The conditions, if they were marked inside the recordings."""
        return tuple(self.conditions) if self.files.duplicated().any() else ()

    def usual(self, attribute: str) -> Any:
        return commonest(result.attrs[attribute] for result in self.controls.values())

    @property
    def passband(self) -> tuple[float, float]:
        """As most of the controls' recordings state it."""
        return commonest(map(passband, self.controls.values()))

    @property
    def n_epochs(self) -> list[int]:
        return [int(result.attrs["n_epochs"]) for result in self.controls.values()]

    def without(self, subjects: Collection[str]) -> Reference:
        kept = {who: result for who, result in self.controls.items() if who not in subjects}
        if len(kept) < FEWEST_CONTROLS:
            gone = listing(who for who in self.controls if who in subjects)
            raise ValueError(
                f"a comparison needs {FEWEST_CONTROLS} controls or more, and there are {len(kept)} "
                f"in {self.who}" + (f", without {gone}" if gone else "")
            )
        return replace(self, controls=kept)

    def _results_of(self, who: str) -> Iterator[xr.Dataset]:
        conditions: Sequence[str | None] = self.conditions
        for condition in conditions or [None]:
            if who in self.controls and condition == self.condition:
                yield self.controls[who]
            elif result := store.read_part(_path(self.folder, who, condition), ()):
                yield result

    def owners(self, paths: Sequence[Path], signatures: Collection[str]) -> list[str]:
        """The subjects whose recording this is, by its samples or by its place."""
        files, places = self.files, {path.resolve() for path in paths}
        named = files[files.map(lambda file: Path(file).name).isin([p.name for p in paths])]
        found = [
            w for w, file in named.items() if (self.settings.folder / file).resolve() in places
        ]
        for who in dict.fromkeys([*self.controls, *named.index]):
            known = (quality(result).get("signatures", []) for result in self._results_of(who))
            if any(signature in signatures for own in known for signature in own):
                found.append(who)
        return list(map(str, dict.fromkeys(found)))

    def row_of(self, who: str) -> pd.DataFrame:
        """What the participants table says of any subject, in each of their conditions."""
        return _of_table(self.subjects.loc[[who]], bool(self.conditions))


def passband(result: xr.Dataset) -> tuple[float, float]:
    if "highpass" not in result.attrs:  # the first release did not store it
        result = result.assign_attrs(highpass="none", lowpass="none")
    return filter_edge(result, "highpass"), filter_edge(result, "lowpass")


def _of_table(rows: pd.DataFrame, has_conditions: bool) -> pd.DataFrame:
    """The columns that came from the participants table, under their names there."""
    own = rows.iloc[:, : list(rows.columns).index("condition" if has_conditions else "status")]
    return own.rename(columns=lambda name: str(name).removesuffix(" (table)"))


def _in_condition(rows: pd.DataFrame, condition: str | None) -> pd.DataFrame:
    return rows if condition is None else rows[rows["condition"].map(as_text) == condition]


def _path(folder: Path, who: str, condition: str | None) -> Path:
    return folder / SUBJECTS / store.file_name(who if condition is None else f"{who} ({condition})")


def _settings(folder: Path, reading: Mapping[str, Any]) -> Settings:
    """Without what only the study's own analyses need."""
    unused = {name: own.default for name, own in SETTINGS.items() if name not in SHARED}
    given = unused | {"vary": None, "output": folder} | dict(reading)
    try:
        return config.resolve(folder, given, SETTINGS)[0]
    except ValueError:
        if "montage" in reading:
            raise
        settings = config.resolve(folder, given | {"montage": None}, SETTINGS)[0]
        warn(
            "the study's montage file is gone or unreadable, and without its positions the "
            "cleaning may differ; give it with montage (--montage)",
            "unlike-controls",
        )
        return settings


def _chosen(name: str, wanted: object, known: list[str], what: str) -> str | None:
    if wanted is None:
        return next(iter(known), None)
    if not known:
        raise ValueError(f"{name} has {wanted!r}, but the study has no {what}")
    return spelled(as_text(wanted), known, name, f"one of the study's {what}")


def _results(
    folder: Path, settings: Settings, subjects: Collection[str], condition: str | None
) -> dict[str, xr.Dataset]:
    names = (*_STORED, *settings.measures)
    found = {who: store.read_part(_path(folder, who, condition), names) for who in subjects}
    whole = {who: r for who, r in found.items() if r and set(settings.measures) <= set(r)}
    if lost := [who for who in found if who not in whole]:
        said = (
            f"{folder / SUBJECTS} has lost the results of {listing(lost, 6)}, or they are damaged"
        )
        if len(whole) < FEWEST_CONTROLS <= len(found):
            raise ValueError(f"{said}; copy the whole folder, or run the study again")
        warn(f"{said}; {counted(len(whole), 'control')} remain", "changed-output")
    return whole


def _mention_version(version: str) -> None:
    if version == __version__:
        return
    said = f"the study was run with cophase {version}, and this is {__version__}"
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _LAST_CORRECTION:
        said += ". Cleaning or measures have been corrected since, which can make values unusual; "
        said += "see 'Upgrading' in the manual, or run the study again"
    warn(said, "other-version")


def _excluded(names: Collection[str], subjects: pd.Index) -> list[str]:
    known, found = Identifiers(subjects.unique()), []
    for name in names:
        if len(same := [name] if name in subjects else known.equal_to(name)) != 1:
            raise ValueError(
                f"exclude has {name!r}, which is not one of the study's subjects: "
                f"{listing(subjects.unique())}"
            )
        found += same
    return found


def reference_in(
    folder: Path,
    level: object,
    condition: object,
    exclude: Collection[str],
    reading: Mapping[str, Any],
) -> Reference:
    """``reading`` replaces the study's own settings of how a file is read."""
    stored, settings = Stored(folder), _settings(folder, reading)
    subjects = stored.subjects()
    if "status" not in subjects or "file" not in subjects:
        raise ValueError(f"{folder / 'subjects.csv'} has lost its columns status and file")
    conditions = stored.connectivity()["condition"].values.tolist() if settings.within else []
    chosen = _chosen("condition", condition, conditions, "conditions")
    rows, levels = subjects[subjects["status"] == "analysed"], []
    if settings.group:
        groups = _of_table(rows, bool(conditions))[settings.group].groupby("subject").first()
        levels = settings.levels or usual_levels(groups)
    if (group := _chosen("controls", level, levels, "groups")) is not None:
        rows = rows[rows.index.map(groups.map(as_text)) == group]
    controls = _results(folder, settings, list(_in_condition(rows, chosen).index), chosen)
    found = Reference(folder, settings, subjects, group, chosen, conditions, controls)
    found = found.without(_excluded(exclude, subjects.index))
    _mention_version(found.usual("cophase_version"))
    return found
