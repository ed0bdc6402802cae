"""Which channels are brain signals: by their stated types, names, behaviour and company."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cophase._base import listing, warn
from cophase._eeg._behaviour import counts, why_inactive
from cophase._eeg._devices import INTRACRANIAL, device_of
from cophase._eeg._names import SCALP, clean_names, is_site, tidy
from cophase._eeg._strays import STRAY, in_series, settled, strays

if TYPE_CHECKING:
    import mne

# In the order of preference, for a recording that has several.
BRAIN_TYPES = ("mag", "grad", "eeg", "csd", "ecog", "seeg", "dbs")
BAND_POWER = "band power"
_DERIVATION = 5  # FIFFV_COIL_EEG_BIPOLAR, which mne.set_bipolar_reference gives
_WHAT = {
    "eog": "eyes",
    "ecg": "heart",
    "emg": "muscle",
    "resp": "breathing",
    "stim": "triggers",
    "ref_meg": "reference coils",
}


class Role(NamedTuple):
    kind: str
    """MNE's type."""
    reason: str = ""
    """Why it is left out; empty for a brain signal."""


def _patterns(**by_type: str) -> dict[str, re.Pattern[str]]:
    return {kind: re.compile(pattern, re.IGNORECASE) for kind, pattern in by_type.items()}


def _first(choices: str) -> str:
    return rf"^({choices})(?![a-z])"


def _word(choices: str) -> str:
    """Anywhere in a name, set off by other characters or by a change of letter case."""
    return (
        rf"((?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))({choices})(?-i:(?![a-z])|$)(?-i:(?![A-Z]{{2}}))"
    )


_BAND = re.compile(_word("(low|high|mid)?(delta|theta|alpha|beta|gamma)|pow"), re.IGNORECASE)
_NEVER_BRAIN = _patterns(
    ecg="e[ck]g|" + _first("heart|cardio"),
    eog="eog|" + _first("[hv]eo[lrud]?|[lr][hv]e|(left|right|[lrhv])?[ _]?eyes?|blinks?|canthus"),
    emg="emg|" + _first("chin|submental|masseter|tibialis|(left|right|[lr])?[ _]?leg"),
    stim=_first("sti|stim|stimulus|status|trig|triggers?|trg|ttl|events?|photic") + "|^marker",
    resp=_first("resp|respiration|breath(ing)?|airflow|thorax|abdomen|nasal|cannula|new ?air"),
    # Whole names only: with a number, HR and POS may be shafts.
    misc=r"^\$|[ _]off$|^(d?h\.?r|(body ?)?pos(ition)?|lights?|ox ?stat(us)?|pres(sure)?"
    r"|therm(istor)?)$|"
    + _first(
        "pol|misc|s[ap]o2|etco2|pulse|pleth|ppg|gsr|eda|temp|temperature|snore|nasion"
        "|(left|right)[ _]?(ear|mastoid)|time[ _]?stamps?|(acc|accel|gyro|mag)[xyz]|acc|imu"
    )
    + "|"
    + _word(
        "aux|accel(erometer|eration)?|gyro(scope)?|battery|counter|quality|impedance|validation"
        "|interpolated|sync|sequence|packet|attention|medit?ation|photo(diode|cell)"
    ),
)
_EAR_TO_EAR = _patterns(misc="^[am][12]-[am][12]$")
_POLYGRAPHIC = re.compile(r"^pol\s+", re.IGNORECASE)  # Nihon Kohden's for all but 10-20 inputs
_ANALOG_INPUT = re.compile(r"(analog|ainp)[ _]?\d+", re.IGNORECASE)
_HEART_LEAD = re.compile("V[1-6]|I{1,3}|aV[RLF]", re.IGNORECASE)
# Also beside contacts in the brain.
_LEADS = _patterns(
    resp=_first("x?(resp|breath(ing)?|air(flow)?|flow|thor(ax)?|abdo?|abdomen|nasal|chest)"),
    stim=_first("x?(trig|triggers?|trg|ttl|events?|mkr?|markers?|photic)"),
    misc=_first(
        "x?(audio|sound|mic|microphone|speaker|pulse|pleth?|s[ap]o2|osat|snore|photo(diode)?)"
    ),
)
_ALSO_A_SHAFT = re.compile("air|mic", re.IGNORECASE)  # anterior insula, middle insular cortex
_NO_CONTACT = _patterns(ecg="e[ck]g|" + _first("x?(heart|cardio)"), eog="eog", emg="emg")
# MNE counts axial gradiometers as "mag".
_STATED = _patterns(
    **{kind: kind for kind in ("eeg", "ecog", "seeg", "dbs", "emg", "resp")},
    eog="[hv]?eog",
    ecg="e[ck]g",
    stim="stim|trig(ger)?",
    mag="meg(mag|grad|axial|gradaxial)?",
    grad="meg(grad)?planar",
    ref_meg="megref.*|ref(mag|grad|planar)",
)
# These mean something else in other layouts: A1 is on the scalp of a BioSemi cap, E1 of an EGI net.
_NOT_BRAIN_BESIDE_10_20 = _patterns(
    eog=_first("loc|roc|e[12]|[ls]o[12]|io[12]?") + r"(?!\d)",
    misc=r"^([am][12]|[lr]pa|[lr]m|e|(x|pg|dc|exg|erg|bip|bp)\s?\d+|ref|gnd|cms|drl|nose|hr|ibi"
    r"|bursts|suppr|mark\s?\d*|abdo?|thor|chest|flow|-*)(-\d+)?$",
)


# A constant channel with such a name is a dead electrode. Unnamed columns are "ch1" and so on.
_NUMBERED_ELECTRODE = re.compile(
    r"(eeg|exg|e|[a-h]|(?-i:C)h(an(nel)?)?|exg channel)[ _.-]?\d+", re.I
)


def is_10_20(names: Iterable[str]) -> bool:
    """Whether the names are mostly those of the 10-20 system and its extensions."""
    on_scalp = other = 0
    patterns = (*_NEVER_BRAIN.values(), *_NOT_BRAIN_BESIDE_10_20.values())
    for name in map(tidy, names):
        if name.partition("-")[0] in SCALP:
            on_scalp += 1
        elif re.fullmatch(r"[A-Za-z]\d+", name):
            other += not any(pattern.search(name) for pattern in patterns)
    return on_scalp > other


def is_band_power(name: str) -> bool:
    return bool(_BAND.search(name))


def is_electrode(name: str) -> bool:
    return is_site(name) or bool(_NUMBERED_ELECTRODE.fullmatch(tidy(name)))


def _kind(name: str, rules: list[tuple[str, re.Pattern[str]]]) -> str:
    return next((kind for kind, like in rules if like.search(name)), "")


def _contacts(names: Sequence[str]) -> list[str]:
    """Those that are numbered along a shaft, and no leads by their names."""
    rules = [*_NEVER_BRAIN.items(), *_LEADS.items()]
    return [name for name in compress(names, in_series(names)) if not _kind(name, rules)]


def _of_an_implant(names: Sequence[str]) -> set[str]:
    """The contacts, if most channels are such: then also ``A1``, ``A1-A2`` and ``POL LA1``."""
    short = [_POLYGRAPHIC.sub("", name) for name in names]
    contacts = set(_contacts(short))
    if 2 * sum(not is_site(name) for name in contacts) <= len(names):
        return set()
    ears = {n for n in contacts if _kind(n, [*_EAR_TO_EAR.items()])}
    contacts -= {n for n in ears if f"{n[0]}2-{n[0]}3" not in contacts}
    return {name for name, own in zip(names, short, strict=True) if own in contacts}


def _heart_leads(names: Sequence[str], beside_10_20: bool) -> set[str]:
    """Those of a twelve-lead ECG, unless V is a shaft or the channels have Roman numbers."""
    leads = set(filter(_HEART_LEAD.fullmatch, names))
    if not leads or "IV" in names:
        return set()
    if not all(map(is_site, _contacts([name for name in names if name not in leads]))):
        return set()
    return leads if "V7" not in names and (beside_10_20 or {"II", "V1"} <= leads) else set()


@lru_cache(maxsize=64)
def _by_names(names: tuple[str, ...], types: tuple[str, ...]) -> tuple[Role, ...]:
    cleaned, device = clean_names(names), device_of(names, types)
    beside_10_20 = is_10_20(n for n, kind in zip(cleaned, types, strict=True) if kind == "eeg")
    rules = [*_NEVER_BRAIN.items(), *_EAR_TO_EAR.items()]
    if beside_10_20:
        rules += _NOT_BRAIN_BESIDE_10_20.items()
    heart = _heart_leads(cleaned, beside_10_20)
    only_inputs = all(map(_ANALOG_INPUT.fullmatch, cleaned))
    contacts = _of_an_implant(cleaned)

    def role(name: str, stored: str, kind: str, on_shaft: bool) -> Role:
        leads = [] if on_shaft and _ALSO_A_SHAFT.match(name) else list(_LEADS.items())
        if kind in INTRACRANIAL:  # which some readers give to every channel
            spare = "misc" if _ANALOG_INPUT.fullmatch(name) and not only_inputs else ""
            lead = _kind(name, [*_NO_CONTACT.items(), *leads]) or spare
            return Role(lead, _WHAT.get(lead, "no contact by its name")) if lead else Role(kind)
        if kind != "eeg":  # which most readers give to whatever they know nothing about
            return Role(kind, "" if kind in BRAIN_TYPES else _WHAT.get(kind, f"of type {kind}"))
        name = name if tidy(stored) else ""
        found = "" if name in contacts else "ecg" if name in heart else _kind(name, rules + leads)
        if found in _WHAT:
            return Role(found, _WHAT[found])
        if is_band_power(name):
            return Role("misc", BAND_POWER)
        if device and device.is_auxiliary(name):
            return Role("misc", f"no scalp electrode of {device.name}")
        return Role("misc", "no scalp electrode by its name") if found else Role("eeg")

    return tuple(map(role, cleaned, names, types, in_series(cleaned)))


def _by_behaviour(name: str, samples: np.ndarray) -> Role:
    row = samples.ravel()
    why = None if is_site(name) else counts(row) or (not is_electrode(name) and why_inactive(row))
    return Role("misc", why) if why else Role("eeg")


def roles(names: Sequence[str], types: Sequence[str], data: np.ndarray | None = None) -> list[Role]:
    """Of each channel. ``data`` are the samples, ``([epoch,] channel, time)``."""
    named = list(_by_names(tuple(names), tuple(types)))
    if data is None:
        return named
    seen = [
        _by_behaviour(name, data[..., i, :]) if role.kind == "eeg" else role
        for i, (name, role) in enumerate(zip(clean_names(names), named, strict=True))
    ]
    # Where nothing moves as a signal does, the analysis has the better words for it.
    return named if all(role.reason for role in seen) else seen


def without_strays(
    found: Sequence[Role], names: Sequence[str], info: mne.Info, stated: Collection[int]
) -> list[Role]:
    """The roles, less the strays. ``stated`` are channels that are electrodes on someone's word."""
    rows = [i for i, role in enumerate(found) if role.kind == "eeg"]
    own = tuple(names[i] for i in rows)
    xyz = np.array([info["chs"][i]["loc"][:3] for i in rows]).reshape(-1, 3)
    placed = np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)
    placed |= np.array([info["chs"][i]["coil_type"] == _DERIVATION for i in rows], bool)
    out = {rows[i] for i in strays(own, tuple(placed.tolist()))}.difference(stated)
    return [Role("misc", STRAY) if i in out else role for i, role in enumerate(found)]


def roles_in(info: mne.Info) -> list[Role]:
    """Of each channel, as far as its samples are not needed."""
    names, types, kept = info["ch_names"], info.get_channel_types(), settled(info)
    stated = [i for i, name in enumerate(names) if name in kept and types[i] in BRAIN_TYPES]
    found = without_strays(roles(names, types), clean_names(names), info, ())
    return [Role(types[i]) if i in stated else role for i, role in enumerate(found)]


def types_in(info: mne.Info) -> list[str]:
    return [role.kind for role in roles_in(info)]


def channel_types(names: Sequence[str], types: Sequence[str]) -> list[str]:
    """The types, corrected where a brain channel's own name says otherwise."""
    return [role.kind for role in roles(names, types)]


def left_out_in_words(reasons: Mapping[str, str], most: int = 30) -> list[str]:
    """The names under each reason."""
    names = defaultdict(list)
    for name, reason in reasons.items():
        names[reason].append(name)
    return [f"{listing(own, most)} ({reason})" for reason, own in names.items()]


def warn_of_left_out(reasons: Mapping[str, str]) -> None:
    if reasons:
        warn(
            "left out, unless picks (--picks) names them: " + "; ".join(left_out_in_words(reasons)),
            "non-brain-channels",
        )


def misnamed(info: mne.Info) -> dict[str, str]:
    """Why, for each channel that is typed as a brain signal and named as something else."""
    each = zip(info["ch_names"], info.get_channel_types(), roles_in(info), strict=True)
    return {name: role.reason for name, kind, role in each if role.kind != kind}


def stated_type(text: str) -> str | None:
    """MNE's type for one that BIDS, FieldTrip or Brainstorm states; None if it states none."""
    if text.lower() == "meg grad":  # Brainstorm's are planar, and FieldTrip's meggrad axial
        return "grad"
    word = re.sub(r"[\W_]", "", text).lower()
    if word in ("", "unknown", "na"):
        return None
    return next((kind for kind, like in _STATED.items() if like.fullmatch(word)), "misc")
