"""The variants of a study: its settings again, with other values for a few of them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from cophase import _engine
from cophase._base import joined
from cophase.study._settings.declaration import Options, Setting, plain, refuse_unknown
from cophase.study._settings.settings import Settings
from cophase.study._settings.vary import require_few

EQUAL, FIXED = "equal", "fixed"
_USUAL: dict[str, list[Any]] = {
    "reference": ["average", "csd", "rest", "none"],
    "epoch": [2, 5, 10],
    "clean": [True, False],
    "bands": [FIXED, _engine.INDIVIDUAL],
    "max_epochs": ["all", EQUAL],
}
_QUESTION = ("group", "levels", "within", "conditions")
_IDLE = ("vary", "correlate", "equal_variance")
_OF_ANALYSES = ("null", "matching")  # the others belong to analyses that give no verdicts
# Kept as they are checked, since TOML cannot hold them as they may be given.
_KEPT_CHECKED = ("folder", "participants", "montage", "measures", "atlas")
_UNSET = {"max_epochs": "all", "exclude": "none", "bands": "none", "reference": "none"}
_SETTINGS_IN_WORDS = {
    "reference": "the reference",
    "epoch": "the epoch length",
    "clean": "the cleaning",
    "bands": "the bands",
    "max_epochs": "the amount of data",
}
_REFERENCES_IN_WORDS = {
    "average": "the average reference",
    "csd": "CSD",
    "rest": "REST",
    "none": "the stored reference",
}


@dataclass(frozen=True)
class Choice:
    """One value of a setting, or of an option in its table."""

    value: Any
    label: Any
    """How robustness.csv and the report show it: a number, a switch or a few words."""


@dataclass(frozen=True)
class Variant:
    choices: Mapping[str, Choice]
    """Of every varied setting, also where it is as in the main analysis."""
    changed: tuple[str, ...]

    @property
    def name(self) -> str:
        return joined(choice_in_words(name, self.choices[name].label) for name in self.changed)

    def applied_to(self, main: Settings, fewest_seconds: float) -> Settings:
        """``fewest_seconds`` is the usable data of the recording that has the least."""
        values: dict[str, Any] = {}
        for name in sorted(self.changed):  # a table comes before its options
            setting, _, option = name.partition(".")
            value, table = self.choices[name].value, values.get(setting, main[setting])
            values[setting] = table and table | {option: value} if option else value
        if values.get("max_epochs") == EQUAL:
            epochs = fewest_seconds / values.get("epoch", main.epoch)
            values["max_epochs"] = max(math.floor(round(epochs, 6)), 1)
        return main.changed(**values)


def in_words(label: Any) -> str:
    if isinstance(label, bool):
        return "on" if label else "off"
    return f"{label:g}" if isinstance(label, float) else str(label)


def setting_in_words(name: str) -> str:
    return _SETTINGS_IN_WORDS.get(name, name)


def choice_in_words(name: str, label: Any) -> str:
    """It follows "with"."""
    said = in_words(label)
    if name == "reference":
        return _REFERENCES_IN_WORDS.get(said, f"the reference {said}")
    if name == "bands" and said in (FIXED, _engine.INDIVIDUAL):
        return f"{said} bands"
    if name == "max_epochs":
        return {"all": "all the data", EQUAL: "equal amounts of data"}.get(said, f"{said} epochs")
    if name == "clean":
        return {"on": "cleaning", "off": "cleaning off"}.get(said, f"cleaning with {said}")
    return f"epochs of {said} s" if name == "epoch" else f"{name} {said}"


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={_text(own)}" for key, own in value.items())
    return " ".join(map(_text, value)) if isinstance(value, list | tuple) else in_words(value)


def _label(name: str, value: Any, main: Any) -> Any:
    if value is None:
        return _UNSET.get(name, False)
    if name == "bands":
        moving = isinstance(value, _engine.IndividualBands)
        kind = _engine.INDIVIDUAL if moving else FIXED
        if value == main:
            return kind
        edges = " ".join(f"{band}={low:g}-{high:g}" for band, (low, high) in value.items())
        return f"{kind} {edges}" if moving else edges
    if name == "measures":
        details = (", ".join(_engine.options_in_words(measure)) for measure in value.values())
        return "; ".join(
            f"{n} ({how})" if how else n for n, how in zip(value, details, strict=True)
        )
    if name == "exclude":
        return " ".join(value)
    if isinstance(value, Mapping):
        return _text({k: own for k, own in value.items() if main and own != main[k]}) or True
    return value if isinstance(value, int | float) else _text(value)


def _checked(name: str, value: Any, main: Settings, declared: Mapping[str, Setting]) -> Any:
    key, _, option = name.partition(".")
    setting, own = declared[key], main[key]
    if option:
        return setting.check(key, own | {option: value})[option]
    word = value if isinstance(value, str) else None
    if key == "max_epochs" and word == EQUAL:
        return EQUAL
    if key == "bands" and word == FIXED:
        return own and dict(own)
    if key == "bands" and word == _engine.INDIVIDUAL:
        return _engine.individual(own)
    if word == _UNSET.get(key, "none"):
        value = None
    if isinstance(setting.check, Options) and own and (value is True or isinstance(value, Mapping)):
        value = own if value is True else {**own, **value}
    found = setting.resolve({key: value})
    if key == "exclude" and found:
        return (own or {}) | {who: why or (own or {}).get(who, "") for who, why in found.items()}
    return None if found == [] else found


def _require_variable(name: str, main: Settings, declared: Mapping[str, Setting]) -> None:
    key, _, option = name.partition(".")
    refuse_unknown([key], declared, "vary: a study")
    if key in _QUESTION:
        raise ValueError(f"vary has {key}, which changes the question; run another study for that")
    if key in _IDLE or (key in main.of_analyses and key not in _OF_ANALYSES):
        raise ValueError(f"vary has {key}, which has no bearing on the whole-head findings")
    if option and not (isinstance(declared[key].check, Options) and main[key]):
        raise ValueError(f"vary has {name}, but {key} is off or has no options")


def _own(name: str, main: Settings) -> Choice:
    key, _, option = name.partition(".")
    value = main[key][option] if option else main[key]
    return Choice(value, _label(name, value, value))


def _is_same(first: Choice, second: Choice) -> bool:
    return bool(first.value == second.value and first.label == second.label)


def _choices(
    name: str, values: Any, main: Settings, declared: Mapping[str, Setting]
) -> list[Choice]:
    """The distinct ones."""
    if values is True and name not in _USUAL:
        raise ValueError(
            f"vary needs values for {name}, like {name}=A,B; only {joined(_USUAL)} have usual ones"
        )
    found: dict[str, Choice] = {}
    for given in _USUAL[name] if values is True else values:
        try:
            value = _checked(name, given, main, declared)
        except ValueError as error:
            raise ValueError(f"in vary, {error}") from None
        label = _label(name, value, _own(name, main).value)
        found.setdefault(repr((value, label)), Choice(value, label))
    return list(found.values())


def _by_default(main: Settings, declared: Mapping[str, Setting]) -> list[dict[str, Choice]]:
    """One setting at a time, and two pairs."""
    others: dict[str, list[Choice]] = {}
    for name in _USUAL:
        try:
            choices = _choices(name, True, main, declared)
        except ValueError:  # no band would follow the alpha peak
            continue
        others[name] = [own for own in choices if not _is_same(own, _own(name, main))]
    if main.source:  # a head model does not depend on the reference
        del others["reference"]
    pairs = [
        {first: others[first][place], second: others[second][place]}
        for first, second, place in (("reference", "bands", 0), ("epoch", "clean", -1))
        if others.get(first) and others.get(second)
    ]
    return [{name: choice} for name, choices in others.items() for choice in choices] + pairs


def _crossed(main: Settings, declared: Mapping[str, Setting]) -> list[dict[str, Choice]]:
    for name in main.vary:
        _require_variable(name, main, declared)
    axes = {name: _choices(name, values, main, declared) for name, values in main.vary.items()}
    require_few(math.prod(map(len, axes.values())))
    return [dict(zip(axes, own, strict=True)) for own in product(*axes.values())]


def variants(main: Settings, declared: Mapping[str, Setting]) -> list[Variant]:
    """The main analysis, and then each variant that differs from it."""
    asked = _by_default(main, declared) if main.vary is True else _crossed(main, declared)
    own = {name: _own(name, main) for choices in asked for name in choices}
    found = [Variant(own, ())]
    for choices in asked:
        if changed := tuple(n for n, choice in choices.items() if not _is_same(choice, own[n])):
            found.append(Variant(own | {name: choices[name] for name in changed}, changed))
    if len(found) == 1:
        raise ValueError("vary lists only the values that the study has anyway; add others")
    return found


def _storable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _storable(own) for key, own in value.items()}
    is_list = isinstance(value, Collection) and not isinstance(value, str | Path)
    return list(map(_storable, value)) if is_list else plain(value)


def with_checked_variants(main: Settings, declared: Mapping[str, Setting]) -> Settings:
    """Refuses what cannot be varied, and gives ``vary`` the form that study.toml holds."""
    variants(main, declared)
    if main.vary is True:
        return main
    stored = dict(main.vary)
    for name in stored.keys() & _KEPT_CHECKED:
        choices = _choices(name, stored[name], main, declared)
        stored[name] = [main.changed(**{name: own.value}).plain()[name] for own in choices]
    return main.changed(vary=_storable(stored))
