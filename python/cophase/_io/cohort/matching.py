"""Matching the recordings in a folder with the rows of a participants table."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import PathLike, listing, warn
from cophase._io import bids, folders
from cophase._io.cohort.identifiers import Identifiers, loose
from cophase._io.participants import read_participants
from cophase._io.text import cells as delimited

if TYPE_CHECKING:
    import pandas as pd

_TABLE_NAMES = (r"participants", r".*(participant|subject|patient)s.*|.*(demographic|metadata).*")
_FILE_COLUMN = "give each participant's file in a column 'file' of the table"
_OPTIONS = {"task": "task", "ses": "session", "run": "run"}


@dataclass(frozen=True)
class Cohort:
    """The participants who have both a row and a recording, in the order of the table."""

    table: pd.DataFrame
    """Their rows, indexed by identifier."""
    table_path: Path
    recordings: dict[str, Path]
    """By identifier: the path to give to ``read``."""
    files: dict[str, tuple[Path, ...]]
    """By identifier: every file that ``read`` depends on, companions and sidecars included."""
    unmatched_files: tuple[Path, ...]
    """Recordings that no row claims."""
    unmatched_rows: tuple[str, ...]
    """Identifiers without a recording."""


def _is_text(path: Path) -> bool:
    return folders.suffix(path) in delimited.SUFFIXES


def _find_table(folder: Path) -> Path:
    tables = [p for p in folders.entries(folder) if _is_text(p) or folders.suffix(p) == ".xlsx"]
    for like in (*_TABLE_NAMES, r"\D*", r".*"):
        found = [path for path in tables if re.fullmatch(like, path.stem, re.IGNORECASE)]
        if len(found) == 1:
            return found[0]
        if folder / "participants.tsv" in found:
            return folder / "participants.tsv"
        if found:
            break
    problem = f"several possible participants tables ({listing((p.name for p in found), 4)})"
    raise ValueError(
        f"{folder} has {problem if found else 'no participants table'}; "
        "name one with participants (--participants)"
    )


def _narrow(paths: list[Path], folder: Path, key: str, wanted: str) -> list[Path]:
    """The recordings of one task, session or run."""
    option, label = _OPTIONS[key], wanted.removeprefix(f"{key}-")
    values = {path: bids.entities(path).get(key) for path in paths}
    if present := sorted({value for value in values.values() if value}):
        chosen = Identifiers(present).equal_to(label)
        kept = [path for path in paths if values[path] in chosen]
        hint = f"there are: {listing(present)}"
    else:
        word = re.compile(rf"(?<![a-z]){re.escape(label)}(?![^\W_])", re.IGNORECASE)
        if label[:1].isdigit():
            word = re.compile(
                rf"(?<=[^\W_])([_ -]|{key}[a-z]*)0*{re.escape(label)}(?![^\W_])", re.I
            )
        kept = [path for path in paths if word.search(str(path.relative_to(folder)))]
        hint = "no file or folder has that word in its name"
    if not kept:
        raise ValueError(f"no recording in {folder} has {option}={wanted!r}; {hint}")
    return kept


def _without_natives(paths: list[Path]) -> list[Path]:
    return [path for path in paths if not folders.is_native(path)] or paths


def _by_name(paths: list[Path], folder: Path, table: pd.DataFrame) -> dict[str, list[Path]]:
    identifiers, claims = Identifiers(table.index), defaultdict(list)
    for path in paths:
        if subject := bids.entities(path).get("sub"):
            found = identifiers.equal_to(f"sub-{subject}")
        else:
            *above, name = path.relative_to(folder).parts
            names = [*above, name if path.is_dir() and not path.suffix else folders.stem(path)]
            hits = [hit for part in names for hit in identifiers.within(part)]
            found = list(dict.fromkeys(hits))
        if len(found) > 1:
            raise ValueError(
                f"{path.relative_to(folder)} fits all of {listing(found)}; {_FILE_COLUMN}"
            )
        if found:
            claims[found[0]].append(path)
    # Beside a recorder's file, a text file is a list of events or a note.
    binary = {who: [p for p in own if not _is_text(p)] or own for who, own in claims.items()}
    return {who: _without_natives(own) for who, own in binary.items()}


def _by_column(paths: list[Path], folder: Path, names: pd.Series) -> dict[str, list[Path]]:
    known = defaultdict(list)
    for path in paths:
        relative = path.relative_to(folder).as_posix()
        for name in {relative, relative.removesuffix(path.suffix), path.name, folders.stem(path)}:
            known[name.casefold()].append(path)
    claims, owners = {}, dict[Path, str]()
    for who, name in names.dropna().items():
        name = str(name).replace("\\", "/").removeprefix("./")
        file = folder / name
        if own := [folders.main_file(file)] if file.is_file() else known.get(name.casefold()):
            claims[str(who)] = own
            if (other := owners.setdefault(own[0], str(who))) != who:
                raise ValueError(f"the table gives {name} to both {other} and {who}")
    return claims


def _check_one_each(claims: dict[str, list[Path]], folder: Path) -> None:
    for who, own in claims.items():
        if len(own) == 1:
            continue
        cure = "choose with task (--task), session (--session) or run (--run)"
        for key, option in reversed(_OPTIONS.items()):
            if len(values := {bids.entities(path).get(key, "") for path in own}) > 1:
                cure = f"choose one of {listing(sorted(values - {''}))} with {option} (--{option})"
        names = listing((path.relative_to(folder) for path in own), 4)
        raise ValueError(f"{who} has {len(own)} recordings ({names}); {cure}, or {_FILE_COLUMN}")


def _check_one_task(claims: dict[str, list[Path]]) -> None:
    tasks = {bids.entities(path).get("task", "") for own in claims.values() for path in own} - {""}
    if len(set(map(loose, tasks))) > 1:
        raise ValueError(
            f"the recordings are of several tasks ({listing(sorted(tasks))}); "
            "choose one with task (--task)"
        )


def _note_variants(recordings: dict[str, Path]) -> None:
    """These can tell eyes open from eyes closed, but also one amplifier from another."""
    for key in ("acq", "rec", "recording", "proc"):
        having = defaultdict(list)
        for who, path in recordings.items():
            having[loose(bids.entities(path).get(key, ""))].append((who, path))
        if len(having) > 1:
            each = (
                f"{bids.entities(own[0][1]).get(key, 'none')} in {listing((w for w, _ in own), 4)}"
                for own in having.values()
            )
            warn(
                f"the recordings differ in {key}: {'; '.join(each)}. Check that they can be "
                f"compared, or {_FILE_COLUMN}"
            )


def _files(path: Path) -> tuple[Path, ...]:
    return (*([] if path.is_dir() else [path]), *folders.companions(path), *bids.sidecars(path))


def find_cohort(
    folder: PathLike,
    *,
    participants: PathLike | None = None,
    id_column: str | None = None,
    task: str | None = None,
    session: str | None = None,
    run: str | None = None,
) -> Cohort:
    """Give each participant one recording from a BIDS folder or a plain one. None is opened.

    Identifiers match as a whole: ``sub-1`` is ``001`` where that is unambiguous, and never
    ``sub-10``. A column ``file`` in the table names the recordings outright. ``task``, ``session``
    and ``run`` are BIDS labels or, in a plain folder, words in the path.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise ValueError(f"{root} is not a folder; give the folder that holds the recordings")
    try:
        table_path = _find_table(root) if participants is None else Path(participants).expanduser()
        if not table_path.exists() and (root / table_path).exists():
            table_path = root / table_path
        table = read_participants(table_path, id_column)
        paths = [
            path for path in folders.recordings(root) if path.resolve() != table_path.resolve()
        ]
    except OSError as error:
        raise ValueError(f"cannot read {error.filename}: {error.strerror}") from error
    in_bids = [path for path in paths if bids.entities(path)]
    if in_bids and (
        (root / "dataset_description.json").exists()
        or 2 * len(in_bids) > sum(not _is_text(p) for p in paths)
    ):
        paths = [path for path in in_bids if bids.entities(path)["sub"] != "emptyroom"]
    if not paths:
        raise ValueError(f"{root} holds no recordings")
    for key, wanted in (("task", task), ("ses", session), ("run", run)):
        if wanted is not None:
            paths = _narrow(paths, root, key, str(wanted))
    columns = {str(table.index.name): table.index.to_series(), **dict(table.items())}
    named = [c for h, c in columns.items() if re.fullmatch(r"(?i)file[ _]?(name|path)?", h)]
    if not (claims := _by_column(paths, root, named[0]) if named else {}):
        claims = _by_name(paths, root, table)
        _check_one_task(claims)
    _check_one_each(claims, root)
    if not claims:
        raise ValueError(
            f"no recording ({listing((path.name for path in paths), 3)}) matches an identifier in "
            f"{table_path.name} ({listing(table.index, 3)}); name the identifiers' column with "
            f"id_column (--id-column), or {_FILE_COLUMN}"
        )
    recordings = {who: claims[who][0] for who in table.index if who in claims}
    _note_variants(recordings)
    used = set(recordings.values())
    return Cohort(
        table=table.loc[list(recordings)],
        table_path=table_path,
        recordings=recordings,
        files={who: _files(path) for who, path in recordings.items()},
        unmatched_files=tuple(path for path in paths if path not in used),
        unmatched_rows=tuple(who for who in table.index if who not in claims),
    )
