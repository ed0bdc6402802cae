"""A study whose nodes are groups of channels."""

import html
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
from cophase._cli import main
from studies import BANDS, FLAGS, NAMES, first_screen, recording, run, save, write_cohort

pytestmark = pytest.mark.usefixtures("undrawn")
GROUPS = {"front": ["F3", "F4"], "side": ["T7", "T8"], "back <b>": ["O1", "O2"]}
WORDS = [f"{name}={','.join(own)}" for name, own in GROUPS.items()]


def person(number):
    """In the controls, who have the even numbers, O1 follows F3."""
    raw = recording(2 * number + 1)
    if number % 2 == 0:
        raw._data[4, 2:] += 2 * raw._data[0, :-2]
    return raw


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = write_cohort(tmp_path_factory.mktemp("groups") / "data", 20)
    for number in range(1, 21):
        save(person(number), folder, number)
    return folder


@pytest.mark.slow
@pytest.mark.essential
@pytest.mark.filterwarnings("ignore")
def test_the_command_measures_and_tests_between_groups(cohort, tmp_path):
    out = tmp_path / "study"
    arguments = [str(cohort), "-o", str(out), "--group", "Group", "--groups", *WORDS]
    assert not main(["study", *arguments, *FLAGS, "-m", "mim", "pli"])
    study = cp.study.load(out)
    rec = cp.preprocess(person(2), clean=False)
    wanted = cp.connectivity(rec, ["mim", "pli"], groups=GROUPS, bands=BANDS)
    found = xr.load_dataset(out / "connectivity.nc").sel(subject="sub-2")
    assert found["node_from"].values.tolist() == list(GROUPS)
    assert_allclose(found[["mim", "pli"]].to_dataarray(), wanted.to_dataarray(), atol=1e-6)
    row = pd.read_csv(out / "excess.csv").query("measure == 'mim' and band == 'alpha'").iloc[0]
    assert row["p_fdr_all"] < 0.01
    assert row["median_control"] > 0.1 > abs(row["median_AD"])
    page = study.report.read_text()
    assert "back <b>" not in page
    assert "grouped as front (F3, F4), side (T3, T4) and back <b> (O1, O2)" in html.unescape(page)

    cp.study.compare(person(1), out, output=tmp_path / "one")
    table = pd.read_csv(tmp_path / "one" / "comparison.csv").set_index(["measure", "band"])
    assert table.loc[("mim", "alpha"), "z"] < -2
    cp.study.compare(person(1).drop_channels("O2"), out, output=tmp_path / "fewer")
    table = pd.read_csv(tmp_path / "fewer" / "comparison.csv").set_index(["measure", "band"])
    assert np.isnan(table.loc[("mim", "alpha"), "z"])
    assert np.isfinite(table.loc[("pli", "alpha"), "z"])


def test_a_subject_who_lacks_a_channel_is_kept_and_named(tmp_path):
    folder = write_cohort(tmp_path / "data", 4)
    save(recording(3, names=NAMES[:-1]), folder, 3)
    study, said = run(folder, tmp_path / "out", groups=GROUPS, measures=["mim"])
    assert (study.subjects["status"] == study.subjects["status"].iloc[0]).all()
    assert "O2 of back" in said
    assert "another rank than usual, in sub-3 (back <b>)" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["Group"], "The column that has the subjects' groups is --group"),
        (["a=F3,F4", "b=F4"], "overlap in the channel 'F4'"),
        (["a=F3", "b="], "the group 'b' is empty"),
        (["a=F3", "a=F4"], "the name 'a' twice"),
        (["scalp", "--source", "wmne"], "with source, use lobes"),
    ],
)
def test_bad_groups_are_refused_before_any_work(cohort, tmp_path, capsys, words, message):
    assert main(["study", str(cohort), "-o", str(tmp_path / "out"), "--groups", *words]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore")
def test_connect_takes_the_scalp_regions_by_one_word(cohort, tmp_path, capsys):
    output, figure = tmp_path / "one.nc", tmp_path / "one.png"
    file = str(cohort / "sub-2_raw.fif")
    flags = ["--groups", "scalp", "-m", "mim", "--bands", "alpha", "--plot", str(figure)]
    assert not main(["connect", file, "-o", str(output), *flags])
    assert "4 groups at 100 Hz" in capsys.readouterr().out
    wanted = cp.connectivity(person(2), "mim", groups="scalp", bands="alpha")
    xr.testing.assert_allclose(xr.load_dataset(output), wanted)


def unlike_by_group(folder, change):
    """Controls and patients are alike, but for what ``change`` does to the patients' files."""
    write_cohort(folder, 12)
    for number in range(1, 13):
        raw = person(2 * number)
        save(change(raw) if number % 2 else raw, folder, number)
    return folder


def bridged(raw):
    raw._data[5] = raw._data[4]
    return raw


@pytest.mark.parametrize(
    ("change", "withheld", "what"),
    [
        (lambda raw: raw.drop_channels("O1"), ["mim", "pli"], "the number of a group's channels"),
        (bridged, ["mim"], "the rank of a group of channels"),
    ],
)
def test_groups_that_differ_between_the_sides_give_no_finding(tmp_path, change, withheld, what):
    folder, out = unlike_by_group(tmp_path / "data", change), tmp_path / "out"
    options = {"measures": ["mim", "pli"], "reference": False, "correlate": ["Age"]}
    study, _ = run(folder, out, groups=GROUPS, **options)
    assert f"change with {what}" in first_screen(study)
    table = pd.read_csv(out / "global.csv")
    assert table.loc[table["unequal_groups"], "measure"].unique().tolist() == withheld
    assert not pd.read_csv(out / "findings.csv")["measure"].isin(withheld).any()
    assert "O1" in xr.load_dataset(out / "connectivity.nc").attrs["groups"]


def test_sampling_rates_that_differ_between_the_sides_give_wsmi_no_finding(tmp_path):
    folder = unlike_by_group(tmp_path / "data", lambda raw: raw.resample(250, verbose="error"))
    study, _ = run(folder, tmp_path / "out", measures=["wsmi", "pli"])
    assert "from wSMI, whose values change with the sampling rate" in first_screen(study)
    table = pd.read_csv(tmp_path / "out" / "global.csv")
    assert table.loc[table["unequal_steps"], "measure"].unique().tolist() == ["wsmi"]


@pytest.mark.parametrize("flag", ["--g", "--gr", "--gro", "--grou"])
def test_the_flag_leaves_the_short_forms_of_group(flag, monkeypatch):
    asked = {}
    done = SimpleNamespace(findings=(), _announced=(), report="")
    monkeypatch.setattr(cp.study, "run", lambda **options: asked.update(options) or done)
    main(["study", "in", "-o", "out", flag, "Group", "--groups", "scalp"])
    assert (asked["group"], asked["groups"]) == ("Group", "scalp")
