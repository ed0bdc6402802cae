"""A program written for a release works with every later one. Never edit a file in surfaces/."""

import json
from pathlib import Path

import pytest

from released import surface

RELEASES = {p.stem: json.loads(p.read_text()) for p in Path(__file__).parent.glob("surfaces/*")}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# Defaults that gave a wrong result. Every call that was valid still is; docs/upgrading.md has each.
CORRECTED = {("0.1.0", "stats.region_summary"): ["p changed"]}
each_release = pytest.mark.parametrize("version", sorted(RELEASES))


def breaks(then, now):
    """The calls that the parameters ``then`` took, and that ``now`` would refuse or misread."""
    places = [p[0] for p in then if p[1] in POSITIONAL]
    found = [] if [p[0] for p in now[: len(places)]] == places else ["positions changed"]
    # One that was required may gain a default.
    found += [f"{p[0]} changed" for p in then if p not in [q[: len(p)] for q in now]]
    added = [p for p in now if p[0] not in [q[0] for q in then]]
    return found + [f"{p[0]} is required" for p in added if len(p) == 2 and "VAR" not in p[1]]


def test_the_check_sees_each_kind_of_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD"], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert breaks([a, b], [a, b, ["c", "KEYWORD_ONLY", "0"]]) == []
    assert breaks([a, b], [b, a]) == ["positions changed"]
    assert breaks([a, b], [a, [*b[:2], "2"]]) == ["b changed"]
    assert breaks([a, b], [a, b[:2]]) == ["b changed"]
    assert breaks([a], [[*a, "None"]]) == []
    assert breaks([a], [a, ["c", "KEYWORD_ONLY"]]) == ["c is required"]


@each_release
def test_names_and_signatures_stay(version):
    release, now = RELEASES[version], surface.names()
    for name, then in release["names"].items():
        if isinstance(then, str):
            assert now[name] == then, name
        else:
            assert breaks(then, now[name]) == CORRECTED.get((version, name), []), name
    for name, fields in release["fields"].items():
        assert surface.fields()[name][: len(fields)] == fields


@each_release
def test_commands_and_flags_stay(version):
    release = RELEASES[version]
    now = surface.commands(release["commands"])
    for command, flags in release["commands"].items():
        for name, then in flags.items():
            flag = now[command][name]
            # A value that was needed may become optional.
            allowed = (None, "?") if then["nargs"] is None else (then["nargs"],)
            assert flag["nargs"] in allowed, (command, name)
            assert set(then["choices"]) <= set(flag["choices"] or then["choices"]), (command, name)
            assert then["choices"] or not flag["choices"], (command, name)
        required = {name for name, flag in now[command].items() if flag["required"]}
        assert required <= {name for name, flag in flags.items() if flag["required"]}


def test_there_is_a_release_to_compare_with():
    assert "connectivity" in RELEASES["0.1.0"]["names"]
    assert "compat.phase_slope_index" in RELEASES["0.2.0"]["names"]
