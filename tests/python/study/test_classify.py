"""``classify``, from recordings with a known truth to the words of the report."""

import shutil
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest

import cophase as cp
from cophase._cli import main
from cophase.study._analyses import beyond_power, quality
from cophase.study._analyses._classifying import told
from studies import FLAGS, NAMES, first_screen, run

pytestmark = pytest.mark.usefixtures("undrawn")
PLAIN = {"classify": True, "null": None, "matching": False, "pattern": "{group}_{subject}_raw.fif"}
SETS = ["power", "networks", "power+networks"]


def recording(seed, kind, seconds=20):
    """A channel's spectrum is the same, whether or not its alpha is a lagged copy of another's."""
    rng, n = np.random.default_rng(seed), 100 * seconds
    freq = np.fft.rfftfreq(n, 0.01)
    noise, alpha = rng.normal(size=(2, len(NAMES), len(freq), 2)) @ [1, 1j]
    if kind == "coupled":
        alpha[1::2] = 1j * alpha[::2]
    size = rng.lognormal(0, 0.15) * (3 if kind == "stronger" else 1.5)
    x = np.fft.irfft(noise + size * alpha * (abs(freq - 10.5) < 2), n, norm="ortho")
    return mne.io.RawArray(1e-5 * x, mne.create_info(NAMES, 100, "eeg"), verbose="error")


def write(folder, sizes, paired=False):
    folder.mkdir()
    kinds = [(kind, i) for kind, n in sizes.items() for i in range(n)]
    for seed, (kind, i) in enumerate(kinds):
        name = f"{kind}_p{i if paired else seed:02}_raw.fif"
        recording(seed, kind).save(folder / name, verbose="error")
    return folder


def test_coupling_gives_a_gain_and_power_none(tmp_path):
    folder = write(tmp_path / "in", {"control": 14, "coupled": 14, "stronger": 10, "tiny": 3})
    study, said = run(folder, tmp_path / "out", None, **PLAIN)
    table = pd.read_csv(tmp_path / "out" / "classification.csv")
    assert table["features"].tolist() == SETS * 2
    assert table["group"].tolist() == ["coupled"] * 3 + ["stronger"] * 3
    assert (table["reference"] == "control").all()
    assert table["gain"].isna().tolist() == [True, False, False] * 2
    assert (table["auc_low"] <= table["auc"]).all()
    assert (table["auc"] <= table["auc_high"]).all()
    screen = first_screen(study)
    assert "Networks add to power in telling coupled from control: the AUC rises" in screen
    assert "Power tells stronger from control with an AUC of" in screen
    assert "networks add nothing that can be shown" in screen
    assert "8 people or more in each class, got 14 in control and 3 in tiny" in said
    pd.testing.assert_frame_equal(cp.study.load(tmp_path / "out").tables["classification"], table)


def test_conditions_are_told_apart_in_those_who_have_both(tmp_path):
    folder = write(tmp_path / "in", {"coupled": 20, "rest": 21}, paired=True)
    options = PLAIN | {
        "pattern": "{condition}_{subject}_raw.fif",
        "conditions": ["rest", "coupled"],
    }
    study, _ = run(folder, tmp_path / "out", None, **options)
    table = study.tables["classification"].set_index("features")
    assert (table[["n_group", "n_reference"]] == 20).all(axis=None)
    assert table.loc["networks", "auc"] > 0.95
    assert "Networks add to power in telling condition coupled from rest" in first_screen(study)


@pytest.mark.slow
def test_copies_count_once_and_covariates_have_a_row_and_a_caution(tmp_path):
    folder = write(tmp_path / "in", {"plain": 20})
    for i in range(20):  # A classifier would know each copy's group from its original.
        shutil.copy(folder / f"plain_p{i:02}_raw.fif", folder / f"plain_p{i + 20}_raw.fif")
    people = np.arange(40)
    table = {"id": [f"p{i:02}" for i in people], "Group": np.where(people % 2, "<b>$a$", "control")}
    table |= {"Age": 60 + 8 * (people % 2) + people % 5, "Sex": np.where(people % 3, "F", "M")}
    pd.DataFrame(table).to_csv(folder / "participants.csv", index=False)
    options = PLAIN | {"pattern": "plain_{subject}_raw.fif", "covariates": ["Age", "Sex"]}
    study, said = run(folder, tmp_path / "out", **options)
    table = study.tables["classification"]
    assert table["features"].tolist() == ["covariates", *SETS]
    assert (table["n_group"] == 10).all()
    assert "only the first in a class is classified: p00 = p20" in said
    assert "Neither power nor networks are shown to tell <b>$a$ from control" in first_screen(study)
    assert "The covariates alone (Age and Sex) tell" in first_screen(study)
    assert "<b>$a$" not in study.report.read_text()


@pytest.mark.slow
def test_where_most_subjects_have_a_double_the_others_are_left_out(tmp_path, monkeypatch):
    folder = write(tmp_path / "in", {"a": 18, "b": 18})
    pairs = [[f"p{i:02}", f"p{i + 1:02}"] for i in (*range(0, 16, 2), *range(18, 36, 2))]
    monkeypatch.setattr(quality, "_alike_subjects", lambda _: pairs)
    study, said = run(folder, tmp_path / "out", None, **PLAIN)
    assert study.tables["classification"].loc[0, ["n_reference", "n_group"]].tolist() == [8, 9]
    assert "as perhaps the same people: p16, p17" in said


@pytest.mark.slow
def test_a_mixed_design_has_rows_for_each_question(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for seed in range(48):
        person, later = divmod(seed, 2)
        group, condition = ("control", "treated")[person % 2], ("1", "2")[later]
        raw = recording(seed, "coupled" if later and person % 2 else "plain")
        raw.save(folder / f"{group}_p{person:02}_{condition}_raw.fif", verbose="error")
    options = PLAIN | {"pattern": "{group}_{subject}_{condition}_raw.fif"}
    study, _ = run(folder, tmp_path / "out", None, **options)
    table = study.tables["classification"]
    assert table["factor"].unique().tolist() == ["condition", "group", "interaction"]
    assert table["n_group"].tolist() == [24] * 3 + [12] * 6
    assert "in telling treated from control by the change from 1 to 2" in first_screen(study)


@pytest.mark.slow
def test_a_measure_that_only_counts_the_epochs_gives_no_gain(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for seed in range(20):
        raw = recording(seed, "plain", (20, 60)[seed % 2])
        raw.save(folder / f"{'ab'[seed % 2]}_p{seed:02}_raw.fif", verbose="error")
    study, _ = run(folder, tmp_path / "out", None, **PLAIN, measures=["pli", "coh"])
    assert "Neither power nor networks" in first_screen(study)
    study, said = run(folder, tmp_path / "out", None, **PLAIN, measures=["coh"])
    assert "classification" not in study.tables
    assert not (tmp_path / "out" / "classification.csv").exists()
    assert "leave no network that can be set against power" in said
    assert "Nothing could be classified" in first_screen(study)


def test_what_cannot_be_classified_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    (folder := tmp_path / "in").mkdir()
    for number in range(15):
        (folder / f"{'ab'[number % 2]}_p{number:02}_raw.fif").touch()
    with pytest.raises(ValueError, match="8 people or more in each class, got 8 in a and 7 in b"):
        run(folder, tmp_path / "out", None, **PLAIN)
    with pytest.raises(ValueError, match="name them with --group or --within"):
        run(folder, tmp_path / "out", None, classify=True, pattern="{subject}_raw.fif")
    (folder / "b_p15_raw.fif").touch()
    monkeypatch.setattr(beyond_power, "find_spec", lambda _: None)
    with pytest.raises(ValueError, match=r"cophase\[sklearn\]"):
        run(folder, tmp_path / "out", None, **PLAIN)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_filter_of_one_group_is_not_learnt(tmp_path, capsys):
    (folder := tmp_path / "in").mkdir()
    for seed in range(24):
        raw = recording(seed, "plain").filter(None, (None, 25)[seed % 2], verbose="error")
        raw.save(folder / f"{'ab'[seed % 2]}_p{seed:02}_raw.fif", verbose="error")
    flags = ["--pattern", PLAIN["pattern"], "--no-matching", "--classify"]
    main(["study", str(folder), "-o", str(tmp_path / "out"), *FLAGS, *flags])
    assert "Neither power nor networks are shown to tell b from a" in capsys.readouterr().out
    study = cp.study.load(tmp_path / "out")
    assert "The recordings differ in their low-pass filters" in first_screen(study)
    assert "The networks are those of PLI in alpha." in study.report.read_text()


def test_the_flag_leaves_the_short_form_of_clean(monkeypatch):
    asked = {}
    done = SimpleNamespace(findings=(), _announced=(), report="")
    monkeypatch.setattr(cp.study, "run", lambda **options: asked.update(options) or done)
    main(["study", "in", "-o", "out", *FLAGS, "--cl", "--classify"])
    assert asked["clean"] is asked["classify"] is True
    main(["study", "in", "-o", "out", "--no-cl"])
    assert asked["clean"] is False


@pytest.mark.parametrize(
    ("p", "gain_low", "start"),
    [
        ((0.5, 0.01, 0.01), 0.1, "Networks add to power"),
        ((0.01, 0.01, 0.01), -0.01, "Power tells"),
        ((0.5, 0.01, 0.01), -0.01, "Networks tell b from a with an AUC of 0.70, but it is unc"),
        ((0.5, 0.5, 0.01), -0.01, "Power and networks tell b from a with an AUC of 0.80, but"),
        ((0.9, 0.5, 0.5), 0.1, "Neither"),  # a gain over an AUC that chance put below 0.5
    ],
)
def test_the_sentence_claims_what_the_table_shows(p, gain_low, start):
    rows = pd.DataFrame({"features": SETS, "auc": [0.6, 0.7, 0.8], "p_fwe": p})
    rows = rows.assign(
        group="b",
        reference="a",
        gain=0.2,
        gain_low=gain_low,
        gain_high=0.3,
        auc_low=0.4,
        auc_high=0.9,
    )
    tests = SimpleNamespace(of_changes=False, people=None)
    assert told.sentence(tests, rows, 0.05).startswith(start)
