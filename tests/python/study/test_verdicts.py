"""From recordings with a known truth to the words of the report. docs/validation.md has more."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import mannwhitneyu

import cophase as cp
import known_truth as truth
from cophase.study._analyses import _words
from cophase.study._analyses._verdicts.findings import findings
from cophase.study._report import figures
from cophase.study._report.figures import Picture
from recordings import ALPHA
from studies import first_screen, recording, run, save, write_cohort

pytestmark = pytest.mark.slow

N = 24
SHORT = {"sfreq": 100, "duration": 40, "head": "sphere"}
SETTINGS = {"measures": ["pli", "aec"], "bands": ALPHA}


@pytest.fixture(scope="module", autouse=True)
def _no_figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "picture", lambda drawing: Picture(drawing.caption))
        yield


@pytest.fixture(scope="module")
def pools(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pools")
    return {
        name: truth.Pool(
            folder / name, partial(truth.simulated, name, **SHORT), range(N), **SETTINGS
        )
        for name in ("control", "weaker", "uncoupled")
    }


def written(folder, members, **columns):
    """The members as a data set, by group and condition where they have them."""
    folder.mkdir()
    for pool, person, _, condition in members:
        shutil.copy(pool.file(person), folder / f"p{person:03}_{condition or 'rest'}_eeg.fif")
    groups = {f"p{person:03}": group for _, person, group, _ in members}
    table = pd.DataFrame({"id": list(groups), "Group": list(groups.values()), **columns})
    table.to_csv(folder / "participants.csv", index=False)
    return folder


def halves(pools, patients):
    return [
        (pools[patients], p, "b", "") if p % 2 else (pools["control"], p, "a", "") for p in range(N)
    ]


def of_pli(table):
    (row,) = table.query("measure == 'pli'").to_dict("records")
    return row


@pytest.mark.slow
@pytest.mark.parametrize(
    ("patients", "least", "most"), [("weaker", 0, 0.07), ("uncoupled", 0.8, 1)]
)
def test_the_share_of_differences_that_are_called_coupling(pools, patients, least, most):
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(20):
        members = truth.groups(rng, (pools["control"], pools[patients]), (N // 2, N // 2))
        verdicts += (
            findings(truth.tested(members, only=("pli", "alpha")))
            .query("measure == 'pli'")["verdict"]
            .tolist()
        )
    assert len(verdicts) > 10
    assert least <= verdicts.count("coupling") / len(verdicts) <= most


def test_a_weaker_rhythm_is_explained_and_the_pools_give_the_whole_study(pools, tmp_path):
    members = halves(pools, "weaker")
    data, out = written(tmp_path / "eeg", members), tmp_path / "out"
    study, _ = run(data, out, clean=True, **SETTINGS)
    table = pd.read_csv(out / "findings.csv")
    drawn = findings(truth.tested(members))
    assert all(
        whole.startswith(own) for whole, own in zip(table["reason"], drawn["reason"], strict=True)
    )
    assert_allclose(table[["p_fdr_all", "p_matched"]], drawn[["p_fdr_all", "p_matched"]])

    row, screen = of_pli(table), first_screen(study)
    assert (row["verdict"], row["lower"]) == ("strength", "b")
    assert "Coupling may differ or not" in row["reason"]
    assert "but cannot be told from the rhythm's strength: alpha AEC is lower in b" in screen
    assert "Alpha PLI is lower in b" in screen
    assert "neither show nor rule out" in screen and "No difference" not in screen
    caution = "Caution: the whole-head difference in alpha PLI cannot be told"
    cautioned = " ".join(text for text in study.findings if caution in text)
    assert "edges" in cautioned and "clustering" in cautioned

    strength = study.subjects["aperiodic_alpha_strength"]
    alone = cp.aperiodic(cp.preprocess(members[0][0].file(0)), bands=ALPHA)
    assert_allclose(strength.iloc[0], alone["strength"].item())
    assert_allclose(study.subjects["aperiodic_exponent"].iloc[0], alone["exponent"].mean())
    tests = study.tables["aperiodic"].set_index("measure")
    assert_allclose(tests["p"]["strength"], mannwhitneyu(strength[::2], strength[1::2]).pvalue)

    unmatched, _ = run(data, out, matching=False, **SETTINGS)
    assert of_pli(unmatched.tables["findings"])["verdict"] == "unchecked"


@pytest.mark.slow
def test_one_measure_in_one_band_is_not_corrected_with_relative_power(pools):
    rng, between = np.random.default_rng(0), 0
    for _ in range(20):
        members = truth.groups(rng, (pools["control"], pools["uncoupled"]), (10, 10))
        view = truth.tested(members, only=("pli", "alpha"))
        test = of_pli(view.tables["global"])
        assert ("pli" in findings(view)["measure"].tolist()) == (test["p"] < 0.05)
        between += test["p"] < 0.05 < test["p_fdr_all"]
    assert between


@pytest.mark.parametrize("patients", ["weaker", "uncoupled"])
def test_each_design_tells_strength_from_coupling(pools, patients):
    rng, control, other = np.random.default_rng(0), pools["control"], pools[patients]
    for members in (
        truth.paired(rng, control, other, N),
        truth.groups(rng, (control, control, other), (8, 8, 8)),
        truth.mixed(rng, other, (other, control), N // 2),
    ):
        row = of_pli(findings(truth.uncorrected(truth.tested(members))))
        assert (row["verdict"] == "coupling") == (patients == "uncoupled"), row["reason"]


@pytest.mark.slow
def test_covariates_remove_reverse_or_leave_a_finding(pools, tmp_path):
    members = halves(pools, "uncoupled")
    data, out = written(tmp_path / "eeg", members), tmp_path / "out"
    plain, _ = run(data, out, bands=ALPHA)
    assert "It is coupling" in first_screen(plain)
    assert "Coupling: alpha PLI is lower in b than in a" in first_screen(plain)

    rng, value = np.random.default_rng(0), plain.subjects["pli_alpha"].to_numpy()
    scatter = 0.1 * value.std() * rng.normal(size=N)
    pd.read_csv(data / "participants.csv").assign(
        Idle=rng.normal(size=N),
        Cause=value + scatter,
        Mask=value - value.std() * (np.arange(N) % 2) + scatter,
    ).to_csv(data / "participants.csv", index=False)

    idle, _ = run(data, out, bands=ALPHA, covariates="Idle")
    assert of_pli(idle.tables["findings"])["verdict"] == "coupling"
    assert_allclose(idle.tables["global"]["p_fdr_all"], plain.tables["global"]["p_fdr_all"])

    table = pd.read_csv(data / "participants.csv")
    table.assign(Gaps=table["Idle"][2:]).to_csv(data / "participants.csv", index=False)
    assert "lack 2 subjects" in first_screen(run(data, out, bands=ALPHA, covariates="Gaps")[0])

    removed, _ = run(data, out, bands=ALPHA, covariates="Cause")
    assert of_pli(removed.tables["findings"])["verdict"] == "covariates"
    assert "Does not hold when allowing for Cause: alpha PLI" in first_screen(removed)

    turned, _ = run(data, out, bands=ALPHA, covariates="Mask")
    row = of_pli(turned.tables["findings"])
    assert row["reversed"] and row["higher"] == "b"
    assert "Allowing for Mask reverses the difference in alpha PLI" in first_screen(turned)


@pytest.mark.slow
def test_recordings_without_a_fit_are_left_out_of_the_matching_only(pools, tmp_path):
    data = written(tmp_path / "eeg", halves(pools, "uncoupled"))
    short, narrow = (pools["control"].file(person) for person in (0, 2))
    for raw, name in (
        (cp.read(short).crop(0, 9), "p000"),
        (cp.read(narrow).load_data().filter(7, 14, verbose="error"), "p002"),
    ):
        raw.save(data / f"{name}_rest_eeg.fif", overwrite=True, verbose="error")
    study, said = run(data, tmp_path / "out", bands=ALPHA, epoch=2)
    for name in ("p000", "p002"):
        assert f"{name}: no aperiodic fit" in said
        own = study.subjects.loc[name]
        assert np.isnan(own["aperiodic_exponent"]) and own["pli_alpha_floor"] > 0
    assert study.tables["excess"]["n_a"][0] == N // 2
    assert np.isfinite(of_pli(study.tables["findings"])["p_matched"])


@pytest.mark.slow
def test_a_louder_background_is_named_and_gets_a_weaker_verdict(pools, tmp_path):
    members = halves(pools, "uncoupled")
    data = written(tmp_path / "eeg", members)
    for pool, person, *_ in members[1::2]:
        raw = cp.read(pool.file(person)).load_data().apply_function(lambda x: 2 * x)
        raw.save(data / f"p{person:03}_rest_eeg.fif", overwrite=True, verbose="error")
    row = of_pli(run(data, tmp_path / "out", bands=ALPHA)[0].tables["findings"])
    assert row["verdict"] == "background"
    assert "The recordings also differ between the groups in noise" in row["reason"]


def test_the_spectrum_explains_only_what_lies_mostly_in_the_floor(pools):
    view = truth.tested(halves(pools, "weaker"), only=("pli", "alpha"))
    for in_floor, verdict in ((0.03, "spectrum"), (0.01, "unclear")):
        view.tables["excess"] = (
            view.tables["excess"]
            .assign(
                p=0.06, p_fdr_all=0.06, median_a=0.02, median_b=0, floor_p=0.01, floor_effect=-0.5
            )
            .assign(floor_median_a=0.15 + in_floor, floor_median_b=0.15)
        )
        assert of_pli(findings(view))["verdict"] == verdict


@pytest.mark.slow
def test_narrow_bands_outside_the_studys_bands_are_said_to_be_unchecked(pools, tmp_path):
    data = written(tmp_path / "eeg", halves(pools, "weaker"))
    bank = {"fmin": 8, "fmax": 12}
    study, _ = run(data, tmp_path / "out", bands={"beta": (19, 30)}, hfrn=bank)
    (said,) = [text for text in study.findings if "at about" in text]
    assert "Caution: the rhythm's strength is not checked here" in said


@pytest.mark.slow
def test_psi_gives_no_finding_from_unequal_epochs(tmp_path):
    data = write_cohort(tmp_path / "eeg", n=12)
    for number in range(1, 13):
        raw = recording(2 * number + 1, seconds=120 if number % 2 else 20)
        raw._data[3:] += np.roll(raw._data[:3], 2, axis=1)
        save(raw, data, number)
    study, _ = run(data, tmp_path / "out", measures=["psi"])
    psi = study.tables["global"].query("measure == 'psi'")
    assert psi["p_fdr_all"].min() < 0.05 and psi["unequal_epochs"].all()
    assert "psi" not in study.tables["findings"]["measure"].tolist()
    assert "No finding is drawn from PSI" in first_screen(study)

    study, _ = run(data, tmp_path / "out", measures=["psi"], max_epochs=4)
    assert "unequal_epochs" not in study.tables["global"]


def test_a_difference_too_small_to_print_is_no_finding():
    table = pd.DataFrame({"p": 1e-6, "median_a": [0.99991, 0.31], "median_b": [0.99999, 0.33]})
    assert _words.differs(table, "p", 0.05).tolist() == [False, True]


def test_a_users_file_in_the_folder_of_an_earlier_release_is_kept(tmp_path):
    data, out = write_cohort(tmp_path / "eeg", n=4), tmp_path / "out"
    run(data, out)
    config = out / "study.toml"
    config.write_text(config.read_text().replace(f'"{cp.__version__}"', '"0.2.0"'))
    (out / "aperiodic.csv").unlink()
    (out / "findings.csv").write_text("mine")
    assert "renamed own-findings.csv" in run(data, out)[1]
    assert "renamed" not in run(data, out)[1]
    assert (out / "own-findings.csv").read_text() == "mine"
