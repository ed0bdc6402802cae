"""The setting ``vary`` as users write it: which settings, and perhaps which values of each."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sized
from typing import Any

from cophase.study._settings.declaration import listed, texts

MOST_VARIANTS = 1000


def require_few(count: int) -> None:
    if count > MOST_VARIANTS:
        raise ValueError(
            f"vary asks for {count} variants, and {MOST_VARIANTS} is the most; listed settings are "
            "crossed, so list fewer settings or fewer values"
        )


def _value(word: str) -> Any:
    """A number or a switch, as TOML would read it, or else the word itself."""
    try:
        value = tomllib.loads(f"value = {word}")["value"]
    except ValueError:
        return {"on": True, "off": False}.get(word, word)
    return value if isinstance(value, int | float) else word


def _from_words(words: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for word in words:
        name, equals, values = word.partition("=")
        if (name := name.strip().replace("-", "_")) in found:
            raise ValueError(f"vary names {name} twice; give its values once, like epoch=2,5,10")
        found[name] = (
            [_value(v.strip()) for v in values.split(",") if v.strip()] if equals else True
        )
    return found


def _values(name: str, values: Any) -> list[Any] | bool:
    if values is True:
        return True
    if isinstance(values, Sized) and not isinstance(values, str):
        require_few(len(values))
    if not (found := listed(f"vary.{name}", values)):
        raise ValueError(f"vary has no values for {name}; list some, like epoch = [2, 5, 10]")
    return found


def check_vary(name: str, value: Any) -> dict[str, Any] | bool:
    """True for the default variants. Otherwise each setting's values, or True for its usual ones.

    An option of a table has a name like ``clean.reject``.
    """
    if value is True:
        return True
    asked = value if isinstance(value, Mapping) else _from_words(texts(name, value))
    found = {}
    for setting, values in asked.items():
        options = values if isinstance(values, Mapping) else {"": values}
        for option, own in options.items():
            key = f"{setting}.{option}" if option else str(setting)
            found[key] = _values(key, own)
    return found or True
