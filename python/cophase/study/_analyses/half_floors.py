"""The noise floors of each subject's odd and even epochs, for the reliability of the excess.

They are stored apart from the halves themselves, which another null or seed leaves as they are.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cophase._base import NotEnoughData
from cophase.study._analyses import _halves
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses.excess import SURROGATES, subject_floors

if TYPE_CHECKING:
    import numpy as np

    from cophase._engine import Measure
    from cophase.study._compute.pipeline import Subject


class HalfFloors(Analysis):
    name = "half_floors"
    title = "Noise floors of the halves"
    stores = ("floor_of_halves_",)
    reads = ("null", "seed")
    needs_halves = True

    def is_on(self) -> bool:
        return bool(self.settings["null"])

    def _from_one_pass(
        self, subject: Subject, measures: Mapping[str, Measure]
    ) -> dict[str, np.ndarray]:
        """A measure that has no floor must not cost the others theirs."""
        try:
            return subject_floors(subject, self.settings, measures).halves
        except NotEnoughData:
            found: dict[str, np.ndarray] = {}
            if len(measures) > 1:
                for name, measure in measures.items():
                    found |= self._from_one_pass(subject, {name: measure})
            return found

    def compute_by_measure(
        self, subject: Subject, measures: Mapping[str, Measure]
    ) -> dict[str, dict[str, Any]]:
        s, found = self.settings, {}
        separate, passed = _halves.separate(subject, s), self._from_one_pass(subject, measures)
        for name, measure in measures.items():
            if separate.needed_for(measure):
                floors = separate.floors(measure, s["null"], SURROGATES, s.seed)
            else:
                floors = passed.get(name)
            # Only their mean over edges is used, for which half the bytes will do.
            small = None if floors is None else floors.astype("float32")
            found[name] = _halves.stored(f"floor_of_halves_{name}", small, measure)
        return found


ANALYSIS = HalfFloors
