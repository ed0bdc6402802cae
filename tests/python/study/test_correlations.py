"""Scores in a study: what leads, what is only described, and the verdicts."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import spearmanr

import cophase as cp
import known_truth as truth
from cophase.study._analyses import SETTINGS
from cophase.study._cohort.design import design_of
from cophase.study._cohort.matched_strength import level_with_score
from cophase.study._settings import config
from correlation_trials import verdicts
from recordings import ALPHA
from studies import first_screen, recording, run, save, write_cohort


def with_columns(folder, **columns):
    path = folder / "participants.csv"
    pd.read_csv(path).assign(**columns).to_csv(path, index=False)


def of_alpha(study, group, score="Score"):
    table = study.tables["correlations"].set_index(["score", "measure", "band", "group"])
    return table.loc[score, "pli", "alpha", group]


@pytest.mark.parametrize("sign", [1, -1])
def test_matching_only_dims_and_just_undoes_the_correlation(sign):
    rng = np.random.default_rng(0)
    score = pd.Series(rng.normal(size=60))
    strength = 9 + 2 * sign * score + rng.normal(size=60)

    def rho(tried):
        return np.array([spearmanr(column, score)[0] for column in tried.T])

    target = level_with_score(strength, score, rho)
    assert (target <= strength + 1e-9).all()
    assert target[(sign * score).idxmin()] == pytest.approx(strength[(sign * score).idxmin()])
    assert -0.06 < sign * spearmanr(target, score)[0] <= 0


def test_covariates_without_groups_are_checked_before_any_recording_is_opened(tmp_path):
    data = write_cohort(tmp_path / "eeg", n=6, seconds=1)
    with_columns(data, Months=lambda table: 12 * table["Age"])
    for options, said in (
        ({"covariates": "Age"}, "or correlate"),
        ({"covariates": "Months", "correlate": "Age"}, "leave nothing to correlate"),
    ):
        with pytest.raises(ValueError, match=said):
            run(data, tmp_path / "out", None, **options)
    assert not (tmp_path / "out" / "subjects").exists()


@pytest.mark.slow
def test_what_leads_with_groups_and_without(tmp_path, undrawn):
    data, out = write_cohort(tmp_path / "eeg", n=24), tmp_path / "out"
    value = run(data, out)[0].subjects["pli_alpha"]
    value = value[[f"sub-{number}" for number in range(1, 25)]].to_numpy()
    rng, is_patient = np.random.default_rng(0), np.arange(24) % 2 == 0
    ranks = pd.Series(value).groupby(is_patient).rank().to_numpy()
    own = ranks + 1.5 * rng.normal(size=24)
    with_columns(
        data,
        ByGroup=rng.normal(size=24) - 9 * is_patient,
        Score=np.where(is_patient, own, 30),
        Opposite=np.where(is_patient, own, -own),
        Same=1 * is_patient,
        Cause=ranks + 0.3 * rng.normal(size=24),
    )
    scores = ["ByGroup", "Score", "Opposite", "Same"]
    study, _ = run(data, out, correlate=scores)
    screen, table = first_screen(study), study.tables["correlations"]
    assert of_alpha(study, "all", "ByGroup")["p_fdr"] < 0.01
    assert "ByGroup within groups: none of 4" in screen and "only repeats their" in screen
    assert "The groups differ in how Opposite goes with alpha PLI" in screen
    assert "Same could not be correlated within groups" in screen
    assert "alpha PLI rises with Score" in screen
    row = of_alpha(study, "within groups")
    assert_allclose(row[["effect", "p"]].tolist(), spearmanr(value[::2], own[::2]))
    assert row["n"] == 12 and row["n_replication"] < row["n_replication_cautious"]
    leading = table[table["group"] == "within groups"]
    assert leading.index.min() == len(table) - len(leading)
    assert table.drop(leading.index)["verdict"].isna().all()
    for _, rows in leading.groupby("score"):
        assert_allclose(rows["p_fdr_all"], cp.stats.fdr(rows["p"]))

    study, _ = run(data, out, correlate="Score", covariates="Cause")
    assert of_alpha(study, "within groups")["verdict"] == "covariates"
    assert of_alpha(study, "within groups")["p"] == row["p"]

    study, _ = run(data, tmp_path / "alone", None, correlate="ByGroup", covariates="Group")
    row, people = of_alpha(study, "all", "ByGroup"), study.subjects
    expected = cp.stats.correlate(people["pli_alpha"], people["ByGroup"], people[["Group"]])
    assert row["p_adjusted"] == pytest.approx(expected["p"].item())
    assert row["verdict"] == "covariates" and len(study.tables["correlations"]) == 4


@pytest.mark.slow
def test_a_correlation_that_one_subject_carries_is_marked(tmp_path, undrawn):
    data, out = write_cohort(tmp_path / "eeg", n=8), tmp_path / "out"
    value = run(data, out, None, bands=ALPHA)[0].subjects["pli_alpha"]
    ranks = value.rank().to_numpy(int) - 1
    orders = {
        "Score": [0, 3, 1, 5, 2, 6, 4, 7],
        "Carried": [2, 1, 0, 3, 4, 7, 6, 5],
        "Firm": range(8),
    }
    with_columns(data, **{name: np.array(order)[ranks] for name, order in orders.items()})
    study, _ = run(data, out, None, bands=ALPHA, correlate=list(orders))
    for name in orders:
        row, score = of_alpha(study, "all", name), study.subjects[name]
        p = {who: cp.stats.correlate(value.drop(who), score)["p"].item() for who in value.index}
        decisive = [who for who in p if p[who] >= 0.05]
        assert row["n_decisive"] == len(decisive)
        named = row["carried_by"] if pd.notna(row["carried_by"]) else ""
        assert named == (", ".join(decisive) if len(decisive) <= 2 else "")
        said = "One subject carries it" if len(decisive) == 1 else "Borderline"
        assert not named or f"{said}: lost without {' or '.join(decisive)}." in first_screen(study)
    assert "Borderline: lost without any one of" in first_screen(study)


@pytest.mark.slow
def test_conditions_count_nobody_twice_and_are_drawn(tmp_path):
    data = write_cohort(tmp_path / "eeg", n=10)
    for number in range(1, 11):
        (data / f"sub-{number}_raw.fif").rename(data / f"sub-{number}_pre_raw.fif")
        recording(number + 20).save(data / f"sub-{number}_post_raw.fif", verbose="error")
    options = {"pattern": "{subject}_{condition}_raw.fif", "correlate": "Age", "bands": ALPHA}
    study, _ = run(data, tmp_path / "out", **options)
    for condition in ("pre", "post"):
        row = of_alpha(study, f"within groups / {condition}", "Age")
        each = [of_alpha(study, f"{g} / {condition}", "Age")["effect"] for g in ("AD", "control")]
        assert row["n"] == 10 and row["effect"] == pytest.approx(np.mean(each))
    page = study.report.read_text()
    assert "own trend" in page and "Not drawn" not in page


@pytest.mark.slow
def test_withheld_measures_and_bands_give_no_finding(tmp_path, undrawn):
    data = write_cohort(tmp_path / "eeg", n=12)
    for number in range(1, 13):
        raw = recording(2 * number + 1, seconds=10 + 10 * number)
        raw._data[3:] += np.roll(raw._data[:3], 2, axis=1)
        save(raw.filter(None, 14, verbose="error"), data, number)
    options = {"measures": ["psi", "pli"]}
    beta = run(data, tmp_path / "out", None, **options)[0].subjects["pli_beta"]
    beta = beta[[f"sub-{number}" for number in range(1, 13)]].to_numpy()
    with_columns(data, Length=np.arange(12), Beta=beta)
    study, _ = run(data, tmp_path / "out", None, correlate=["Length", "Beta"], **options)
    table = study.tables["correlations"]
    psi = table.query("score == 'Length' and measure == 'psi' and band == 'alpha'").squeeze()
    assert psi["p_fdr_all"] < 0.05 and psi["unequal_epochs"] and pd.isna(psi["verdict"])
    assert "No finding is drawn from PSI" in first_screen(study)
    lost = table.query("score == 'Beta' and measure == 'pli' and band == 'beta'").squeeze()
    assert lost["effect"] == pytest.approx(1) and pd.isna(lost["verdict"])


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_score_of_strength_is_told_from_one_of_coupling(tmp_path_factory, undrawn, sign):
    folder, people = tmp_path_factory.getbasetemp() / "scored", range(40)
    make = partial(truth.simulated, "aged", sfreq=100, duration=40, head="sphere")
    pool = truth.Pool(folder, make, people, measures=["pli"], bands=ALPHA)
    members = [(pool, person, "ab"[person % 2], "") for person in people]
    rhythms = [truth.rhythm_of("aged", person)[0] for person in people]
    for trait in ("strength", "coupling"):
        score = sign * np.array([getattr(rhythm, trait) for rhythm in rhythms])
        assert verdicts(members, score, ["alpha"])["verdict"].item() == trait


def test_a_score_that_may_stand_for_a_missing_one_is_named(tmp_path):
    data = write_cohort(tmp_path / "eeg", n=12, seconds=1)
    with_columns(data, Code=[-999, *range(11)], Text=["n.d.", *range(11)])

    def design(score):
        given = {"folder": data, "output": "out", "correlate": score}
        return design_of(config.resolve(None, given, SETTINGS)[0])

    with pytest.warns(cp.CophaseWarning, match="Code has -999 for sub-1, far from all others"):
        design("Code")
    with pytest.raises(ValueError, match=r"Text has 'n\.d\.' for sub-1; leave a missing one empty"):
        design("Text")
