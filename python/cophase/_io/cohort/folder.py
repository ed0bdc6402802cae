"""A cohort's folder: its participants table, its recordings, and whose they are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import PathLike, listing
from cophase._io import bids, folders
from cophase._io.cohort import patterns
from cophase._io.cohort.candidates import advice
from cophase._io.cohort.claims import by_pattern, by_table, is_text
from cophase._io.cohort.entries import SubjectFile, relative
from cophase._io.cohort.labels import distinct
from cophase._io.cohort.selection import Chosen, selected
from cophase._io.participants import read_participants

if TYPE_CHECKING:
    import pandas as pd

# Names of the table, the surest first.
_USUAL = (r"participants",)
_LIKELY = (*_USUAL, r".*(participant|subject|patient)s.*|.*(demographic|metadata).*", r"\D*")
_ANY = (*_LIKELY, r".*")


@dataclass(frozen=True)
class Claimed:
    files: list[SubjectFile]
    paths: list[Path]
    """All the recordings that were seen, but for those of other tasks, sessions and runs."""
    table: pd.DataFrame
    table_path: Path | None


@dataclass(frozen=True)
class Folder:
    root: Path
    participants: PathLike | None
    id_column: str | None = None
    needed: Sequence[str] = ()
    """The columns that are to be used."""

    def _named_table(self) -> Path | None:
        """From the working directory, or else from the folder."""
        if self.participants is None:
            return None
        path = Path(self.participants).expanduser()
        return self.root / path if not path.exists() and (self.root / path).exists() else path

    def _tables(self, likes: Sequence[str], recordings: Sequence[Path] = ()) -> list[Path]:
        """The files that could be the table, by the first of these names that any has."""
        files = [
            p for p in folders.entries(self.root) if is_text(p) or folders.suffix(p) == ".xlsx"
        ]
        for like in likes:
            found = [p for p in files if p not in recordings and re.fullmatch(like, p.stem, re.I)]
            if found:
                return [tsv] if (tsv := self.root / "participants.tsv") in found else found
        return []

    def _read(self, path: Path | None) -> pd.DataFrame:
        import pandas as pd

        if path is None:
            return pd.DataFrame(index=pd.Index([], str, name="subject"))
        return read_participants(path, self.id_column, repeats=True, needed=self.needed)

    def _without_tables(self, paths: list[Path], table_path: Path | None) -> list[Path]:
        """Neither the table that is used, nor one that bears the usual name."""
        tables = [*self._tables(_USUAL), *filter(None, [table_path])]
        names, places = {table.name for table in tables}, {table.resolve() for table in tables}
        return [path for path in paths if path.name not in names or path.resolve() not in places]

    def _recordings(self) -> list[Path]:
        paths = folders.recordings(self.root)
        in_bids = [path for path in paths if bids.entities(path)]
        if in_bids and (
            (self.root / "dataset_description.json").exists()
            or 2 * len(in_bids) > sum(not is_text(p) for p in paths)
        ):
            return [path for path in in_bids if bids.entities(path)["sub"] != "emptyroom"]
        return paths

    def _no_table(self, found: list[Path], paths: list[Path]) -> ValueError:
        problem = f"several possible participants tables ({listing((p.name for p in found), 4)})"
        return ValueError(
            f"{self.root} has {problem if found else 'no participants table'}; name one with "
            "participants (--participants), or describe the paths with pattern (--pattern)"
            + advice(self.root, paths)
        )

    def all_recordings(self) -> dict[str, Path]:
        """By their paths below the folder, for when it is not known whose they are."""
        likely = self._tables(_LIKELY)
        table_path = self._named_table() or (likely[0] if len(likely) == 1 else None)
        paths = self._without_tables(folders.recordings(self.root), table_path)
        return {relative(path, self.root): path for path in paths}

    def claim_by_pattern(self, pattern: str, chosen: Chosen) -> Claimed:
        root, table_path = self.root, self._named_table() or next(iter(self._tables(_USUAL)), None)
        table = self._read(table_path)
        seen = self._without_tables(patterns.recordings_under(root, pattern), table_path)
        fitting, other_cut = patterns.cuts(root, pattern, seen)
        if not fitting:
            saw = listing((relative(path, root) for path in seen), 6) or "no recording"
            raise ValueError(
                f"the pattern {pattern!r} matches nothing in {root}, which holds {saw}"
                + advice(root, seen, list(table.index.unique()))
            )
        for path in [] if table_path else self._tables(_LIKELY, list(fitting))[:1]:
            with suppress(ValueError):  # it only might have been the table
                table, table_path = self._read(path), path
        unfit = [p for p in seen if p != table_path and not {p, p.parent} & fitting.keys()]
        kept = selected(fitting, root, chosen)
        patterns.warn_of_ambiguity(fitting, other_cut)
        patterns.warn_of_other_labels(fitting, root)
        patterns.warn_of_pooled_runs(kept)
        files, table = by_pattern(kept, root, table)
        return Claimed(files, [*unfit, *kept], table, table_path)

    def claim_by_table(self, chosen: Chosen, within: str) -> Claimed:
        paths, table_path = self._recordings(), self._named_table()
        found = [table_path] if table_path else self._tables(_ANY)
        if len(found) == 1:
            table_path, table = found[0], self._read(found[0])
            paths = self._without_tables(paths, table_path)
        elif found or not paths or not all(map(bids.entities, paths)):
            raise self._no_table(found, paths)
        else:  # BIDS names say who is who
            names = distinct(f"sub-{bids.entities(path)['sub']}" for path in paths)
            table = self._read(None).reindex(names)
        if not paths:
            raise ValueError(f"{self.root} holds no recordings")
        column = next((name for name in table if name.lower() == within.lower()), None)
        if column and table[column].count() and not table.index.has_duplicates:
            raise ValueError(
                f"each subject has one row, and so one {column}; for groups of different people "
                "use group (--group), or give the table a row for each subject and condition"
            )
        paths = list(selected({path: {} for path in paths}, self.root, chosen))
        files = by_table(paths, self.root, table, table_path.name if table_path else "", within)
        return Claimed(files, paths, table, table_path)
