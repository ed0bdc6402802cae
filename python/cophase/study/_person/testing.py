"""Each of the person's values against the controls, and each control against the others."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from cophase import _engine, stats
from cophase.study._person.covariates import Covariates
from cophase.study._person.reference import FEWEST_CONTROLS
from cophase.study._person.values import PEAK, POWER, Values
from cophase.study._settings.settings import Settings

_Function = Callable[[np.ndarray], np.ndarray]
_LEAST = 1e-12  # stands for 0 in a logarithm


@dataclass(frozen=True)
class Tested:
    table: pd.DataFrame
    """That of comparison.csv."""
    left_out: np.ndarray
    """``(control, row)``: the z of each control beside the others."""
    maps: dict[str, xr.DataArray]
    """By measure: the z of each ``(band, node)``."""

    def of_controls(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        """How many values of each control are unusual, before and after correction."""
        p = 2 * special.ndtr(-abs(self.left_out[np.isfinite(self.left_out).any(axis=1)]))
        return (p < alpha).sum(axis=1), (np.array([stats.fdr(own) for own in p]) < alpha).sum(
            axis=1
        )


def _scale(name: str, controls: np.ndarray, settings: Settings) -> tuple[_Function, _Function]:
    """To the scale on which a measure is tested, and back."""
    if name == POWER:
        return lambda x: special.logit(np.clip(x, _LEAST, 1 - _LEAST)), special.expit
    if name not in settings.measures:
        return np.asarray, np.asarray
    traits = _engine.traits(settings.measures[name])
    if traits.non_negative or traits.symmetry == "antisymmetric":  # of which the size counts
        return lambda x: np.log(np.maximum(x, _LEAST)), np.exp
    # Like the logarithm for large values, and straight through 0.
    unit = np.maximum(pd.DataFrame(abs(controls)).median().to_numpy(), _LEAST)
    return lambda x: np.arcsinh(x / unit), lambda y: unit * np.sinh(y)


def _case(x: np.ndarray, covariates: Covariates) -> stats._SingleCase:
    return stats._single_case(x[-1], x[:-1], covariates.own, covariates.theirs, FEWEST_CONTROLS)


def _why_not(name: str, x: np.ndarray) -> str:
    if np.isnan(x[-1]):
        return f"the recording has no {'clear peak' if name == PEAK else 'such value'}"
    if (n := np.isfinite(x[:-1]).sum()) < FEWEST_CONTROLS:
        return f"only {n} controls have this value, and it needs {FEWEST_CONTROLS}"
    return "the controls who have this value do not vary enough, in it or in a covariate"


def _rows(
    name: str, values: Values, covariates: Covariates, settings: Settings
) -> tuple[pd.DataFrame, np.ndarray]:
    bands, x = list(values.means[name].columns), values.means[name].to_numpy()
    obstacles = [values.obstacles[name, band] for band in bands]
    forth, back = _scale(name, x[:-1], settings)
    scaled = np.where(np.array(obstacles) == "", forth(x), np.nan)
    case = _case(scaled, covariates)
    low, high = map(back, case.limits(settings.alpha))
    counts, done = np.isfinite(x[:-1]).sum(axis=0), np.isfinite(case.t)
    below = np.sign(scaled[-1] - case.expected - case.residuals)
    rows = {
        "measure": name,
        "band": bands,
        "value": x[-1],
        "z": case.z,
        "p": case.p,
        "p_fdr": np.nan,
        "expected": back(case.expected),
        "low": low,
        "high": high,
        "percentile": np.where(done, 50 + 50 * np.nansum(below, 0) / np.maximum(counts, 1), np.nan),
        "t": case.t,
        "df": case.df,
        "n_controls": counts,
        "note": [
            "" if is_done else obstacle or _why_not(name, column)
            for is_done, obstacle, column in zip(done, obstacles, x.T, strict=True)
        ],
    }
    return pd.DataFrame(rows), np.where(done, case.z_left_out, np.nan)


def _map(name: str, w: xr.DataArray, covariates: Covariates, settings: Settings) -> xr.DataArray:
    x = w.values.reshape(len(w), -1)
    forth, _ = _scale(name, x[:-1], settings)
    return w[-1].copy(data=_case(forth(x), covariates).z.reshape(w.shape[1:]))


def tested(values: Values, covariates: Covariates, settings: Settings) -> Tested:
    names = values.means.columns.unique("measure")
    tables, left_out = zip(*(_rows(n, values, covariates, settings) for n in names), strict=True)
    table = pd.concat(tables, ignore_index=True)
    table["p_fdr"] = stats.fdr(table["p"])
    maps = {name: _map(name, w, covariates, settings) for name, w in values.nodes.items()}
    return Tested(table, np.hstack(left_out), maps)
