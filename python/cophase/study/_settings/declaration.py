"""How a setting is declared, and the checks that declarations are made of."""

from __future__ import annotations

import difflib
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from cophase._base import choice, number

Check = Callable[[str, Any], Any]
Stage = Literal["cleaning", "measuring", "statistics"]
LONGEST = 3600  # seconds of an epoch or a stretch: anything longer was given in another unit


class Flag:
    """A setting on the command line. ``arguments`` go to ``argparse``.

    A flag with an ``option`` sets that key of the setting's table. A ``switch`` has a ``--no-``
    form too. ``convert`` turns what was parsed into the setting's value. ``also_in`` names
    another setting, whose table gets that value too. ``shortened`` are forms that released
    commands could use and that a later flag would make ambiguous; the help leaves them out.
    """

    def __init__(
        self,
        *names: str,
        option: str | None = None,
        switch: bool = False,
        convert: Callable[[Any], Any] | None = None,
        also_in: str | None = None,
        shortened: tuple[str, ...] = (),
        **arguments: Any,
    ) -> None:
        self.names, self.option, self.switch = names, option, switch
        self.convert, self.also_in, self.arguments = convert, also_in, arguments
        self.shortened = shortened


@dataclass(frozen=True)
class Setting:
    """All that is said of a setting. Flags, the manual's table and the cache follow it."""

    name: str
    check: Check
    """Gives the value in its usual form, or raises ValueError."""
    help: str
    flags: tuple[Flag, ...] = ()
    default: Any = None
    shown: str = ""
    """The default in words, where its value would not tell a reader."""
    off: bool = False
    """It can be turned off, although it has a default."""
    stage: Stage = "statistics"
    """The first that reads it. A change of the setting repeats that stage and those after it."""
    finds_cohort: bool = False
    """It bears on which files are whose, so `find_cohort` and ``cophase inspect`` take it."""
    topic: str = "further analyses"

    def resolve(self, given: Mapping[str, Any]) -> Any:
        value = given.get(self.name, self.default)
        unset = is_unset(value) and (self.off or self.default is None)
        return None if unset else self.check(self.name, value)

    def default_in_words(self) -> str:
        default = self.default
        if self.shown or default is None:
            return self.shown
        if isinstance(default, bool):
            return "on" if default else "off"
        if isinstance(default, tuple):
            return " ".join(default)
        return f"{default:g}" if isinstance(default, float) else str(default)


@dataclass(frozen=True)
class Options:
    """The check of a table: True, or some options of a function, whose defaults fill the rest."""

    function: Callable[[], Callable[..., Any]]
    """Gives the function. Only then is it imported, which ``--help`` does not wait for."""
    names: tuple[str, ...]
    then: Callable[[dict[str, Any]], dict[str, Any]] = dict

    def __call__(self, name: str, value: Any) -> dict[str, Any]:
        import inspect

        given = {} if value is True else value
        if not isinstance(given, Mapping):
            raise ValueError(f"{name} must be True, False or a table of options, got {value!r}")
        refuse_unknown(given, self.names, name)
        own = inspect.signature(self.function()).parameters
        return self.then({key: plain(given.get(key, own[key].default)) for key in self.names})


def is_unset(value: Any) -> bool:
    """TOML has no None, so False stands for it."""
    return value is None or value is False


def plain(value: Any) -> Any:
    """As TOML and JSON can hold it."""
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return False if value is None else value.item() if hasattr(value, "item") else value


def refuse_unknown(given: Iterable[str], known: Collection[str], where: str) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(known)}"
            raise ValueError(f"{where} has no setting {name!r}; {hint}")


def text(name: str, value: Any) -> str:
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__float__")):
        raise ValueError(f"{name} must be text, got {value!r}")
    return str(value)


def listed(name: str, value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        raise ValueError(f"{name} must be a list, got {value!r}")
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def texts(name: str, value: Any) -> list[str]:
    return [text(name, item) for item in listed(name, value)]


def path_of(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name} must be a path, got {value!r}")
    return Path(value).expanduser().resolve()


def between(low: float, high: float) -> Check:
    def check(name: str, value: Any) -> float:
        if not low < number(name, value) < high:
            raise ValueError(f"{name} must lie between {low:g} and {high:g}, got {value}")
        return float(value)

    return check


def one_of(*allowed: str) -> Check:
    def check(name: str, value: Any) -> str:
        choice(name, value, allowed)
        return str(value)

    return check
