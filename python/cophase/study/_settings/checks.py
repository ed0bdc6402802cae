"""The checks of single settings, and what turns the words of their flags into values."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from cophase import _engine
from cophase._base import (
    whole,
)
from cophase._engine import BANDS, INDIVIDUAL, Bands, IndividualBands, Measure
from cophase.study._settings.declaration import (
    between,
    listed,
    one_of,
    path_of,
    plain,
    text,
    texts,
)

INVERSE_METHODS = ("lcmv", "eloreta", "sloreta", "wmne")
FIELD = re.compile(r"\{([^{}/]+)\}")
"""In a pattern of the subjects' heads."""


def pick_list(name: str, value: Any) -> list[str | int]:
    return [str(p) if isinstance(p, str) else whole(name, p) for p in listed(name, value)]


def _measure(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    # TOML has no None, so False stands for it in any option that is no switch.
    usual = _engine.measure_settings(
        _engine.measure_from_settings({"measure": value.get("measure")})
    )
    unset = {
        key: None
        for key, own in value.items()
        if own is False and not isinstance(usual.get(key), bool)
    }
    return _engine.measure_from_settings({**value, **unset})


def named_measures(name: str, value: Any) -> dict[str, Measure]:
    if isinstance(value, Mapping):
        value = {key: _measure(measure) for key, measure in value.items()}
    return _engine.named_measures(value)


def named_bands(name: str, value: Any) -> Bands | None:
    if (bands := _engine.fixed_or_individual(value)) is None:
        return None
    named = {text(name, key): band for key, band in bands.items()}
    return IndividualBands(named) if isinstance(bands, IndividualBands) else named


def bands_from_words(words: list[str]) -> Bands | None:
    bands = _engine.bands_from_words([word for word in words if word != INDIVIDUAL] or list(BANDS))
    return _engine.individual(bands) if INDIVIDUAL in words else bands


def exclusions(name: str, value: Any) -> dict[str, str] | None:
    """Each identifier with its reason, which may be empty."""
    if not isinstance(value, Mapping):
        parts = (word.partition("=") for word in texts(name, value))
        value = {who: why for who, _, why in parts}
    return {
        text(name, who).strip(): text(f"the reason for excluding {who}", why).strip()
        for who, why in value.items()
    } or None


def names_from_words(words: list[str]) -> list[str] | dict[str, str]:
    names = [name.strip() for word in words for name in word.split(",") if name.strip()]
    if not any("=" in name for name in names):
        return names
    if not all("=" in name for name in names):
        raise ValueError("--names takes either a name for each channel, or only pairs like ch1=Fp1")
    return dict(name.rpartition("=")[::2] for name in names)


def groups_from_words(words: list[str]) -> str | dict[str, list[str]] | None:
    if words == ["none"]:
        return None
    if len(words) == 1 and words[0].lower() in ("scalp", "lobes"):
        return words[0]
    if not all("=" in word for word in words):
        raise ValueError(
            "--groups takes scalp, lobes, or groups of channels like left=F3,C3 right=F4,C4, got "
            f"{' '.join(words)!r}. The column that has the subjects' groups is --group"
        )
    found: dict[str, list[str]] = {}
    for name, _, channels in (word.partition("=") for word in words):
        if name.strip() in found:
            raise ValueError(f"--groups has the name {name!r} twice")
        found[name.strip()] = [own.strip() for own in channels.split(",") if own.strip()]
    return found


def channel_groups(name: str, value: Any) -> Any:
    from cophase._eeg import checked_groups

    return checked_groups(value)


def channel_names(name: str, value: Any) -> Any:
    from cophase._io import checked_names

    return checked_names(value)


def montage(name: str, value: Any) -> str:
    from cophase._io import montage_places, standard_montage

    montage_places(value)
    return standard_montage(value) or str(path_of(name, value))


def pattern(name: str, value: Any) -> str:
    from cophase._io import fields_of

    fields_of(text(name, value))
    return str(value)


def part(name: str, value: Any) -> Any:
    from cophase._preprocess import checked_part

    return checked_part(name, value)


def part_from_words(words: list[str]) -> Any:
    """Two numbers are times; anything else is a label."""
    try:
        tmin, tmax = map(float, words)
    except ValueError:
        return " ".join(words)
    return tmin, tmax


def unless_none(value: Any) -> Any:
    return None if value in ("none", ["none"]) else value


def all_unless_listed(words: Any) -> Any:
    return True if words == [] else words


def reference(name: str, value: Any) -> str | list[str]:
    names = texts(name, value)
    if len(names) > 1 and {own.lower() for own in names} <= {"average", "csd", "rest", "none"}:
        raise ValueError(
            f"a study has one reference; to try several, use --vary reference={','.join(names)}"
        )
    return names[0] if len(names) == 1 else names


def inverse_method(name: str, value: Any) -> str:
    return "lcmv" if value is True else str(one_of(*INVERSE_METHODS)(name, value))


def atlas(name: str, value: Any) -> str:
    given = text(name, plain(value))
    return str(path_of(name, given)) if given.endswith(".annot") else given


def head(options: dict[str, Any]) -> dict[str, Any]:
    between(0, 1e6)("snr", options["snr"])
    for key in ("subjects_dir", "trans"):
        # A path that begins with a column of the table may be a whole one.
        if options[key] not in (False, "fsaverage") and not FIELD.match(str(options[key])):
            options[key] = str(path_of(key, options[key]))
    of_each = {key: FIELD.search(str(options[key])) for key in ("subject", "subjects_dir", "trans")}
    if options["subject"] is not False:
        options["subject"] = text("subject", options["subject"])
    elif options["subjects_dir"] and of_each["trans"]:
        options["subject"] = "{subject}"
    nameless = options["subjects_dir"] and not options["subject"]
    if of_each["subject"] and not options["subjects_dir"]:
        raise ValueError("the subjects' own heads need FreeSurfer's folder (--subjects-dir)")
    if (of_each["subject"] or of_each["subjects_dir"] or nameless) and not of_each["trans"]:
        raise ValueError(
            "each subject's own head has a coregistration of its own, so give a pattern as trans "
            "(--trans), like coreg/{subject}-trans.fif; or name one head for all (--mri)"
        )
    return options
