"""LCMV for one recording in several bands, as a study needs it."""

from __future__ import annotations

from typing import Any

import numpy as np

from cophase import _engine
from cophase._eeg import Recording
from cophase.source._filters import Band, Filters, Fit
from cophase.source._model import Model
from cophase.source._regions import warn_of_rank


class Beamformer:
    """It keeps each band's matrix, and gives the signals that `regions` would."""

    def __init__(self, rec: Recording, components: int, **head: Any) -> None:
        model = Model.chosen(rec.info, **head)
        self.components, self.sensors = components, model.sensors.signals(rec)
        self._filters, self._fits = Filters.of(model, "lcmv"), dict[Band, Fit]()
        # The rank before cleaning, so that one note tells of a whole cohort.
        dipoles = self._filters.dipoles
        self.n_regions = len(dipoles.names)
        warn_of_rank(model.sensors, self.n_regions, int(np.linalg.matrix_rank(dipoles.whitener)))
        model.sensors.warn_of_dropouts(rec)

    def _fit(self, band: Band) -> Fit:
        if band not in self._fits:
            self._fits[band] = self._filters.fitted(self.sensors, band, self.components)
        return self._fits[band]

    def regions(self, band: Band = _engine.WIDEBAND) -> _engine.Signals:
        return self._filters.applied(self.sensors, self._fit(band))

    def power(self, band: Band) -> np.ndarray:
        return self._fit(band).power

    def refitted(
        self, sensors: _engine.Signals, band: Band, regions: np.ndarray
    ) -> _engine.Signals:
        """Some regions of other samples at the same sensors."""
        fit = self._filters.fitted(sensors, band, self.components)
        return self._filters.applied(sensors, fit, regions)
