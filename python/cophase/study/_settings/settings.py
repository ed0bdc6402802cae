"""Every setting of a study, declared once. An analysis declares its own, in its module."""

# ruff: noqa: RUF009 (_setting returns a field)

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import cophase as cp
from cophase import _eeg, _engine
from cophase._base import (
    CHANNELS_IN,
    FEWEST_DRAWS,
    MOST_PERMUTATIONS,
    Precision,
    flag,
    order_of,
    whole,
)
from cophase._engine import BANDS, INDIVIDUAL, MEASURES, Bands, IndividualBands, Measure
from cophase.study._settings import checks
from cophase.study._settings.declaration import (
    LONGEST,
    Check,
    Flag,
    Options,
    Setting,
    Stage,
    between,
    is_unset,
    one_of,
    path_of,
    plain,
    refuse_unknown,
    text,
    texts,
)
from cophase.study._settings.vary import check_vary


def _setting(check: Check, help: str, *flags: Flag, **more: Any) -> Any:
    return field(metadata={"setting": Setting("", check, help, flags, **more)})


_cohort = partial(_setting, topic="cohort", finds_cohort=True)
_statistics = partial(_setting, topic="statistics")
_reading = partial(_setting, topic="reading", stage="cleaning")
_cleaning = partial(_setting, topic="cleaning", stage="cleaning")
_connectivity = partial(_setting, topic="connectivity", stage="measuring")


@dataclass(frozen=True)
class Settings:
    """Checked and complete. ``settings[name]`` also gives those that an analysis declares."""

    folder: Path = _cohort(
        path_of,
        "the recordings: a BIDS folder, or any folder with a table or a pattern",
        Flag("DIR", nargs="?", type=Path),
        finds_cohort=False,
    )
    participants: Path | None = _cohort(
        path_of,
        "the TSV, CSV or xlsx table of participants",
        Flag("--participants", type=Path, metavar="FILE"),
        shown="found in the folder",
    )
    id_column: str | None = _cohort(
        text,
        "the table's column of identifiers",
        Flag("--id-column", metavar="COLUMN"),
        shown="found by name",
    )
    pattern: str | None = _cohort(
        checks.pattern,
        "paths that say who is who, like {group}/{subject}-{condition}.edf",
        Flag("--pattern"),
    )
    task: str | None = _cohort(text, "use this task only", Flag("--task", metavar="LABEL"))
    session: str | None = _cohort(text, "use this session only", Flag("--session", metavar="LABEL"))
    run: str | None = _cohort(text, "use this run only", Flag("--run", metavar="LABEL"))
    exclude: dict[str, str] | None = _cohort(
        checks.exclusions,
        "subjects to leave out, each perhaps with its reason, like sub-07=drowsy",
        Flag("--exclude", nargs="*", action="extend", metavar="ID[=REASON]"),
        finds_cohort=False,
    )

    group: str | None = _statistics(
        text,
        "the column that gives the groups: 2 to 12, of 2 subjects or more",
        Flag("--group", metavar="COLUMN", shortened=("--g", "--gr", "--gro", "--grou")),
        shown="the pattern's, or none",
        finds_cohort=True,
    )
    levels: list[str] | None = _statistics(
        texts,
        "the groups to use, the reference first",
        Flag("--levels", nargs="+", metavar="LEVEL"),
        shown="all, sorted, with a name such as control or HC first",
    )
    within: str | None = _statistics(
        text,
        "what differs within each subject: a column, a BIDS entity such as ses, or any name",
        Flag("--within", metavar="NAME"),
        shown="the pattern's condition, or none",
        finds_cohort=True,
    )
    conditions: list[str] | None = _statistics(
        texts,
        "the conditions to compare, the reference first; they may be marks in the recordings",
        Flag("--conditions", nargs="+", metavar="LABEL"),
        shown="all",
        finds_cohort=True,
    )
    covariates: list[str] | None = _statistics(
        texts,
        "columns, such as age, that the tests between groups and the correlations allow for",
        Flag("--covariates", nargs="*", metavar="COLUMN"),
        finds_cohort=True,
    )
    correlate: list[str] | None = _statistics(
        texts,
        "columns of scores, such as MMSE, to correlate with each subject's means",
        Flag("--correlate", nargs="*", metavar="COLUMN"),
        finds_cohort=True,
    )
    alpha: float = _statistics(
        between(0, 1),
        "the significance level",
        Flag("--alpha", type=float, shortened=("--a",)),
        default=0.05,
    )
    n_permutations: int = _statistics(
        lambda name, value: whole(name, value, FEWEST_DRAWS, MOST_PERMUTATIONS),
        "the number of permutations in each test",
        Flag("--permutations", type=int, metavar="N"),
        default=2000,
    )
    equal_variance: bool = _statistics(
        flag,
        "let the permutation tests assume that the groups have one spread",
        Flag("--equal-variance", switch=True),
        default=False,
    )
    seed: int = _statistics(
        lambda name, value: whole(name, value, most=2**32 - 1),
        "seeds surrogates and permutations",
        Flag("--seed", type=int, metavar="N"),
        default=0,
    )
    vary: Any = _statistics(
        check_vary,
        "test the findings again under other settings: some usual ones, or all combinations of "
        "those that you list, like reference epoch=2,5,10",
        Flag(
            "--vary",
            nargs="*",
            action="extend",
            metavar="SETTING",
            convert=checks.all_unless_listed,
        ),
        Flag("--no-vary", action="store_const", const=False, help="turn off a config's vary"),
        shown="off",
    )

    sfreq: float | None = _reading(
        between(0, 1e7),
        "the sampling rate in Hz, if a file gives none",
        Flag("--sfreq", type=float, metavar="HZ"),
    )
    channels_in: Any = _reading(
        one_of(*CHANNELS_IN),
        "whether a bare matrix has its channels in rows or columns, or the order of its three axes",
        Flag("--channels-in", choices=CHANNELS_IN, metavar="rows|columns|time,channel,epoch"),
    )
    variable: str | None = _reading(
        text,
        "the variable to read from a .mat or .npz file, or the stream of an XDF file",
        # Released commands could shorten it to --var, which --vary would make ambiguous.
        Flag("--var", "--variable", metavar="NAME"),
    )
    names: Any = _reading(
        checks.channel_names,
        "new names: one for each channel, or some as OLD=NEW",
        Flag("--names", nargs="+", metavar="NAME", convert=checks.names_from_words),
    )
    montage: str | None = _reading(
        checks.montage,
        "positions: a standard montage, such as biosemi64, or a file",
        Flag("--montage", metavar="NAME|FILE"),
    )
    picks: Any = _reading(
        checks.pick_list,
        "the channels to analyse, or their type",
        Flag("--picks", nargs="+", metavar="NAME"),
        shown="the brain channels",
    )
    during: Any = _reading(
        checks.part,
        "analyse only the part with this label, or between two times in seconds",
        Flag("--during", nargs="+", metavar="LABEL", convert=checks.part_from_words),
    )

    reference: str | list[str] | None = _cleaning(
        checks.reference,
        "the new reference of EEG: average, csd (current source density), rest (the reference at "
        "infinity), some channels, or none",
        Flag("--reference", nargs="+", metavar="NAME", convert=checks.unless_none),
        default="average",
        off=True,
    )
    clean: dict[str, Any] | None = _cleaning(
        Options(lambda: cp.preprocess, ("notch", "highpass", "lowpass", "bads", "ica", "reject")),
        "clean each recording; --no-clean only re-references it",
        Flag("--clean", switch=True, shortened=("--cl",)),
        default=True,
        off=True,
    )
    sound: bool = _cleaning(
        flag,
        "suppress sensor noise with SOUND, after the other cleaning",
        Flag("--sound", switch=True),
        default=False,
        stage="measuring",  # it leaves the decisions of the other cleaning as they are
    )

    source: str | None = _connectivity(
        checks.inverse_method,
        "analyse 68 cortical regions, by the inverse method lcmv (which the bare flag means), "
        "eloreta, sloreta or wmne",
        Flag(
            "--source",
            nargs="?",
            const="lcmv",
            type=str.lower,
            choices=(*checks.INVERSE_METHODS, "none"),
            convert=checks.unless_none,
        ),
        shown="off",
    )
    head: dict[str, Any] = _connectivity(
        Options(
            lambda: cp.source.regions, ("subject", "subjects_dir", "trans", "snr"), checks.head
        ),
        "the head model; with {subject} or a {column} of the table in it, each has their own",
        Flag(
            "--subjects-dir",
            option="subjects_dir",
            metavar="DIR",
            help="FreeSurfer's folder of subjects, for heads other than the template",
        ),
        Flag(
            "--mri",
            option="subject",
            metavar="PATTERN",
            help="each subject's name in it, with {subject} or a {column} (default: {subject})",
        ),
        Flag(
            "--trans",
            option="trans",
            metavar="PATTERN",
            help="each subject's coregistration, like coreg/{subject}-trans.fif, or a {column}",
        ),
        default=True,
        shown="the template",
    )
    atlas: str | None = _connectivity(
        checks.atlas,
        "the regions at source level: lobes, which suit sparse caps; a .annot file of fsaverage; "
        "or an atlas of the FreeSurfer subjects, like aparc.a2009s",
        Flag("--atlas", metavar="lobes|FILE|NAME", convert=checks.unless_none),
        shown="Desikan-Killiany",
    )
    groups: Any = _connectivity(
        checks.channel_groups,
        "make groups of channels the nodes: scalp for five regions, lobes at source level, or your "
        "own, like left=F3,C3 right=F4,C4",
        Flag("--groups", nargs="+", metavar="NAME[=CHANNELS]", convert=checks.groups_from_words),
        shown="off",
    )
    measures: dict[str, Measure] = _connectivity(
        checks.named_measures,
        "the measures of connectivity to compute",
        Flag("-m", "--measures", nargs="+", metavar="NAME", help=f"any of {', '.join(MEASURES)}"),
        default=("pli", "aec", "mscoh"),
    )
    bands: Bands | None = _connectivity(
        checks.named_bands,
        "the frequency bands, like alpha or mu=9-11; individual to let them follow each "
        "recording's alpha peak; or none for no filter",
        Flag("--bands", nargs="+", metavar="BAND", convert=checks.bands_from_words),
        default=BANDS,
        shown="delta to gamma",
        off=True,
    )
    epoch: float = _connectivity(
        between(0, LONGEST),
        "the length of an epoch in seconds",
        Flag("--epoch", type=float, metavar="SECONDS"),
        default=5.0,  # Cleaning reads it too, and files its rejections under it.
    )
    max_epochs: int | None = _connectivity(
        lambda name, value: whole(name, value, 1),
        "use only the first clean epochs, so that everyone has as many",
        Flag("--max-epochs", type=int, metavar="N"),
        shown="all",
    )
    order: int | None = _connectivity(
        lambda _, value: order_of(value),
        "the order of the band-pass filter",
        Flag("--order", type=int, metavar="N"),
        shown="1.665 s of samples",
    )
    decimate: bool = _connectivity(
        flag,
        "evaluate each band at a lower rate in every analysis: faster, and the values move a "
        "little. The flag turns on --hfrn too, unless you add --no-hfrn",
        # Released commands have this flag for --hfrn, and count on it to turn that on.
        Flag("--decimate", switch=True, also_in="hfrn"),
        default=False,
    )
    precision: Precision = _connectivity(
        one_of("single", "double"),
        "the arithmetic: single, or the slower double",
        Flag("--precision", choices=("single", "double")),
        default="single",
    )

    of_analyses: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.of_analyses[name] if name in self.of_analyses else getattr(self, name)

    def changed(self, **values: Any) -> Settings:
        theirs = {name: values.pop(name, value) for name, value in self.of_analyses.items()}
        return replace(self, of_analyses=theirs, **values)

    def label(self, name: str) -> str:
        """How the report calls one of the measures, or another variable."""
        measure = self.measures.get(name)
        about = {} if measure is None else _engine.measure_variables(name, measure)[name]
        return _eeg.label(name, about)

    def weights(self) -> list[str]:
        """The measures that can be the weights of an undirected graph."""
        traits = {name: _engine.traits(m) for name, m in self.measures.items()}
        return [name for name, t in traits.items() if t.non_negative and t.symmetry == "symmetric"]

    def plain(self) -> dict[str, Any]:
        """As TOML and JSON can hold them."""
        values = {name: plain(self[name]) for name in (*SHARED, *self.of_analyses)}
        values["measures"] = {
            name: {key: plain(value) for key, value in _engine.measure_settings(measure).items()}
            for name, measure in self.measures.items()
        }
        if isinstance(self.bands, IndividualBands):
            values["bands"] = {INDIVIDUAL: True} | self.bands
        return values

    def of_stages(self, *stages: Stage) -> dict[str, Any]:
        """The shared settings that these stages are the first to read, as plain values."""
        values = self.plain()
        return {name: values[name] for name, own in SHARED.items() if own.stage in stages}


SHARED = {
    f.name: replace(f.metadata["setting"], name=f.name) for f in fields(Settings) if f.metadata
}
"""The settings of the whole study, as against those that one analysis declares."""


def checked(given: Mapping[str, Any], declared: Mapping[str, Setting] = SHARED) -> Settings:
    refuse_unknown(given, declared, "a study")
    if is_unset(given.get("folder")):
        raise ValueError("folder is missing: name the folder of recordings, or give a config")
    values = {name: setting.resolve(given) for name, setting in declared.items()}
    if values["decimate"] and values.get("hfrn"):
        values["hfrn"]["decimate"] = True
    settings = Settings(**{name: values.pop(name) for name in SHARED}, of_analyses=values)
    _engine.require_real(settings.measures, "a study")
    if settings.groups == "scalp" and settings.source:
        raise ValueError("groups='scalp' is for sensors; with source, use lobes")
    if settings.atlas and not settings.source:
        raise ValueError("atlas is for the source level; add source (--source)")
    if settings.atlas not in (None, "aparc") and settings.groups == "lobes":
        raise ValueError("groups='lobes' is made of the default atlas; leave out atlas or groups")
    return settings
