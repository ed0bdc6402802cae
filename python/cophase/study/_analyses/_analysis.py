"""What an analysis of a study is, and what its section of the report is made of."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from cophase._base import NotEnoughData, warn

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from cophase.study._cohort.cohort import Cohort
    from cophase.study._compute.pipeline import Pipeline, Subject
    from cophase.study._settings.declaration import Setting
    from cophase.study._settings.settings import Settings


@dataclass(frozen=True)
class Brief:
    """A share of the report's first screen, for a reader with one minute."""

    lead: str = ""
    points: Sequence[str] = ()
    asides: Sequence[str] = ()
    cautions: Sequence[str] = ()
    drawing: Drawing | None = None
    terms: str = ""
    """What its words mean. The screen shows it once, however many briefs have it."""


@dataclass(frozen=True)
class Finding:
    """What was found, in plain words. It opens the analysis's section of the report."""

    summary: str
    details: list[str] = field(default_factory=list)
    brief: Brief | None = None


@dataclass(frozen=True)
class Drawing:
    caption: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Table:
    """``columns`` maps those to show, if the frame has them, to their headings."""

    frame: pd.DataFrame
    columns: Mapping[str, str]
    marked: pd.Series | None = None
    """The rows that stand out."""
    folded: str = ""
    """The words on which a reader clicks to see the table; without any, it is open."""


Part = str | Drawing | Table  # a text is a paragraph


@dataclass(frozen=True)
class Section:
    """An analysis's share of the report."""

    finding: Finding | None = None
    parts: Sequence[Part] = ()
    methods: str = ""


@dataclass(frozen=True)
class Chapter:
    """A section with its place in the report."""

    name: str
    title: str
    unfolded: bool
    section: Section


class Analysis:
    """One question that a study asks. The study calls these methods in their order here.

    `compute` may run on a worker, in an instance of its own. The module imports nothing heavy at
    its top, since ``--help`` reads its settings. It never chooses a test: ``cohort.tests`` has
    those that fit the design. `NotEnoughData` leaves a subject or the rest of the tests out, with
    a note; any other error surfaces.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    declares: ClassVar[tuple[Setting, ...]] = ()
    writes: ClassVar[tuple[str, ...]] = ()
    """Its files in the output folder: ``NAME.csv`` for a table, and ``NAME.nc`` for an array."""
    stores: ClassVar[tuple[str, ...]] = ()
    """How the names of its variables in a subject's file begin."""
    bulky: ClassVar[bool] = False
    """Those variables stay on disk, and `gather` reads them one subject at a time."""
    seeded: ClassVar[bool] = False
    """They depend on the seed."""
    unfolded: ClassVar[bool] = False
    """Its section follows the first screen. The others open on a click."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def is_on(self) -> bool:
        return True

    def rehearse(self, pipeline: Pipeline) -> None:
        """Refuse bad options, before any recording is opened."""

    def compute(self, subject: Subject) -> dict[str, Any]:
        """The variables to store for one recording."""
        return {}

    def gather(self, cohort: Cohort) -> None:
        """Put the subjects side by side, and add to ``cohort.arrays`` and ``cohort.columns``."""

    def tabulate(self, cohort: Cohort) -> None:
        """Add to ``cohort.tables`` what compares nothing."""

    def test(self, cohort: Cohort) -> None:
        """Add to ``cohort.tables``. It runs for each comparison, which is ``cohort.tests``."""

    def describe(self, cohort: Cohort) -> Section:
        """Tell of what `tabulate` found, if it did."""
        return Section()

    def section(self, cohort: Cohort) -> Section:
        """Tell of one comparison. ``cohort.tables`` may lack some that `test` would add."""
        return Section()


@contextmanager
def if_enough_data(what: str) -> Iterator[None]:
    try:
        yield
    except NotEnoughData as error:
        warn(f"no {what}: {error}")
