"""study.toml: writing every setting, and reading them back under the caller's own."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from cophase import _base
from cophase._base import whole
from cophase._engine import Measure, __version__, measure_settings
from cophase._io import decode, standard_montage
from cophase.study._settings.checks import FIELD
from cophase.study._settings.declaration import Options, Setting, is_unset, path_of, refuse_unknown
from cophase.study._settings.settings import Settings, checked
from cophase.study._settings.variants import with_checked_variants

NAME = "study.toml"
_FORMAT_VERSION = 1
_PATHS = ("folder", "participants", "output", "subjects_dir", "trans", "montage", "atlas")
_FIRST_LINE = "# Written by cophase. Run it again with: cophase study --config study.toml\n"


def is_ours(path: Path) -> bool:
    """Whether a study wrote this file, so that the next one may replace it."""
    return path.is_file() and _FIRST_LINE.encode()[:20] in path.read_bytes()[:30]


def written_before(path: Path, version: tuple[int, ...]) -> bool:
    """Whether a study of a release before that one wrote this file."""
    found = is_ours(path) and re.search(r'cophase_version = "(\d+)\.(\d+)', decode(path))
    return bool(found and tuple(map(int, found.groups())) < version)


def write(settings: Settings, output: Path) -> None:
    values = {"format_version": _FORMAT_VERSION, "cophase_version": __version__}
    text = f"{_FIRST_LINE}# false stands for off, or not set.\n\n"
    text += tomli_w.dumps(values | settings.plain())
    if _base.printable(text) != text:
        raise ValueError(f"{NAME} cannot hold a path that is not UTF-8; rename that folder or file")
    with _base.atomic(output / NAME) as partial:
        partial.write_text(text, encoding="utf-8")


def _from_folder(folder: Path, key: str, value: Any) -> Any:
    """With the relative paths among these values starting there."""
    if isinstance(value, dict) and key in ("", "head", "vary"):
        return {name: _from_folder(folder, name, own) for name, own in value.items()}
    if isinstance(value, list):
        return [_from_folder(folder, key, own) for own in value]
    if not isinstance(value, str) or key not in _PATHS:
        return value
    is_name = {
        "trans": value == "fsaverage" or FIELD.match(value),
        "subjects_dir": FIELD.match(value),
        "montage": key == "montage" and standard_montage(value),
        "atlas": not value.endswith(".annot"),
    }.get(key)
    return value if is_name else folder / Path(value).expanduser()


def _read(path: Path, declared: Mapping[str, Setting]) -> dict[str, Any]:
    try:
        values = tomllib.loads(decode(path))
    except OSError as error:
        raise ValueError(f"cannot read the config {path}: {error.strerror}") from error
    except ValueError as error:
        raise ValueError(f"the config {path} is not valid TOML: {error}") from error
    if (version := whole("format_version", values.pop("format_version", 1), 1)) > _FORMAT_VERSION:
        raise ValueError(
            f"{path} has format_version {version}, and cophase {__version__} reads up to "
            f"{_FORMAT_VERSION}; upgrade cophase"
        )
    values.pop("cophase_version", None)
    refuse_unknown(values, (*declared, "output"), str(path))
    values = _from_folder(path.parent, "", values)
    if path.name == NAME and is_ours(path):
        values.setdefault("output", path.parent)
    return values


def _warn_of_lost_options(stored: Mapping[str, Measure], settings: Settings) -> None:
    """A list of names stands for the measures with their default options."""
    own = {name: measure_settings(measure) for name, measure in settings.measures.items()}
    if lost := [
        n for n, measure in stored.items() if n in own and own[n] != measure_settings(measure)
    ]:
        _base.warn(
            f"the measures that you give replace those of the config, so its options for "
            f"{_base.joined(lost)} no longer hold; to keep them, add the new measure in that file",
            "options-replaced",
        )


def _with_stored_reasons(stored: Mapping[str, str], settings: Settings) -> Settings:
    """A new list of exclusions replaces the stored one, but for the reasons that it lacks."""
    given = settings.exclude or {}
    if given and (back := [who for who in stored if who not in given]):
        _base.warn(
            f"the exclusions that you give replace those of the config, so {_base.joined(back)} "
            "takes part again, unless you name that too",
            "options-replaced",
        )
    reasons = {who: why or stored.get(who, "") for who, why in given.items()}
    return settings.changed(exclude=reasons or None)


def resolve(
    config: _base.PathLike | None, given: Mapping[str, Any], declared: Mapping[str, Setting]
) -> tuple[Settings, Path]:
    """The settings and the output folder. What is ``given`` overrides the config."""
    values: dict[str, Any] = {}
    if config is not None:
        path = path_of("config", config)
        values = _read(path / NAME if path.is_dir() else path, declared)
    stored_measures, excluded = values.get("measures"), declared["exclude"].resolve(values)
    for factor, labels in (("group", "levels"), ("within", "conditions")):
        if str(given.get(factor, "")).casefold() not in ("", str(values.get(factor)).casefold()):
            values.pop(labels, None)  # they belong to another column
    if (
        given.get("decimate") is False
        and values.get("decimate")
        and isinstance(values.get("hfrn"), dict)
    ):
        values["hfrn"]["decimate"] = False  # the stored setting had turned it on
    tables = [name for name, setting in declared.items() if isinstance(setting.check, Options)]
    for name, value in given.items():
        stored = values.get(name)
        if name in tables and isinstance(stored, dict) and not is_unset(value):
            more = {} if value is True else value
            value = {**stored, **more} if isinstance(more, Mapping) else value
        values[name] = value
    output = values.pop("output", None)
    if isinstance(table := values.get("participants"), str | Path) and "folder" in values:
        beside = path_of("folder", values["folder"]) / table
        values["participants"] = beside if beside.exists() and not Path(table).exists() else table
    settings = checked(values, declared)
    if stored_measures and "measures" in given and not isinstance(given["measures"], Mapping):
        _warn_of_lost_options(declared["measures"].check("measures", stored_measures), settings)
    if excluded:
        settings = _with_stored_reasons(excluded, settings)
    if settings.vary:
        settings = with_checked_variants(settings, declared)
    if is_unset(output):
        raise ValueError("output is missing: name a folder for the results (--output)")
    return settings, path_of("output", output)
