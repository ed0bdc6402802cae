"""The electrodes of a simulation, from each way of naming them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeAlias

import mne
import numpy as np

from cophase import _base, _eeg

Montage: TypeAlias = str | Sequence[str] | mne.channels.DigMontage | mne.Info | None

_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
_FEWEST = 4  # as for every head model
_RADII = (0.04, 0.2)  # metres: outside these, positions are in another unit


class Electrodes(NamedTuple):
    """Names, and positions in metres in the head frame, in a form that can key a cache."""

    names: tuple[str, ...]
    places: tuple[tuple[float, ...], ...]

    def info(self, sfreq: float) -> mne.Info:
        places = dict(zip(self.names, np.array(self.places), strict=True))
        montage = mne.channels.make_dig_montage(places, coord_frame="head")
        info = mne.create_info(list(self.names), sfreq, "eeg")
        return info.set_montage(montage, verbose="error")


def _standard(name: str) -> mne.channels.DigMontage:
    try:
        return mne.channels.make_standard_montage(name)
    except ValueError:
        known = mne.channels.get_builtin_montages()
        raise ValueError(
            f"montage={name!r} is not one of MNE's montages: give a list of channel names, or "
            f"one of {_base.listing(get_close_matches(name, known) or known, len(known))}"
        ) from None


def _info_of(montage: object) -> mne.Info:
    if isinstance(montage, mne.Info):
        return montage
    if isinstance(montage, str):
        montage = _standard(montage)
    if isinstance(montage, mne.channels.DigMontage):
        return mne.create_info(montage.ch_names, 1, "eeg").set_montage(montage)
    names: list[Any] = list(montage) if isinstance(montage, Iterable) else [montage]
    if not all(isinstance(name, str) for name in names):
        raise ValueError(
            "montage must be the name of an MNE montage, a list of channel names, a DigMontage "
            f"or an Info, got {montage!r}"
        )
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"montage names {_base.listing(repeated)} more than once")
    return mne.create_info([str(name) for name in names], 1, "eeg")


def electrodes(montage: Montage) -> Electrodes:
    """The EEG channels of the montage, in its order, those marked bad included."""
    info = _info_of(_TEN_TWENTY.split() if montage is None else montage)
    picks = mne.pick_types(info, eeg=True, exclude=()).tolist()
    if len(picks) < _FEWEST:
        raise ValueError(f"montage needs {_FEWEST} EEG channels or more, and has {len(picks)}")
    if _eeg.is_bipolar(info):
        raise ValueError("montage is bipolar: give its electrodes, and subtract them afterwards")
    names, xyz = [info["ch_names"][i] for i in picks], _eeg.positions(info, picks)
    if unknown := [name for name, at in zip(names, xyz, strict=True) if np.isnan(at).any()]:
        raise ValueError(
            f"no position is known for {_base.listing(unknown)}: leave these channels out of "
            "montage, or give a DigMontage or an Info that has their positions"
        )
    radius = np.median(np.linalg.norm(xyz - _eeg.HEAD_CENTRE, axis=1))
    if not _RADII[0] < radius < _RADII[1]:
        raise ValueError(
            f"the electrodes of montage lie {radius:.3g} m from the centre of the head: give "
            "their positions in metres"
        )
    return Electrodes(tuple(names), tuple(map(tuple, xyz.tolist())))
