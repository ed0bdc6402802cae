"""Spatial filters that are fitted to a band: LCMV, and the leading components of each region."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cophase import _eeg, _engine
from cophase._base import NotEnoughData
from cophase._preprocess import one_blas_thread
from cophase.source import _minimum_norm
from cophase.source._covariance import BandSpectra, band_spectra, warn_of_doubts
from cophase.source._lead_field import Dipoles
from cophase.source._model import Model

Band = tuple[float, float]

_LOADING = 0.005  # of the covariance's trace, which is added to its diagonal
_ALL = slice(None)
_ROUNDING = 1e-10  # of a region's largest variance: a component with less is none


class Fit(NamedTuple):
    matrix: np.ndarray
    """``(region and component, channel)``. Each row has a gain of 1 for the `background`."""
    power: np.ndarray
    """Of each region's first component in the band, per hertz."""
    rank: int


def _inverse_of_each(matrices: np.ndarray) -> np.ndarray:
    """Of ``(row, column, dipole)``, positive definite and small: Gauss-Jordan for all at once."""
    inverse = matrices.copy()
    for k in range(len(inverse)):
        column = inverse[:, k].copy()
        inverse[:, k] = np.eye(len(inverse))[k, :, None]
        row = inverse[k] / column[k]
        inverse -= column[:, None] * row
        inverse[k] = row
    return inverse


@dataclass(frozen=True)
class Filters:
    """All that a method needs of one head. It is the same for each band and recording."""

    dipoles: Dipoles
    gain: np.ndarray
    """That of `Dipoles.seen`."""
    normals: np.ndarray
    """``(direction, dipole)``: the normal to the cortex, flipped to its region's side."""
    background: np.ndarray
    fixed: dict[str, np.ndarray] | None
    """The filters of a minimum-norm method."""

    @classmethod
    def of(cls, model: Model, method: str, snr: float = 3.0) -> Filters:
        dipoles = Dipoles.of(model)
        gain, normals = dipoles.seen(model.sensors.eeg)
        fixed = None if method == "lcmv" else _minimum_norm.free_filters(model, method, snr)
        with one_blas_thread():
            return cls(dipoles, gain, normals * dipoles.flips, dipoles.background(), fixed)

    def _lcmv(self, spectra: BandSpectra) -> tuple[np.ndarray, np.ndarray]:
        """``W'W`` and the flipped sum of each region's filters, along the covariance's axes."""
        variances, regions = spectra.variances, self.dipoles.regions
        root = 1 / np.sqrt(variances / variances.sum() + _LOADING)
        fields = (spectra.axes * root).T @ self.gain
        inverses = _inverse_of_each(np.einsum("ird,jrd->ijd", fields, fields))
        filters = np.einsum("ijd,jrd->ird", inverses, fields)
        grams = np.array([(filters[..., own] @ filters[..., own].mT).sum(0) for own in regions])
        normal = np.einsum("id,ird->dr", self.normals, filters)
        sums = np.add.reduceat(normal, self.dipoles.starts[:-1])
        return grams * np.outer(root, root), sums * root

    def _in_axes(self, spectra: BandSpectra) -> tuple[np.ndarray, np.ndarray]:
        if self.fixed is None:
            return self._lcmv(spectra)
        to_sensors = np.linalg.pinv(self.dipoles.whitener, rtol=_ROUNDING) @ spectra.axes
        return to_sensors.T @ self.fixed["grams"] @ to_sensors, self.fixed["sums"] @ to_sensors

    def fitted(self, sensors: _engine.Signals, band: Band, components: int) -> Fit:
        with one_blas_thread():
            spectra = band_spectra(sensors, band, self.dipoles.whitener)
            if (rank := len(spectra.variances)) < 2 * components:
                raise NotEnoughData(
                    f"two regions with {components} components each need {2 * components} "
                    f"independent signals, and the channels hold {rank}; use fewer components"
                )
            warn_of_doubts(spectra, band, sensors.names)
            grams, sums = self._in_axes(spectra)
            # The eigenvectors of W C W' follow from those of the smaller C^1/2 W'W C^1/2.
            spread = np.sqrt(spectra.variances)
            sizes, vectors = np.linalg.eigh(grams * np.outer(spread, spread))
            sizes, vectors = sizes[:, ::-1][:, :components], vectors.mT[:, ::-1][:, :components]
            rows = vectors / spread
            noise = spectra.axes.T @ self.background @ spectra.axes
            rows /= np.sqrt(np.sum(rows @ noise * rows, axis=-1, keepdims=True))
            agreement = np.einsum("gkr,gr->gk", rows, sums * spectra.variances)
            rows *= (np.where(agreement < 0, -1, 1) * (sizes > _ROUNDING * sizes[:, :1]))[..., None]
            matrix = rows.reshape(-1, rank) @ spectra.axes.T @ self.dipoles.whitener
        return Fit(matrix, rows[:, 0] ** 2 @ spectra.variances, rank)

    def applied(
        self, sensors: _engine.Signals, fit: Fit, regions: np.ndarray | slice = _ALL
    ) -> _engine.Signals:
        """The signals of these regions, with the marks of the sensors'."""
        by_region = fit.matrix.reshape(len(self.dipoles.names), -1, len(sensors.names))[regions]
        count, matrix = by_region.shape[1], by_region.reshape(-1, len(sensors.names))
        names = _eeg.component_names(self.dipoles.names[regions].tolist(), count)
        return replace(
            sensors,
            samples=matrix @ sensors.samples[..., sensors.picks or _ALL, :],
            names=names,
            picks=[],
            unpicked=[],
            positions=self.dipoles.centres()[regions].repeat(count, axis=0),
            regions=_eeg.regions_of_components(names) if count > 1 else {},
        )
