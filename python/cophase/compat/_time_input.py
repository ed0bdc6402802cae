"""The epochs of the measures over time: samples and their wavelets, or an EpochsTFR."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsTFR, tfr_array_morlet, tfr_array_multitaper

from cophase import _base, _core, _engine
from cophase.compat import _inputs
from cophase.compat._warnings import warn

_USUAL_TIME_BANDWIDTH = 4.0


@dataclass(frozen=True)
class Wavelets:
    """The arguments that an EpochsTFR makes idle."""

    freqs: Any
    sfreq: float | None
    mode: str
    mt_bandwidth: float | None
    n_cycles: Any


def _rising(freqs: Any, sfreq: float) -> np.ndarray:
    if freqs is None:
        raise TypeError("`freqs` must be specified when `data` is not an EpochsTFR object")
    found = np.array(freqs, ndmin=1)
    if found.ndim > 1 or not found.size or found.dtype.kind not in "fiu" or not (found > 0).all():
        raise ValueError(f"freqs must be a positive number or a list of them, got {freqs!r}")
    if (found[1:] <= found[:-1]).any():
        raise ValueError("Frequencies should be in increasing order")
    if (above := found[found > sfreq / 2]).size:
        raise ValueError(f"Frequencies {above} Hz are larger than Nyquist = {sfreq / 2:.2f} Hz")
    return found


def _cycles(n_cycles: Any, freqs: np.ndarray, seconds: float) -> np.ndarray:
    cycles = np.ravel(np.array(n_cycles, float))
    if len(cycles) not in (1, len(freqs)):
        raise ValueError(
            f"n_cycles must be float or an array of length {len(freqs)} frequencies, got "
            f"{len(cycles)} cycles instead."
        )
    if not (cycles > 0).all():
        raise ValueError(f"n_cycles must be positive, got {n_cycles!r}")
    if (freqs < cycles / seconds).any():
        raise ValueError(
            "At least one value in n_cycles corresponds to a wavelet longer than the signal. Use "
            "less cycles, higher frequencies, or longer epochs."
        )
    return np.broadcast_to(cycles, freqs.shape)


class Samples:
    """``values`` is ``(epoch, node, time)``."""

    def __init__(self, data: Any, asked: Wavelets) -> None:
        _base.choice("mode", asked.mode, ("cwt_morlet", "multitaper"))
        sfreq = asked.sfreq
        if isinstance(data, mne.BaseEpochs):
            data, sfreq = data.get_data(copy=False, verbose="error"), data.info["sfreq"]
        if sfreq is None:
            raise ValueError("Sampling frequency (sfreq) is required with array input.")
        if not isinstance(data, np.ndarray):
            data = np.concatenate([own for own, _ in _inputs.TimeSeries(data, sfreq).batches()])
        if data.ndim != 3 or not data.size:
            raise ValueError(
                f"data must hold epochs, as (n_epochs, n_signals, n_times), got {data.shape}"
            )
        _base.positive("sfreq", sfreq, off=False)
        self.values = data if np.iscomplexobj(data) else _engine.real_array(data)
        self.sfreq, self.method = float(sfreq), asked.mode
        self.freqs = _rising(asked.freqs, self.sfreq)
        self._cycles = _cycles(asked.n_cycles, self.freqs, data.shape[-1] / self.sfreq)
        self._time_bandwidth = None
        if asked.mode == "multitaper":
            given = _USUAL_TIME_BANDWIDTH if asked.mt_bandwidth is None else asked.mt_bandwidth
            self._time_bandwidth = _base.number("mt_bandwidth", given)
            if not self._time_bandwidth >= 2:
                raise ValueError(
                    f"mt_bandwidth is a time_bandwidth, and should be >= 2.0 for good tapers, got "
                    f"{given}"
                )

    def check(self, nodes: list[int], bins: np.ndarray) -> None:
        """Warns of flat signals and of long wavelets, or refuses those."""
        x, n_times = self.values, self.values.shape[-1]
        suspects = (x[..., 0] == x[..., -1]) & np.isin(np.arange(x.shape[1]), nodes)
        if flat := {int(n) for e, n in np.argwhere(suspects) if (x[e, n] == x[e, n, 0]).all()}:
            warn(
                f"these signals are flat in some epochs, where their values are NaN or say "
                f"nothing: {_base.listing(list(map(str, sorted(flat))))}. Leave them out",
                "compat-flat",
            )
        if self.method == "multitaper":
            return
        deviations = self._cycles[bins] / (2 * np.pi * self.freqs[bins])
        lengths = 2 * np.ceil(5 * deviations / (1 / self.sfreq)) - 1
        if lengths.max() > n_times:
            message = (
                f"At least one of the wavelets is longer than the signal ({lengths.max():.0f} > "
                f"{n_times} samples). Use a longer signal or shorter wavelets."
            )
            if lengths[0] > n_times:
                raise ValueError(message)
            warn(message, "compat-long-wavelet")

    def bytes_per_point(self) -> int:
        """What `for_core` takes for one node and frequency of an epoch."""
        n_tapers = int((self._time_bandwidth or 2) - 1)
        return 32 * n_tapers * int(self.values.shape[-1]) if np.iscomplexobj(self.values) else 0

    def for_core(self, epochs: slice, nodes: list[int], bins: np.ndarray) -> _core.TimeInput:
        x, freqs, cycles = self.values[epochs], self.freqs[bins], self._cycles[bins]
        if np.iscomplexobj(x):
            return _core.TimeInput(self._of_complex(x[:, nodes], freqs, cycles))
        view = _inputs.core_view(x, self.sfreq, nodes)
        wavelets = list(zip(freqs.tolist(), cycles.tolist(), strict=True))
        return _core.TimeInput(view, wavelets, self._time_bandwidth)

    def _of_complex(self, x: np.ndarray, freqs: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        """The core convolves only real samples, so MNE does these."""
        shared = {"n_cycles": cycles, "output": "complex", "verbose": "error"}
        if self._time_bandwidth is None:
            z = tfr_array_morlet(x, self.sfreq, freqs, zero_mean=False, **shared)[:, :, None]
            return np.ascontiguousarray(z, complex)
        z, weights = tfr_array_multitaper(
            x, self.sfreq, freqs, time_bandwidth=self._time_bandwidth, return_weights=True, **shared
        )
        return np.ascontiguousarray(
            z * (weights * _inputs.taper_scales(weights))[..., None], complex
        )


class Transformed:
    """``values`` is ``(epoch, node, taper, freq, time)``."""

    def __init__(self, data: EpochsTFR) -> None:
        self.values = _inputs.coefficients(data)
        if data.weights is not None:
            self.values *= _inputs.taper_scales(data.weights)[:, None]
        self.sfreq, self.freqs = float(data.sfreq), data.freqs
        self.method = "cwt_morlet" if data.method == "morlet" else data.method

    def bytes_per_point(self) -> int:
        return 16 * int(self.values.shape[2] * self.values.shape[-1])

    def for_core(self, epochs: slice, nodes: list[int], bins: np.ndarray) -> _core.TimeInput:
        z = self.values[epochs]
        if len(nodes) < z.shape[1]:
            z = z.take(nodes, axis=1)
        if len(bins) < len(self.freqs):
            z = z.take(bins, axis=3)
        return _core.TimeInput(np.ascontiguousarray(z, complex))


def real_rows(source: Samples | Transformed) -> np.ndarray:
    """``(epoch, node, ...)``, with the rank that the real part of the cross-spectra has."""
    x = source.values
    return np.ascontiguousarray(x, complex).view(float) if np.iscomplexobj(x) else x


def source_of(data: Any, asked: Wavelets) -> Samples | Transformed:
    is_listed = isinstance(data, list | tuple | Iterator) and not hasattr(data, "info")
    if not is_listed and not isinstance(data, np.ndarray | mne.BaseEpochs | EpochsTFR):
        raise TypeError(
            f"`data` must be an instance of Epochs, EpochsTFR, or a NumPy array, got {type(data)} "
            "instead."
        )
    return Transformed(data) if isinstance(data, EpochsTFR) else Samples(data, asked)
