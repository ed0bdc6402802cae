"""One recording beside the controls of a study."""

import html
import re
import shutil
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import cophase as cp
from cophase._cli import main
from cophase.study._person.resampling import resampled
from cophase.study._report import figures
from studies import run

NAMES = ["Fp1", "Fp2", "F3", "F4", "T3", "T4", "P3", "P4", "O1", "O2"]
N_CONTROLS, PATIENT, NEW = 12, 13, 40
LEAN = {"null": None, "matching": False, "bands": {"alpha": (8, 13), "beta": (15, 40)}}


def person(number, *, rhythm=1.0, seconds=40, names=NAMES):
    """Noise and a lagged rhythm, whose strength grows with the number, and so with age."""
    rng = np.random.default_rng(number)
    x = rng.normal(size=(len(names), 100 * seconds))
    band = signal.butter(2, rng.uniform(-0.5, 0.5) + np.array([9, 11]), "band", fs=100)
    source = signal.hilbert(signal.lfilter(*band, rng.normal(size=x.shape[1])))
    x += rhythm * (3 + number % 13 / 6) * (source * np.exp(1j * np.arange(len(x))[:, None])).real
    return mne.io.RawArray(1e-5 * x, mne.create_info(names, 100, "eeg"), verbose="error")


def saved(raw, path):
    raw.save(path, fmt="double", verbose="error")
    return path


def write_people(folder, change=lambda raw: raw):
    folder.mkdir()
    numbers = np.arange(1, N_CONTROLS + 3)
    for number in numbers:
        raw = person(number, rhythm=float(number <= N_CONTROLS))
        saved(change(raw), folder / f"sub-{number}_raw.fif")
    table = {
        "id": [f"sub-{number}" for number in numbers],
        "Group": np.where(numbers <= N_CONTROLS, "control", "AD"),
        "Age": 60 + numbers % 13,
        "Sex": np.where(numbers % 2, "<F>", "M"),
        "Score": np.where(numbers == 1, np.nan, numbers % 5),
        "Rare": np.where(numbers < 5, np.nan, numbers % 3),
        "Site": [f"s{number % 8}" for number in numbers],
        "Months": 12 * (60 + numbers % 13),
        "Cap": 1,
    }
    pd.DataFrame(table).to_csv(folder / "participants.csv", index=False)
    return folder


def compare(recording, study, **options):
    """The table by measure and band, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = cp.study.compare(recording, study, **options)
    return table.set_index(["measure", "band"]), "\n".join(str(w.message) for w in caught)


def column_of(measure, band):
    if band != "all":
        return f"{measure}_{band}"
    return measure if measure == "peak_frequency" else f"aperiodic_{measure}"


def assert_as_in_the_study(table, row):
    theirs = row[[column_of(*key) for key in table.index]].to_numpy(float)
    assert np.isfinite(theirs[0])
    assert_allclose(table["value"], theirs, rtol=1e-12)


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    return write_people(tmp_path_factory.mktemp("person") / "people")


@pytest.fixture(scope="module")
def study(people):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "picture", lambda drawing: figures.Picture(drawing.caption))
        return run(people, people.parent / "results", **LEAN, covariates=["Age"], n_threads=1)[0]


def test_a_member_gets_the_studys_values_and_the_test_of_a_plain_formula(study, people):
    table, _ = compare(people / f"sub-{PATIENT}_raw.fif", study, covariates={})
    assert_as_in_the_study(table, study.subjects.loc[f"sub-{PATIENT}"])
    controls = study.subjects.query("Group == 'control'")["pli_alpha"]
    row = table.loc["pli", "alpha"]
    theirs = stats.ttest_ind([np.log(row["value"])], np.log(controls))
    assert_allclose([row["t"], row["p"]], [theirs.statistic, theirs.pvalue])
    assert_allclose(row["expected"], stats.gmean(controls))
    assert row["z"] < -3 and row["percentile"] == 0 and row["value"] < row["low"]
    tested = table.dropna(subset="p")
    assert_allclose(tested["p_fdr"], stats.false_discovery_control(tested["p"]))
    assert table.loc["peak_frequency", "all"]["note"] == "the recording has no clear peak"


def test_the_command_needs_only_a_copy_of_the_results_and_says_what_it_found(
    study, tmp_path, capsys
):
    moved = shutil.copytree(study.report.parent, tmp_path / "moved")
    toml = moved / "study.toml"
    toml.write_text(re.sub(r"(?m)^folder = .*", 'folder = "gone"', toml.read_text()))
    before = {path: path.read_bytes() for path in moved.rglob("*") if path.is_file()}
    file = saved(person(NEW, rhythm=0), tmp_path / "<b>_raw.fif")
    words = ["compare", str(file), "--to", str(moved), "-o", str(tmp_path / "out")]
    assert main([*words, "--covariates", "age=90", "Sex=<f>"]) == 0
    assert before == {path: path.read_bytes() for path in moved.rglob("*") if path.is_file()}

    table, page = pd.read_csv(tmp_path / "out/comparison.csv"), (tmp_path / "out/report.html")
    assert not re.search("<b>|<F>|src=|http", page.read_text())
    console, text = capsys.readouterr(), html.unescape(page.read_text())
    n, unusual = table["p"].count(), (table["p"] < 0.05).sum()
    for said in (text, " ".join((console.out + console.err).split())):
        assert f"{unusual} of {n} values are unusual (p < 0.05) beside the 12 controls" in said
        assert "of the group control, allowing for Age = 90 and Sex = <F>" in said
        assert f"Chance alone would give about {0.05 * n:.1f}" in said
        assert re.search(r"Lower than expected: [^.]*alpha PLI", said)
        assert "Age = 90 lies outside the controls' range, 61 to 72" in said
        assert "research comparison and no diagnosis" in said
    assert text.count("<title>O1: z = ") == 4
    assert main(words) == 0  # it replaces its own files
    assert "give it with covariates (--covariates Age=VALUE)" in capsys.readouterr().err


def test_a_control_is_left_out_and_gets_the_age_of_the_table(study):
    raw = person(3)
    table, said = compare(raw, study)
    assert "sub-3, who is left out of the controls" in said and "Age = 63 is taken from" in said
    assert set(table["n_controls"]) == {11} and set(table["df"]) == {9}
    assert_array_equal(raw.get_data(), person(3).get_data())
    assert raw.info["custom_ref_applied"] == 0


def test_the_studys_covariate_comes_from_a_table_beside_the_recording(study, tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-7\t66\nsub-8\t70\n")
    table, said = compare(saved(person(NEW), tmp_path / "sub-7_raw.fif"), study)
    assert "Age = 66 is taken from sub-7 in participants.tsv" in said
    assert set(table["n_controls"]) == {12}  # the study's sub-7 is somebody else


def test_further_channels_other_spellings_and_another_unit_change_nothing(study):
    names = [f"EEG {name}".replace("T3", "T7") for name in NAMES]
    raw = person(PATIENT, rhythm=0, names=names).apply_function(lambda x: 1e6 * x)
    raw.add_channels([person(NEW, names=["Cz", "Oz"]).apply_function(lambda x: 1e6 * x)])
    table, said = compare(raw.reorder_channels(raw.ch_names[::-1]), study)
    own = study.subjects.loc[f"sub-{PATIENT}"]
    assert_as_in_the_study(table.loc[["relative_power"]], own)
    # Rounding decides the sign of a lag in the first and the last of the 4000 samples.
    theirs = own[["pli_alpha", "pli_beta"]].astype(float)
    assert_allclose(table.loc["pli", "value"], theirs, atol=2 / 4000)
    assert "2 channels that the controls lack were left out before cleaning" in said
    assert "times the controls', so the unit" in table.loc["offset", "all"]["note"]


def test_without_a_channel_the_controls_means_leave_it_out(study):
    table, said = compare(person(NEW).drop_channels("O2"), study, exclude=["sub-1", "2"])
    w = study.connectivity["pli"].sel(band="alpha", node_from=NAMES[:-1], node_to=NAMES[:-1])
    w = w.sel(subject=[f"sub-{n}" for n in range(3, 13)]).values
    assert_allclose(table.loc["pli", "alpha"]["expected"], stats.gmean(w.sum((1, 2)) / (9 * 8)))
    assert "lacks O2" in said


@pytest.mark.parametrize(
    "narrowed",
    [
        lambda raw: raw.resample(60, verbose="error"),
        lambda raw: mne.io.RawArray(
            raw.copy().filter(None, 25, verbose="error").get_data(), raw.info, verbose="error"
        ),
    ],
    ids=["slower", "filtered in silence"],
)
def test_of_a_narrower_recording_only_the_shared_frequencies_count(study, narrowed):
    whole, (table, said) = compare(person(NEW), study)[0], compare(narrowed(person(NEW)), study)
    assert table.xs("beta", level="band")["p"].isna().all() and "Only what both have" in said
    alpha, before = (own.xs("alpha", level="band") for own in (table, whole))
    assert_allclose(alpha["z"], before["z"], atol=0.25)
    assert alpha["value"]["relative_power"] > 1.2 * before["value"]["relative_power"]


def test_a_faster_recording_gets_the_values_that_it_has_at_their_rate(study):
    raw = person(NEW)
    # Of 16 samples at 1600 Hz, a 100 Hz sample is the middle; and of 4, one at 400 Hz.
    x = np.roll(signal.resample(raw.get_data(), 1600 * 40, axis=1), 8, axis=1)[:, 2::4]
    x += 3e-6 * np.outer(np.arange(10), np.sin(2 * np.pi * 90 * np.arange(400 * 40) / 400))
    faster = mne.io.RawArray(x, mne.create_info(NAMES, 400, "eeg"), verbose="error")
    table, said = compare(faster, study)
    assert_allclose(table["z"], compare(raw, study)[0]["z"], atol=0.1)
    assert "resampled from 400 Hz to the controls' rate, 100 Hz" in said


def test_resampling_keeps_a_wave_a_jump_and_a_flat_stretch_as_they_are():
    def wave(times):
        return np.where(times < 8, np.sin(14 * np.pi * times) + 100 * (times >= 4), 3.0)

    hum = np.where(np.arange(2500) < 2000, np.sin(2 * np.pi * 60 * np.arange(2500) / 250), 0)
    x = wave((np.arange(2500) + 0.5) / 250) + hum
    raw = mne.io.RawArray([x], mne.create_info(["Cz"], 250, "eeg"), verbose="error")
    raw.annotations.append(4, 0, "boundary")
    y, exact = resampled(raw, 100).get_data()[0], wave((np.arange(1000) + 0.5) / 100)
    assert_allclose(y, exact, atol=1)  # the jump is 100 times that
    assert_allclose(y[50:350], exact[50:350], atol=0.01)
    assert_array_equal(y[800:], 3)


def test_a_short_recording_and_controls_without_a_covariate_are_noted(study):
    table, said = compare(person(NEW, seconds=20), study, covariates={"Score": 2, "Cap": 2})
    assert "has 4 usable epochs of 5 s, and the controls have about 8" in said
    assert "lack Score, and are left out: sub-1" in said and "all controls have 1" in said
    assert set(table["df"]) == {11 - 2}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"controls": "AD"}, "needs 10 controls or more, and there are 2 in the group AD"),
        ({"controls": "HC"}, "not one of the study's groups: control, AD"),
        ({"exclude": [1, 2, 3]}, "there are 9 in the group control, without sub-1"),
        ({"condition": "rest"}, "the study has no conditions"),
        ({"covariates": {"Age": "old"}}, "Age must be a number"),
        ({"covariates": {"Height": 2}}, "not a column of the study's participants: Group, Age"),
        ({"covariates": {"Sex": "X"}}, "no control has Sex = 'X'"),
        ({"covariates": {"Rare": 1}}, "only 8 of the 12 have a value of Rare"),
        ({"covariates": {"Site": "s1"}}, "Site needs 13 controls or more"),
        ({"covariates": {"Age": 65, "Months": 780}}, "follows from the others"),
        ({"covariates": ["Age"]}, "must map columns to the person's values"),
        ({"sfreq": 100}, "the recording is no file"),
        ({"recording": np.zeros((3, 9))}, "must be a path, an MNE Raw or Epochs"),
        ({"recording": "absent.edf"}, "absent.edf"),
        ({"recording": person(NEW, names=NAMES[4:])}, r"lacks 4 of the study's 10 .*Fp1, Fp2"),
        ({"recording": person(NEW, names=["Cz", "Pz"])}, "has none of the study's channels"),
        ({"recording": person(NEW, seconds=6)}, "has 1 usable epoch"),
        (
            {"recording": mne.make_fixed_length_epochs(person(NEW), 2, verbose="error")},
            "epochs of 2 s, and the controls' last 5 s",
        ),
    ],
)
def test_refusals_name_their_cause(study, options, words):
    with pytest.raises(ValueError, match=words):
        compare(**{"recording": person(NEW), "study": study} | options)


def test_current_source_density_is_not_set_beside_voltages(study):
    with warnings.catch_warnings(action="ignore"):
        density = cp.preprocess(person(NEW), clean=False, reference="csd")
    with pytest.raises(ValueError, match="not of one kind"):
        compare(density, study)


def test_nothing_but_a_comparison_is_overwritten(study, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    for output, words in (
        (study.report.parent, "in the folder of a study"),
        (tmp_path, "no comparison wrote it"),
        (tmp_path / "report.html", "is a file"),
    ):
        with pytest.raises(ValueError, match=words):
            compare(person(NEW), study, output=output)
    with pytest.raises(ValueError, match="not the output folder of a study"):
        compare(person(NEW), tmp_path)


def test_a_damaged_control_is_left_out(study, tmp_path):
    copy = shutil.copytree(study.report.parent, tmp_path / "copy")
    content = (path := copy / "subjects/sub-2.nc").read_bytes()
    path.write_bytes(content[:-20] + bytes(20))
    table, said = compare(person(NEW), copy)
    assert "lost the results of sub-2" in said and set(table["n_controls"]) == {11}
    shutil.rmtree(copy / "subjects")
    with pytest.raises(ValueError, match="copy the whole folder"):
        compare(person(NEW), copy)


@pytest.mark.parametrize(("release", "condition"), [("format1", None), ("stored_0_2_0", "closed")])
def test_the_controls_of_an_earlier_release_are_read(release, condition):
    folder = Path(__file__).parents[1] / "released" / release / "output"
    with pytest.raises(ValueError, match=r"and there are [1-9] in"):
        compare(person(NEW), folder, condition=condition)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"clean": True, "measures": ["pli", "aec", "mscoh"]},
        {"bands": "individual", "reference": "csd", "max_epochs": 6},
        {"reference": "rest", "during": (5, 35), "decimate": True},
        {"measures": ["psi", "dpli", "granger", "ppc"], "reference": ["T3", "T4"]},
        {"bands": None, "reference": None, "epoch": 2},
        {"picks": ["F3", "T7", "O1", "O2"]},
        {"picks": [9, 2, 4]},
        {"source": "sloreta"},
    ],
    ids=lambda settings: " ".join(settings),
)
def test_a_member_gets_the_studys_values_under_other_settings(people, tmp_path, undrawn, settings):
    study, _ = run(people, tmp_path / "results", **LEAN | settings)
    for who in ("sub-4", f"sub-{PATIENT}"):
        table, _ = compare(people / f"{who}_raw.fif", study, output=tmp_path / "out")
        assert_as_in_the_study(table, study.subjects.loc[who])
        assert table.drop("all", level="band")["p"].notna().all()
    wider = person(PATIENT, rhythm=0).add_channels([person(NEW, names=["Cz", "Oz"])])
    assert_as_in_the_study(compare(wider, study)[0], study.subjects.loc[f"sub-{PATIENT}"])


@pytest.mark.slow
def test_the_controls_filters_are_given_to_a_recording_without_them(tmp_path, undrawn):
    folder = write_people(tmp_path / "in", lambda raw: raw.filter(0.5, 30, verbose="error"))
    study, _ = run(folder, tmp_path / "results", **LEAN)
    table, said = compare(person(4), study, exclude="sub-4")
    assert "the controls' filter: a high-pass at 0.5 Hz and low-pass at 30 Hz" in said
    assert table.xs("beta", level="band")["p"].isna().all()
    alike = compare(folder / "sub-4_raw.fif", study)[0]
    assert_allclose(*(t.xs("alpha", level="band")["z"] for t in (table, alike)), atol=0.1)


@pytest.mark.slow
def test_a_measure_that_changes_with_the_epochs_gets_as_many_or_no_test(people, tmp_path, undrawn):
    study, _ = run(people, tmp_path / "results", **LEAN, measures=["coh", "pli"])
    table, said = compare(raw := person(NEW, seconds=120), study)
    assert "only the first 8 of the recording's 24 epochs" in said
    assert abs(table.loc["coh", "beta"]["z"]) < 3
    table, _ = compare(raw.crop(0, 25), study)
    assert table.loc["coh", "p"].isna().all() and table.loc["pli", "p"].notna().all()


@pytest.mark.slow
def test_conditions_that_are_marked_in_the_recordings(tmp_path, undrawn):
    marks = mne.Annotations([0, 20], [20, 20], ["open", "closed"])
    folder = write_people(tmp_path / "in", lambda raw: raw.set_annotations(marks))
    study, _ = run(folder, tmp_path / "out", **LEAN, within="eyes", conditions=["open", "closed"])
    for asked, condition in ((None, "open"), ("closed", "closed")):
        table, _ = compare(folder / "sub-4_raw.fif", study, condition=asked)
        rows = study.subjects[study.subjects["condition"] == condition]
        assert_as_in_the_study(table, rows.loc["sub-4"])
        assert set(table.loc["pli", "n_controls"]) == {11}
    with pytest.raises(ValueError, match="choose its part with during"):
        compare(person(NEW), study)
    assert compare(person(NEW), study, during=(0, 20))[0].loc["pli", "p"].notna().all()


@pytest.mark.slow
def test_bare_matrices_without_groups_or_positions(tmp_path, undrawn):
    (folder := tmp_path / "in").mkdir()
    for number in range(1, 12):
        np.save(folder / f"p{number}.npy", person(number).get_data())
    study, _ = run(folder, tmp_path / "results", None, **LEAN, pattern="{subject}.npy", sfreq=100)
    np.save(file := tmp_path / "new.npy", person(NEW).get_data())
    np.save(second := tmp_path / "second.npy", person(NEW + 1).get_data())
    table, _ = compare([file, second], study, output=tmp_path / "out")
    assert "beside the 11 controls of the whole study" in table.attrs["summary"][0]
    assert "There is no head map" in (tmp_path / "out/report.html").read_text()


def test_runs_are_pooled_in_words_and_different_people_are_refused(study, people, tmp_path):
    table = cp.study.compare([person(NEW), person(NEW + 1)], study, covariates={})
    assert "The 2 recordings were pooled as runs of one person." in table.attrs["summary"]
    strangers = [saved(person(NEW + n), tmp_path / f"sub-{n}_task-a_eeg.fif") for n in (1, 2)]
    for files in ([people / f"sub-{n}_raw.fif" for n in (1, 2)], strangers):
        with pytest.raises(ValueError, match=r"of different people \(sub-1, sub-2\)"):
            compare(files, study)
    with pytest.raises(ValueError, match="the same samples"):
        compare([person(NEW)] * 2, study)
