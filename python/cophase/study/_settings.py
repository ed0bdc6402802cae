"""Every setting of a study, checked and complete."""

# ruff: noqa: RUF009 (_setting returns a field)

from __future__ import annotations

import difflib
import inspect
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from cophase._base._options import Precision, choice, flag, number, order_of, precision_of, whole
from cophase._engine import _bands, _measures
from cophase._engine._dynamic import dynamic
from cophase._engine._measures import Measure
from cophase._engine._networks import hfrn
from cophase._preprocess import preprocess
from cophase.source import regions

# Parts of a subject's file; its other variables are the measures.
PARTS = ("spectrum", "hfrn_", "dynamic_", "paired_", "relative_power", "node", "level", "window")
_LONGEST = 3600  # seconds, of an epoch and of the stretch that `dynamic` takes


def is_unset(value: Any) -> bool:
    """TOML has no None, so False stands for it."""
    return value is None or value is False


def refuse_unknown(given: Iterable[str], known: Collection[str], where: str) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(known)}"
            raise ValueError(f"{where} has no setting {name!r}; {hint}")


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__float__")):
        raise ValueError(f"{name} must be text, got {value!r}")
    return str(value)


def _listed(name: str, value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        raise ValueError(f"{name} must be a list, got {value!r}")
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _texts(name: str, value: Any) -> list[str]:
    return [_text(name, item) for item in _listed(name, value)]


def path_of(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name} must be a path, got {value!r}")
    return Path(value).expanduser().resolve()


def _picks(name: str, value: Any) -> list[str | int]:
    return [str(p) if isinstance(p, str) else whole(name, p) for p in _listed(name, value)]


def _between(low: float, high: float) -> Callable[[str, Any], float]:
    def check(name: str, value: Any) -> float:
        if not low < number(name, value) < high:
            raise ValueError(f"{name} must lie between {low:g} and {high:g}, got {value}")
        return float(value)

    return check


def _one_of(*allowed: str) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        choice(name, value, allowed)
        return str(value)

    return check


def _measure(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    unset = {key: None for key in ("segment", "orthogonalize") if value.get(key) is False}
    return _measures.from_settings({**value, **unset})


def _named_measures(name: str, value: Any) -> dict[str, Measure]:
    if isinstance(value, Mapping):
        value = {key: _measure(measure) for key, measure in value.items()}
    chosen = _measures.named_measures(value)
    if taken := [key for key in chosen if key.startswith(PARTS)]:
        raise ValueError(f"{name} has the name {taken[0]!r}, which the study uses; choose another")
    return chosen


def _named_bands(name: str, value: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(value, Mapping) or not value:
        raise ValueError(f"{name} must map names to (fmin, fmax) in Hz, got {value!r}")
    return {_text(name, key): _bands.edges(f"band {key}", band) for key, band in value.items()}


def _named_regions(name: str, value: Any) -> dict[str, list[str]]:
    if not isinstance(value, Mapping) or not value:
        raise ValueError(f"{name} must map names to lists of nodes, got {value!r}")
    return {_text(name, key): _texts(name, nodes) for key, nodes in value.items()}


def _reference(name: str, value: Any) -> str | list[str]:
    names = _texts(name, value)
    return names[0] if len(names) == 1 else names


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return False if value is None else value.item() if hasattr(value, "item") else value


def _options_of(function: Callable[..., Any], *names: str) -> Callable[[str, Any], dict[str, Any]]:
    """True, or some options of ``function``; the others get the defaults that it has."""
    parameters = inspect.signature(function).parameters

    def check(name: str, value: Any) -> dict[str, Any]:
        given = {} if value is True else value
        if not isinstance(given, Mapping):
            raise ValueError(f"{name} must be True, False or a table of options, got {value!r}")
        refuse_unknown(given, names, name)
        return {key: _plain(given.get(key, parameters[key].default)) for key in names}

    return check


_cleaning = _options_of(preprocess, "notch", "highpass", "lowpass", "bads", "ica", "reject")
_bank = _options_of(hfrn, "fmin", "fmax", "width", "overlap", "decimate")
_sliding = _options_of(dynamic, "measure", "window", "overlap", "duration", "n_surrogates")
_anatomy = _options_of(regions, "subject", "subjects_dir", "trans", "snr")


def _dynamic(name: str, value: Any) -> dict[str, Any]:
    options = _sliding(name, value)
    _text("dynamic's measure", options["measure"])
    _between(0, _LONGEST)("duration", options["duration"])
    return options | {"n_surrogates": whole("n_surrogates", options["n_surrogates"], 19)}


def _head(name: str, value: Any) -> dict[str, Any]:
    options = _anatomy(name, value)
    _between(0, 1e6)("snr", options["snr"])
    for key in ("subjects_dir", "trans"):
        if options[key] not in (False, "fsaverage"):
            options[key] = str(path_of(key, options[key]))
    return options


def _precision(_: str, value: Any) -> Any:
    precision_of(value)
    return value


def _setting(check: Callable[[str, Any], Any], default: Any = None, *, off: bool = False) -> Any:
    """A field that can be unset if it has no default, or if ``off``."""
    return field(metadata={"check": check, "default": default, "off": off or default is None})


@dataclass(frozen=True)
class Settings:
    folder: Path = _setting(path_of)
    participants: Path | None = _setting(path_of)
    id_column: str | None = _setting(_text)
    task: str | None = _setting(_text)
    session: str | None = _setting(_text)
    run: str | None = _setting(_text)

    group: str = _setting(_text)
    levels: list[str] | None = _setting(_texts)
    covariates: list[str] | None = _setting(_texts)
    correlate: list[str] | None = _setting(_texts)
    alpha: float = _setting(_between(0, 1), 0.05)
    n_permutations: int = _setting(lambda name, value: whole(name, value, 19, 10**6), 2000)
    network_threshold: float = _setting(_between(0, 1), 0.01)
    regions: dict[str, list[str]] | None = _setting(_named_regions)
    seed: int = _setting(lambda name, value: whole(name, value, most=2**32 - 1), 0)

    sfreq: float | None = _setting(_between(0, 1e7))
    channels_in: Any = _setting(_one_of("rows", "columns"))
    variable: str | None = _setting(_text)
    picks: Any = _setting(_picks)
    reference: str | list[str] | None = _setting(_reference, "average", off=True)
    clean: dict[str, Any] | None = _setting(_cleaning, True, off=True)
    sound: bool = _setting(flag, False)
    source: str | None = _setting(_one_of("sloreta", "wmne"))
    head: dict[str, Any] = _setting(_head, True)
    measures: dict[str, Measure] = _setting(_named_measures, ("pli", "aec", "mscoh"))
    bands: _bands.Bands | None = _setting(_named_bands, _bands.BANDS, off=True)
    epoch: float = _setting(_between(0, _LONGEST), 5.0)
    order: int | None = _setting(lambda _, value: order_of(value))
    precision: Precision = _setting(_precision, "single")
    hfrn: dict[str, Any] | None = _setting(_bank)
    dynamic: dict[str, Any] | None = _setting(_dynamic)

    def plain(self) -> dict[str, Any]:
        """As TOML and JSON can hold them."""
        values = {name: _plain(value) for name, value in vars(self).items()}
        values["measures"] = {
            name: {key: _plain(value) for key, value in _measures.settings(measure).items()}
            for name, measure in self.measures.items()
        }
        return values

    def computing(self) -> dict[str, Any]:
        """Those that a subject's result depends on."""
        values = self.plain()
        used = {name: values[name] for name in NAMES[NAMES.index("sfreq") :]}
        used["seed"] = self.seed if self.clean or self.dynamic else None
        used["head"] = self.head if self.source or self.sound else None
        return used


NAMES = tuple(item.name for item in fields(Settings))


def checked(given: Mapping[str, Any]) -> Settings:
    refuse_unknown(given, NAMES, "a study")
    for name, what in (("folder", "of recordings"), ("group", "column (--group)")):
        if is_unset(given.get(name)):
            raise ValueError(f"{name} is missing: name the {name} {what}, or give a config")
    values: dict[str, Any] = {}
    for item in fields(Settings):
        value = given.get(item.name, item.metadata["default"])
        off = item.metadata["off"] and is_unset(value)
        values[item.name] = None if off else item.metadata["check"](item.name, value)
    return Settings(**values)
