"""Each recording's head: its own, where the patterns lead to one, or else the template."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import cophase as cp
from cophase._base import joined, printable
from cophase._io import Inventory, as_text
from cophase.study._settings.checks import FIELD
from cophase.study._settings.settings import Settings

_ON_TEMPLATE = dict.fromkeys(("subject", "subjects_dir", "trans"))
_ANATOMY = ("bem/*.surf", "label/?h.aparc.annot", "surf/?h.white", "surf/?h.sphere")


@dataclass(frozen=True)
class Owner:
    """What the patterns can name of one recording."""

    folder: Path
    """Where a relative path in the table starts."""
    fields: dict[str, str]
    """By their names in lower case. An empty cell is an empty text."""

    @classmethod
    def of(cls, settings: Settings, inventory: Inventory, who: str) -> Owner:
        entry, row = inventory.entries[who], inventory.table.loc[who]
        cells = {str(k).casefold(): "" if pd.isna(v) else as_text(v) for k, v in row.items()}
        condition = {"condition": entry.condition} if entry.condition else {}
        return cls(settings.folder, cells | {"subject": entry.subject} | condition)


@dataclass(frozen=True)
class Head:
    options: dict[str, Any]
    """``subject``, ``subjects_dir`` and ``trans``, as `cophase.source.regions` takes them."""
    labels: str | None
    lack: str = ""
    """Why it is the template, although the settings ask for each subject's own."""

    def files(self) -> list[Path | str | None]:
        """All that it is made of, beside the template's."""
        subject, folder = self.options["subject"], self.options["subjects_dir"]
        anatomy: list[Path] = []
        if subject and folder:
            anatomy = sorted(path for own in _ANATOMY for path in Path(folder, subject).glob(own))
        atlas = cp.source._Atlas.chosen(self.labels, subject, folder).paths() if self.labels else []
        return [self.options["trans"], *anatomy, *atlas]


def fields_of_heads(settings: Settings) -> list[str]:
    """Those that the patterns name. Without any, one head serves all."""
    return [name for key in _ON_TEMPLATE for name in FIELD.findall(settings.head[key] or "")]


def atlas_on_average(settings: Settings) -> str | None:
    """An atlas that goes by name is that of the subject fsaverage, where the template needs it."""
    atlas, folder = settings.atlas, settings.head["subjects_dir"]
    if atlas in (None, "aparc", "lobes") or str(atlas).endswith(".annot"):
        return atlas
    if not folder or FIELD.search(folder):
        raise ValueError(
            f"atlas={atlas!r} is not lobes, nor a .annot file. An atlas that goes by name is read "
            "from the FreeSurfer subjects, among them fsaverage: give their folder (--subjects-dir)"
        )
    return str(Path(folder, "fsaverage", "label", f"lh.{atlas}.annot"))


def _filled(settings: Settings, owner: Owner) -> dict[str, Any]:
    """Raises ValueError for what the head lacks."""
    if empty := [name for name in fields_of_heads(settings) if not owner.fields[name.casefold()]]:
        raise ValueError(f"the table has nothing under {joined(dict.fromkeys(empty))}")

    def cell(found: re.Match[str]) -> str:
        return owner.fields[found[1].casefold()]

    own: dict[str, Any] = {
        key: FIELD.sub(cell, settings.head[key] or "") or None for key in _ON_TEMPLATE
    }
    for key in ("subjects_dir", "trans"):
        if own[key] not in (None, "fsaverage"):
            own[key] = str(owner.folder / Path(own[key]).expanduser())
    if own["subject"] and own["subjects_dir"]:
        if not (home := Path(own["subjects_dir"], own["subject"])).is_dir():
            raise ValueError(f"there is no folder {home}")
        cp.source._subject_files(home, 1)
        cp.source._Atlas.chosen(settings.atlas, own["subject"], own["subjects_dir"])
    if own["trans"] not in (None, "fsaverage") and not Path(own["trans"]).is_file():
        raise ValueError(f"there is no file {own['trans']}")
    return own


def head_of(settings: Settings, owner: Owner | None) -> Head:
    """A recording from outside the study has no owner."""
    if not fields_of_heads(settings):
        return Head({key: settings.head[key] or None for key in _ON_TEMPLATE}, settings.atlas)
    try:
        if owner is None:
            raise ValueError("it is not of the study")
        own = _filled(settings, owner)
    except ValueError as error:
        return Head(_ON_TEMPLATE, atlas_on_average(settings), printable(str(error)))
    return Head(own, settings.atlas if own["subject"] else atlas_on_average(settings))
