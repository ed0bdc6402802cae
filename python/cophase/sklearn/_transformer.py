"""The estimator, with scikit-learn's conventions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from cophase import _base, _eeg
from cophase._base import Precision
from cophase._eeg import Groups, Picks
from cophase._engine import BANDS, Bands, Measures
from cophase.sklearn._items import Item, about, items_of, opened, with_arrays_as_epochs
from cophase.sklearn._layout import Layout, epoch_samples
from cophase.sklearn._settings import Settings
from cophase.sklearn._table import require_single_epochs_will_do, table_of


class Connectivity(TransformerMixin, BaseEstimator):
    """Recordings or epochs in, and a row of named edges out for each.

    A row holds the values of `cophase.connectivity` for that recording or epoch, and depends on no
    other row. ``fit`` learns only the columns, from the first item. ``X`` is one of:

    - a list, array, Series or one-column table of recordings, with a row for each. A recording is
      a path, an MNE Raw or Epochs, or an array ``(channel, time)`` or ``(epoch, channel, time)``.
    - one Epochs, or one array ``(epoch, channel, time)``, with a row for each epoch. A list of
      equal arrays ``(channel, time)`` that are no longer than ``epoch`` counts as such an array.

    Channels are matched by name. The edges of a bad or flat channel are NaN, for an imputer.

    Parameters
    ----------
    measures
        As in `cophase.connectivity`. Those that compare epochs, such as ``"psi"`` and ``"coh"``,
        need a recording for each row.
    sfreq, names
        The sampling rate in Hz and the channel names of arrays, or of files that lack them.
    picks, seeds, targets, groups
        As in `cophase.connectivity`. They choose among the channels of the first item of ``fit``,
        whether those are marked as bad or not. Each row reduces its groups by itself.
    bands, epoch, order, decimate, precision
        As in `cophase.connectivity`.
    preprocess
        ``True`` cleans each recording with `cophase.preprocess`, and a dict gives that its options:
        ``{"clean": False}`` only takes the average reference. By default nothing is done.
    n_threads
        By default as many as OpenMP allows. The result does not depend on it.

    Attributes
    ----------
    names_
        The channels that the columns are made of.
    bands_
        The real edges in Hz of each band that the sampling rate and the epochs hold.
    n_features_in_
        The number of channels, if ``fit`` was given arrays.
    """

    def __init__(
        self,
        measures: Measures = ("pli", "aec", "mscoh"),
        *,
        sfreq: float | None = None,
        names: Iterable[str] | None = None,
        picks: Picks = None,
        seeds: Picks = None,
        targets: Picks = None,
        groups: Groups = None,
        bands: Bands | str | Sequence[str] | None = tuple(BANDS),
        epoch: float | None = 5.0,
        order: int | None = None,
        decimate: bool = False,
        precision: Precision = "single",
        preprocess: bool | Mapping[str, Any] = False,
        n_threads: int | None = None,
    ) -> None:
        self.measures = measures
        self.sfreq = sfreq
        self.names = names
        self.picks = picks
        self.seeds = seeds
        self.targets = targets
        self.groups = groups
        self.bands = bands
        self.epoch = epoch
        self.order = order
        self.decimate = decimate
        self.precision = precision
        self.preprocess = preprocess
        self.n_threads = n_threads

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the channels and bands from the first item, and compute nothing."""
        self._fit(X)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """An array of float64, ``(row, feature)``."""
        check_is_fitted(self)
        return self._table(items_of(X, self._layout.settings))

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """``fit`` and ``transform``, with each file read once."""
        return self._table(self._fit(X))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Names such as ``pli_alpha_Fz--Pz``, or ``psi_alpha_Fz->Pz`` where direction counts.

        ``input_features`` is not used.
        """
        check_is_fitted(self)
        return self._layout.columns.names()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        takes = tags.input_tags
        takes.two_d_array, takes.three_d_array = False, True
        takes.string, takes.allow_nan = True, True
        return tags

    @_eeg.log_level_kept()
    def _fit(self, X: Any) -> list[Item]:
        """The items, of which the first has been read."""
        settings = Settings.of(self.get_params(deep=False))
        items = items_of(X, settings)
        with about(items[0].label):
            items[0] = opened(items[0], settings)
            first = with_arrays_as_epochs(items[:1], epoch_samples(items, settings))[0]
            if first.by_epoch:
                require_single_epochs_will_do(settings)
            self._layout = layout = Layout.of(first, settings)
        self.names_, self.bands_ = list(layout.nodes), dict(layout.bands)
        if layout.n_channels is not None:
            self.n_features_in_ = layout.n_channels
        elif hasattr(self, "n_features_in_"):
            del self.n_features_in_
        return items

    @_eeg.log_level_kept()
    def _table(self, items: list[Item]) -> np.ndarray:
        _base.control(self.n_threads)  # refuses what is no number of threads
        items = with_arrays_as_epochs(items, self._layout.epoch_samples)
        return table_of(items, self._layout, self.n_threads)
