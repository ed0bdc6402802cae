"""All that is computed from one recording. This is what runs on a worker."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
import xarray as xr

import cophase as cp
from cophase._base._options import number
from cophase._eeg._matrices import edge_mean
from cophase._eeg._segments import Recording
from cophase._engine import _measures
from cophase._preprocess import record
from cophase.source import _template
from cophase.study._capture import captured
from cophase.study._settings import Settings

WHOLE_BAND = "wideband"  # 1-70 Hz, in which sensor and source level are also compared
_WINDOWS = (1.0, 2.0, 3.0, 5.0, 10.0)
_SPECTRAL = ("mscoh", "imcoh", "psi")


def usable(w: np.ndarray) -> np.ndarray:
    """Which nodes of (..., band, node, node) have an edge with a value."""
    return (~np.isnan(w) & ~np.eye(w.shape[-1], dtype=bool)).any(axis=(-3, -1))


def _parts(result: xr.Dataset, prefix: str) -> dict[str, xr.Variable]:
    return {f"{prefix}{name}": w.variable for name, w in result.data_vars.items()}


@dataclass(frozen=True)
class Analysis:
    settings: Settings
    n_threads: int | None

    @property
    def _bands(self) -> Any:
        # Only the default bands may be dropped at a low rate, and they are known by identity.
        bands = self.settings.bands
        return cp.BANDS if list((bands or {}).items()) == list(cp.BANDS.items()) else bands

    def _shared(self, picks: Any) -> dict[str, Any]:
        s = self.settings
        return {
            "picks": picks,
            "order": s.order,
            "precision": s.precision,
            "n_threads": self.n_threads,
        }

    def _read(self, path: Path) -> Recording:
        s = self.settings
        return cp.read(path, s.sfreq, channels_in=s.channels_in, variable=s.variable)

    def _preprocess(self, rec: Recording, clean: dict[str, Any] | None) -> Recording:
        s = self.settings
        options: dict[str, Any] = {
            "reference": s.reference or False,
            "epoch": s.epoch,
            "seed": s.seed,
        }
        return cp.preprocess(rec, clean=bool(clean), **options | (clean or {}))

    def _head(self, *names: str) -> dict[str, Any]:
        head = self.settings.head
        chosen = {name: head[name] or None for name in ("subject", "subjects_dir", "trans", *names)}
        return chosen | {"picks": self.settings.picks}

    def _nodes(self, rec: Recording) -> tuple[Recording, Any]:
        """The signals to analyse, and which of them."""
        if self.settings.source is None:
            return rec, self.settings.picks
        return cp.source.regions(rec, self.settings.source, **self._head("snr")), None

    def _connectivity(self, rec: Recording, picks: Any, bands: Any) -> xr.Dataset:
        s = self.settings
        return cp.connectivity(rec, s.measures, bands=bands, epoch=s.epoch, **self._shared(picks))

    def _paired(self, sensors: Recording, regions: Recording, found: xr.Dataset) -> dict[str, Any]:
        """The mean over edges at both levels, in each band and then in the whole band."""
        whole, picks = {WHOLE_BAND: (1.0, 70.0)}, self.settings.picks
        levels = [self._connectivity(sensors, picks, self._bands)], [found]
        if WHOLE_BAND not in found["band"]:
            levels[0].append(self._connectivity(sensors, picks, whole))
            levels[1].append(self._connectivity(regions, None, whole))
        means = [xr.concat(list(map(edge_mean, level)), "band") for level in levels]
        paired: dict[str, Any] = {
            f"paired_{name}": (("level", "paired_band"), [level[name].values for level in means])
            for name in self.settings.measures
        }
        labels = {"paired_band": means[0]["band"].values, "level": ["sensor", "source"]}
        return paired | labels | {"paired_fmax": ("paired_band", means[0]["fmax"].values)}

    def _hfrn(self, rec: Any, picks: Any, **options: Any) -> dict[str, Any]:
        s = self.settings
        filtered = {n: m for n, m in s.measures.items() if _measures.kind(m) not in _SPECTRAL}
        options |= (s.hfrn or {}) | self._shared(picks)
        found = cp.hfrn(rec, filtered or s.measures, epoch=s.epoch, **options)
        return _parts(found, "hfrn_") | {name: found[name].variable for name in ("freq", "line")}

    def _sliding(self, rec: Any, picks: Any, **changes: Any) -> xr.Dataset:
        s = self.settings
        options: dict[str, Any] = (
            (s.dynamic or {}) | {"bands": self._bands, "seed": s.seed} | changes
        )
        options["measure"] = s.measures.get(options["measure"], options["measure"])
        return cp.dynamic(rec, **options, **self._shared(picks))

    def _dynamic(self, rec: Recording, picks: Any) -> dict[str, Any]:
        found = self._sliding(rec, picks)
        means = np.full((len(_WINDOWS), found.sizes["band"]), np.nan)
        for row, window in zip(means, _WINDOWS, strict=True):
            try:
                row[:] = edge_mean(self._sliding(rec, picks, window=window, n_surrogates=0)["mu"])
            except ValueError as error:
                warnings.warn(f"window stability lacks {window:g} s, since {error}", stacklevel=1)
        stability = {"dynamic_stability": (("window", "band"), means), "window": list(_WINDOWS)}
        return _parts(found.drop_vars("windowed"), "dynamic_") | stability

    def rehearse(self) -> None:
        """Have the library refuse bad options now, on noise, and not once for each subject."""
        s = self.settings
        if (s.source or s.sound) and not s.head["subject"]:
            _template.files()
        sfreq = max(250.0, 2.5 * min(number("fmax", (s.hfrn or {}).get("fmax", 0)), 2000))
        seconds = max(3 * s.epoch, (s.dynamic or {}).get("duration", 0), (s.order or 0) / sfreq) + 2
        noise = np.random.default_rng(0).normal(size=(3, round(min(seconds, 4000) * sfreq)))
        info = mne.create_info(["Fz", "Cz", "Pz"], sfreq, "eeg", verbose="error")
        raw = mne.io.RawArray(noise, info, verbose="error")
        with captured():
            cp.preprocess(raw, clean=False, **(s.clean or {}))
            if s.hfrn:
                self._hfrn(raw, None)
            if s.dynamic:
                self._sliding(raw, None, n_surrogates=19, bands={"beta": (13, 30)})

    def _analyse(self, path: Path) -> tuple[xr.Dataset, dict[str, Any]]:
        s = self.settings
        sensors = self._read(path)
        quality = {"seconds": sensors._data[..., 0, :].size / sensors.info["sfreq"]}
        sensors = self._preprocess(sensors, s.clean)
        quality["cleaning"] = record(sensors)
        if s.sound:
            sensors = self._preprocess(cp.source.sound(sensors, **self._head()), None)
        rec, picks = self._nodes(sensors)
        found = self._connectivity(rec, picks, self._bands)
        if usable(found[next(iter(s.measures))].values).sum() < 2:
            raise ValueError("no edge has a value: the channels are flat")
        span = [1.0, 70.0, *(edge for band in (s.bands or {}).values() for edge in band)]
        power = cp.spectrum(
            rec,
            fmin=min(span),
            fmax=max(span),
            picks=picks,
            epoch=s.epoch,
            n_threads=self.n_threads,
        )
        more = {
            "spectrum": (("node_from", "spectrum_freq"), power.values),
            "spectrum_freq": power["freq"].values,
        }
        if s.source:
            more |= self._paired(sensors, rec, found)
        extras: dict[str, Callable] = {"hfrn": self._hfrn, "dynamic": self._dynamic}
        for name, compute in extras.items():
            try:
                more |= compute(rec, picks) if getattr(s, name) else {}
            except ValueError as error:
                warnings.warn(f"left out of {name} only: {error}", stacklevel=1)
        return found.assign(more), quality

    def __call__(self, path: Path) -> xr.Dataset | str:
        """The subject's result, or why there is none."""
        with captured() as caught:
            try:
                found, quality = self._analyse(path)
            except Exception as error:  # Whatever is wrong with one recording, the others go on.
                kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
                return " ".join(f"{kind}{error}".split())
        said = [message.replace(path.name, "the recording") for message in caught]
        return found.assign_attrs(quality=json.dumps(quality | {"warnings": said}))

    def noise_floor(self, path: Path) -> xr.Dataset:
        """The mean over edges when independent white noise replaces a recording's samples."""
        with captured():
            rec = self._read(path)
            rec._data[:] = np.random.default_rng(0).normal(0, 1e-5, rec._data.shape)
            if (self.settings.clean or {}).get("bads") == "interpolate":
                rec.info["bads"] = []
            nodes, picks = self._nodes(self._preprocess(rec, None))
            return edge_mean(self._connectivity(nodes, picks, self._bands))
