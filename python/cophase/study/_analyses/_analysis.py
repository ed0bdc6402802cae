"""What an analysis of a study is."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from cophase.study._analyses._section import Section
from cophase.study._compute.step import Step

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort
    from cophase.study._cohort.design import Design


class Analysis(Step):
    """One question that a study asks. It calls the methods of `Step`, and then these in order.

    The module imports nothing heavy at its top, since ``--help`` reads its settings. It never
    chooses a test: ``cohort.tests`` has those that fit the design. `NotEnoughData` leaves a subject
    or the rest of the tests out, with a note.
    """

    title: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()
    """The modules of the analyses whose results it reads. Those that are on run before it."""
    writes: ClassVar[tuple[str, ...]] = ()
    """Its files in the output folder: ``NAME.csv`` for a table, and ``NAME.nc`` for an array."""
    unfolded: ClassVar[bool] = False
    """Its section follows the first screen. The others open on a click."""

    def require(self, design: Design) -> None:
        """Refuse a design that it cannot serve, before any recording is opened."""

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
