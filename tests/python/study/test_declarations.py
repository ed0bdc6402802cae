"""What follows from the declaration of a setting or an analysis."""

import inspect
import re
import warnings
from pathlib import Path

import pytest

import cophase as cp
import settings_table
from cophase._base import NotEnoughData
from cophase._cli import _parser, flags
from cophase._engine import MEASURES
from cophase.study import _run
from cophase.study._analyses import ANALYSES, SETTINGS, aperiodic, correlations, hfrn
from cophase.study._analyses._running import in_order
from cophase.study._compute.capture import Note
from cophase.study._report.notes import gathered
from cophase.study._settings import config
from cophase.study._settings.declaration import Flag, Setting, between
from cophase.study._settings.settings import checked
from studies import first_screen, recording, run, save, write_cohort

LEAST = {"folder": ".", "group": "Group"}


@pytest.fixture
def data(tmp_path, undrawn):
    return write_cohort(tmp_path / "data", n=6)


def parsed(*words):
    return flags.settings(_parser().parse_args(["study", *words]))


def test_the_manual_has_every_setting_as_it_is_declared():
    page = settings_table.PAGE.read_text(encoding="utf-8")
    assert all(f"\n| `{name}` | " in page for name in SETTINGS)
    assert settings_table.renewed(page) == page, "run scripts/settings_table.py"


def test_a_declaration_alone_gives_a_flag_and_a_row(monkeypatch, capsys):
    declared = Setting("share", between(0, 1), "up to 100%", (Flag("--share", type=float),), 0.5)
    monkeypatch.setitem(SETTINGS, "share", declared)
    with pytest.raises(SystemExit):
        parsed("--help")
    assert "up to 100% (default: 0.5)" in capsys.readouterr().out
    assert "| `share` | `--share` | 0.5 |" in settings_table.renewed(
        settings_table.PAGE.read_text("utf-8")
    )
    usual, changed = (checked(LEAST | given, SETTINGS) for given in ({}, parsed("--share", "0.25")))
    assert (usual["share"], changed["share"]) == (0.5, 0.25)


def test_flags_fill_a_table_unless_it_is_turned_off():
    assert parsed() == {}
    assert parsed("--window", "2", "--decimate", "--run", "1") == {
        "run": "1",
        "decimate": True,
        "hfrn": {"decimate": True},
        "dynamic": {"window": 2},
    }
    assert parsed("--window", "2", "--no-dynamic") == {"dynamic": False}
    assert parsed("--decimate", "--no-hfrn") == {"decimate": True, "hfrn": False}


def test_the_defaults_in_the_help_are_those_of_the_library():
    own = inspect.signature(cp.dynamic).parameters
    for flag in SETTINGS["dynamic"].flags[1:]:
        (told,) = re.findall(r"default: (\d+)", flag.arguments["help"])
        assert int(told) == own[flag.option].default
    own = inspect.signature(cp.connectivity).parameters
    for name in ("measures", "bands", "epoch", "order", "precision"):
        assert SETTINGS[name].default == own[name].default


def raising(error):
    def step(*_):
        raise error

    return step


def test_only_a_lack_of_data_skips_an_analysis(data, tmp_path, monkeypatch):
    monkeypatch.setattr(correlations.ANALYSIS, "tabulate", raising(NotEnoughData("too few")))
    study, said = run(data, tmp_path / "out", correlate="Age")
    assert "no statistics of correlations: too few" in said
    assert "correlations" not in study.tables
    monkeypatch.setattr(correlations.ANALYSIS, "tabulate", raising(ValueError("a slip")))
    with pytest.raises(ValueError, match="a slip"):
        run(data, tmp_path / "out", correlate="Age")


def test_only_a_lack_of_data_leaves_a_subject_out_of_one_analysis(data, tmp_path, monkeypatch):
    monkeypatch.setattr(hfrn.ANALYSIS, "compute", raising(NotEnoughData("too short")))
    assert "left out of hfrn only: too short" in run(data, tmp_path / "a", hfrn={"fmax": 9})[1]
    monkeypatch.setattr(hfrn.ANALYSIS, "compute", raising(ValueError("a slip")))
    with pytest.raises(ValueError, match="a slip"):
        run(data, tmp_path / "b", hfrn={"fmax": 9})


def test_the_analyses_give_the_same_in_whatever_order_they_are_listed(data, tmp_path, monkeypatch):
    """So each one `needs` all that it reads."""
    write_cohort(data := tmp_path / "noisy")
    for number in range(1, 11, 2):
        save(recording(number).apply_function(lambda x: 3 * x), data, number)
    usual, _ = run(data, tmp_path / "out", correlate="Age")
    assert "The groups differ in noise" in first_screen(usual)
    listed = _run.active
    monkeypatch.setattr(_run, "active", lambda settings: listed(settings)[::-1])
    turned, _ = run(data, tmp_path / "out", correlate="Age")
    assert sorted(turned.findings) == sorted(usual.findings)
    assert "The groups differ in noise" in first_screen(turned)
    assert turned.subjects.sort_index(axis=1).equals(usual.subjects.sort_index(axis=1))
    assert [name for name, own in usual.tables.items() if not own.equals(turned.tables[name])] == []


@pytest.mark.parametrize(("need", "message"), [("quality", "circle"), ("typo", "no analysis")])
def test_needs_that_cannot_be_met(monkeypatch, need, message):
    monkeypatch.setattr(aperiodic.ANALYSIS, "needs", (need,))
    with pytest.raises(RuntimeError, match=message):
        in_order([kind(None) for kind in ANALYSES])


def test_notes_are_gathered_by_their_codes_and_not_by_their_words():
    notes = {f"s{i}": [Note("no-ica", words)] for i, words in enumerate("abcde")}
    notes["s5"] = [Note("dropouts", "a")]
    assert [note.code for note in gathered(notes)] == ["no-ica", "no-ica", "no-ica", "dropouts"]
    assert gathered(notes)[2].text == "s2: c (and the like for s3, s4: see subjects.csv)"


def test_a_subjects_warning_keeps_its_code_also_from_the_cache(data, tmp_path):
    options = {"measures": "pli", "bands": {"high": (30, 60)}, "clean": False}
    for _ in range(2):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", cp.CophaseWarning.of("band-cut-at-nyquist"))
            study = cp.study.run(data, tmp_path / "out", "Group", **options)
        assert [str(w.message)[:25] for w in caught] == ["all 6 subjects: band high"]
    assert "[band-cut-at-nyquist]" in study.report.read_text()


def test_the_manual_says_where_each_column_of_the_subjects_is_computed(data, tmp_path):
    page = (settings_table.PAGE.parent / "architecture.md").read_text(encoding="utf-8")
    table = re.search(r"(?s)### Where a column.*?\n###", page)[0]
    columns = run(data, tmp_path / "out")[0].subjects.drop(columns=["Group", "Age", "Site"])
    assert [name for name in columns if f"`{name.replace('beta', 'alpha')}`" not in table] == []
    package = Path(cp.__file__).parent
    for path in re.findall(r"`([\w/]+\.py)`", table):
        assert (package / path).exists() or (package / "study" / path).exists(), path


def test_turning_decimation_off_undoes_what_it_turned_on(tmp_path):
    config.write(checked(LEAST | {"decimate": True, "hfrn": True}, SETTINGS), tmp_path)
    assert config.resolve(tmp_path, {}, SETTINGS)[0]["hfrn"]["decimate"]
    assert not config.resolve(tmp_path, {"decimate": False}, SETTINGS)[0]["hfrn"]["decimate"]


def test_no_column_of_the_subjects_takes_the_place_of_another(data, tmp_path):
    with pytest.raises(ValueError, match="two columns 'pli_a_floor'"):
        run(data, tmp_path / "out", bands={"a": (8, 13), "a_floor": (15, 30)})


def test_measures_that_are_named_again_do_not_lose_their_options_in_silence(tmp_path):
    measures = {"pli": "pli", "aec": cp.AEC(signed=True), "mscoh": "mscoh"}
    config.write(checked(LEAST | {"measures": measures}, SETTINGS), tmp_path)
    with pytest.warns(cp.CophaseWarning, match="options for aec no longer"):
        config.resolve(tmp_path, {"measures": ["pli", "aec", "mscoh", "wpli"]}, SETTINGS)


def test_every_measure_comes_back_from_the_values_that_a_config_holds():
    settings = checked(
        {
            "folder": ".",
            "measures": [name for name in MEASURES if name != "cohy"],
            "groups": "scalp",
        }
    )
    assert checked(settings.plain()) == settings
