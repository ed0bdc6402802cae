"""What would be read from a recording or a cohort, as labelled lines of text."""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from cophase import _eeg
from cophase._base import counted, listing
from cophase._eeg import Recording
from cophase._io import folders, signatures
from cophase._io.cohort.entries import design_in_words
from cophase._io.cohort.folder import Folder
from cophase._io.cohort.matching import find_cohort
from cophase._io.guards import NoRate
from cophase._io.recording import Opened, opened

if TYPE_CHECKING:
    import pandas as pd

Line = tuple[str, str]
Options = Mapping[str, Any]
_ALL = 400  # names, which is all that any net has
_MOST_GROUPS = 12
_SHOWN_LINES, _SHOWN_CHARACTERS = 6, 160


@dataclass(frozen=True)
class _Facts:
    """Of one recording, without its samples."""

    lines: list[Line]
    nodes: list[str]
    seconds: float
    traits: dict[str, str]
    """Those in which the recordings of a cohort should agree."""


def _open(path: Path, reading: Options) -> tuple[Opened, str | None]:
    """The recording, and why its rate is unknown if it is."""
    options = {name: value for name, value in reading.items() if name != "picks"}
    try:
        return opened(path, **options), None
    except ValueError as error:
        if not isinstance(error.__cause__, NoRate) or "sfreq" in options:
            raise
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            return opened(path, 1.0, **options), str(error.__cause__)
        raise


def _time(rec: Recording, nodes: list[str], known: bool) -> Iterator[Line]:
    rate, unit = (rec.info["sfreq"], "s") if known else (1, "samples")
    length = (
        f"{len(rec.times) / rate:g} s ({len(rec.times)} samples)"
        if known
        else f"{len(rec.times)} samples"
    )
    if isinstance(rec, mne.BaseEpochs):
        yield "length", f"{counted(len(rec), 'epoch')} of {length}"
        yield "breaks", f"inside {counted(_eeg.broken_epochs(rec, nodes).sum(), 'epoch')}"
        marks = Counter(_eeg.event_names(rec))
    else:
        yield "length", length
        runs = _eeg.stretches(rec, nodes)
        at = listing(f"{start / rate:g}" for start, _ in runs[1:])
        longest = max((stop - start for start, stop in runs), default=0) / rate
        said = f"{len(runs) - 1}, at {at} {unit}; the longest stretch has {longest:g} {unit}"
        yield "breaks", said if len(runs) > 1 else "none"
        marks = Counter(str(t) for t in rec.annotations.description if not _eeg.is_break(t))
    yield "marks", listing((f"{text} ({n})" for text, n in marks.items()), 24) or "none"


def _positions(rec: Recording, rows: list[int]) -> str:
    own = np.isfinite(_eeg.own_positions(rec.info, rows)[:, 0])
    placed = np.isfinite(_eeg.positions(rec.info, rows)[:, 0]).sum()
    if not placed:
        return "none; give names (--names) or a montage (--montage) for head maps and interpolation"
    xyz, in_net = _eeg.positions(rec.info, rows), _eeg.net_names(rec.info)
    standard = _eeg.standard_positions(rec.ch_names)[rows]
    named = not own.any() or (not rec.info["dig"] and np.allclose(standard, xyz, equal_nan=True))
    source = "from their 10-20 names" if named else "from the file or the montage"
    net = _eeg.net_of(in_net)
    if net and np.allclose(_eeg.net_positions(in_net)[rows], xyz, equal_nan=True):
        source = f"from their names, as the net {net[0]}"
    return f"{placed} of {len(rows)}, {source}"


def _facts(path: Path, reading: Options) -> _Facts:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found, unknown = _open(path, reading)
        rec = found.rec
        rows = _eeg.select(rec.info, reading.get("picks"))
    info, types = rec.info, rec.get_channel_types()
    nodes = [rec.ch_names[i] for i in rows]
    others = {
        name: found.left_out.get(name)
        or ("marked bad" if name in info["bads"] else f"{kind} that is not picked")
        for name, kind in zip(rec.ch_names, types, strict=True)
        if name not in nodes
    }
    rate = f"unknown: {unknown}" if unknown else f"{info['sfreq']:g} Hz"
    filters = []
    if info["highpass"] > 0:
        filters.append(f"high-pass {info['highpass']:.4g} Hz")
    if info["lowpass"] < info["sfreq"] / 2:
        filters.append(f"low-pass {info['lowpass']:.4g} Hz")
    kind = listing(dict.fromkeys(types[i].upper() for i in rows))
    lines = [("rate", rate), *_time(rec, nodes, not unknown)]
    lines.append(("channels", f"{len(nodes)} {kind}: {listing(nodes, _ALL)}"))
    left_out = _eeg.left_out_in_words(others | found.dropped, _ALL)
    lines += [("left out", text) for text in left_out or ["nothing"]]
    lines += [("positions", _positions(rec, rows)), ("filters", listing(filters) or "none stated")]
    lines += [("projectors", text) for text in _eeg.pending(info, nodes)]
    if device := _eeg.recorded_by(info):
        lines.insert(0, ("device", f"{device.name}, by the names of its channels"))
    said = (str(w.message) for w in caught if issubclass(w.category, UserWarning))
    lines += [("notes", text) for text in dict.fromkeys(said)]
    samples = _eeg.samples(rec)
    traits = {
        "rate": rate,
        "stored as": f"epochs of {len(rec.times)} samples" if samples.ndim == 3 else "one run",
        "filters": listing(filters) or "none stated",
        "left out": listing(others, 30) or "nothing",
    }
    seconds = np.nan if unknown else samples[..., 0, :].size / info["sfreq"]
    return _Facts(lines, nodes, seconds, traits)


def _beginning(path: Path) -> Iterator[Line]:
    """How a file that cannot be read begins."""
    if not path.is_file():
        return
    yield "size", f"{path.stat().st_size:,} bytes"
    if kind := signatures.kind_of(path):
        yield "begins as", kind
    elif b"\0" not in (start := signatures.head(path, 2**16)):
        for line in start.decode(errors="replace").splitlines()[:_SHOWN_LINES]:
            shown = line[:_SHOWN_CHARACTERS]
            yield "begins with", line if shown == line else f"{shown}..."


def _groups(table: pd.DataFrame, group: str | None) -> Iterator[Line]:
    columns = [c for c in table if group is None or c.casefold() == group.casefold()]
    if not columns and group is not None:
        raise ValueError(f"group has {group!r}, which is not a column: {listing(table.columns)}")
    for column in columns:
        members = table.groupby(column).groups
        if group or (1 < len(members) <= _MOST_GROUPS and 2 * len(members) <= len(table) + 2):
            each = [
                f"{k} 1 ({v[0]})" if len(v) == 1 else f"{k} {len(v)}" for k, v in members.items()
            ]
            if len(missing := table.index[table[column].isna()]):
                each.append(f"missing in {listing(missing, 4)}")
            yield "groups", f"{column}: {listing(each, _MOST_GROUPS + 1)}"


def _by_value(values: Mapping[str, str]) -> list[str]:
    """Each value with who has it; the commonest first, and without names."""
    having = defaultdict(list)
    for who, value in values.items():
        having[value].append(who)
    usual, *rest = sorted(having, key=lambda value: -len(having[value]))
    if not rest:
        return [f"{usual}, in all"]
    others = [f"differs: {value} in {listing(having[value], 6)}" for value in rest]
    return [f"{usual}, in {len(having[usual])}", *others[:_MOST_GROUPS]]


def _compared(facts: Mapping[str, _Facts]) -> Iterator[Line]:
    for trait in next(iter(facts.values())).traits:
        each = {who: own.traits[trait] for who, own in facts.items()}
        yield from ((trait, text) for text in _by_value(each))
    if timed := sorted((f.seconds, who) for who, f in facts.items() if np.isfinite(f.seconds)):
        (least, first), (most, last) = timed[0], timed[-1]
        yield (
            "length",
            f"{least:g} s, in all"
            if least == most
            else f"{least:g} s ({first}) to {most:g} s ({last})",
        )
    sites = {who: {_eeg.canonical(n).casefold(): n for n in f.nodes} for who, f in facts.items()}
    counts = Counter(site for own in sites.values() for site in own)
    names = {site: name for own in sites.values() for site, name in own.items()}
    usual = [site for site, n in counts.items() if 2 * n > len(facts)]
    yield "channels", f"{len(usual)} that most have: {listing(map(names.get, usual), _ALL)}"
    for who, own in sites.items():
        lacks = listing(names[site] for site in usual if site not in own)
        adds = listing(name for site, name in own.items() if site not in usual)
        if said := [
            f"{verb} {which}" for verb, which in (("lacks", lacks), ("adds", adds)) if which
        ]:
            yield "channels", f"differs: {who} {' and '.join(said)}"
    broken = [who for who, own in facts.items() if dict(own.lines)["breaks"][0].isdigit()]
    yield "breaks", f"in {listing(broken, 6)}" if broken else "none"
    noted = defaultdict(list)
    for who, its in facts.items():
        for text in (text for label, text in its.lines if label == "notes"):
            noted[text].append(who)
    yield from (("notes", f"{listing(subjects, 4)}: {text}") for text, subjects in noted.items())


def _cohort(folder: Path, reading: Options, choice: Options) -> Iterator[Line]:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cohort = find_cohort(folder, **choice)
    except ValueError as error:
        paths = Folder(folder, choice.get("participants")).all_recordings()
        if not paths:
            raise
        yield "subjects", f"unknown: {error}"
        yield "recordings", f"{len(paths)}: {listing(paths, 8)}"
    else:
        paths = cohort.recordings
        people = dict.fromkeys(entry.subject for entry in cohort.entries.values())
        yield "design", design_in_words(cohort.entries.values())
        yield "table", cohort.table_path.name if cohort.table_path else "none"
        yield "subjects", f"{len(people)}: {listing(people, 8)}"
        if cohort.conditions:
            yield "conditions", listing(cohort.conditions, 20)
        if cohort.unmatched_rows:
            yield "subjects", f"without a recording: {listing(cohort.unmatched_rows, 30)}"
        if cohort.unmatched_files:
            why = "that the pattern does not fit" if choice.get("pattern") else "without a row"
            if cohort.conditions and not choice.get("pattern"):
                why += " or a condition"
            yield "subjects", f"files {why}: {listing(p.name for p in cohort.unmatched_files)}"
        by_person = cohort.table.groupby([e.subject for e in cohort.entries.values()], sort=False)
        varying = [c for c in cohort.table if by_person[c].nunique().max() > 1]
        group = choice.get("group")
        yield from _groups(by_person.first().drop(columns=[] if group else varying), group)
        yield from (
            ("notes", str(w.message)) for w in caught if issubclass(w.category, UserWarning)
        )
    facts = {}
    for who, path in paths.items():
        try:
            facts[who] = _facts(path, reading)
        except ValueError as error:
            yield "unreadable", f"{who}: {str(error).removeprefix(f'cannot read {path}: ')}"
    if facts:
        yield from _compared(facts)


def inspect(path: Path, reading: Options, cohort: Options) -> Iterator[Line]:
    """``reading`` has `read`'s options and ``picks``; ``cohort`` has `find_cohort`'s."""
    path = path.expanduser()
    if path.is_dir() and not folders.is_one_recording(path):
        yield "folder", str(path)
        yield from _cohort(path, reading, cohort)
        return
    yield "file", str(path)
    try:
        yield from _facts(path, reading).lines
    except ValueError:
        yield from _beginning(path)
        raise
