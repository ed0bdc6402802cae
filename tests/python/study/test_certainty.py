"""A study's intervals, and what it says of a replication and of single subjects."""

import mne
import numpy as np
import pandas as pd
import pytest

import cophase as cp
from studies import NAMES, first_screen, run, save, write_cohort

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]
ENDS = ["effect_low", "effect_high"]
ALPHA_PLI = "measure == 'pli' and band == 'alpha'"


def test_every_effect_has_its_interval_with_and_without_covariates(tmp_path):
    folder = write_cohort(tmp_path / "eeg", 16)
    plain = run(folder, tmp_path / "out")[0].tables
    plain = {name: plain[name] for name in ("global", "excess", "aperiodic", "graph", "topology")}
    study, _ = run(folder, tmp_path / "out", covariates=["Age"])
    for name, before in plain.items():
        table = study.tables[name]
        pd.testing.assert_frame_equal(table[ENDS], before[ENDS])
        for end in ("", "_adjusted"):
            tested = table.dropna(subset=f"effect{end}")
            low, high = (tested[column + end] for column in ENDS)
            assert tested[f"effect{end}"].between(low - 1e-9, high + 1e-9).all()
    found, row = (study.tables[name].query(ALPHA_PLI).iloc[0] for name in ("findings", "global"))
    assert found[ENDS].tolist() == row[[f"{end}_adjusted" for end in ENDS]].tolist()
    assert f"{found['effect_low']:.2f} to {found['effect_high']:.2f}" in first_screen(study)
    cautious = cp.stats._subjects_needed(found[ENDS].abs().min(), 0.05, paired=False)
    assert found["n_replication"] < found["n_replication_cautious"] == cautious


def test_three_groups_are_told_pair_by_pair(tmp_path):
    folder = write_cohort(tmp_path / "eeg", 20)
    people = pd.read_csv(folder / "participants.csv")
    people.loc[people.index % 4 == 0, "Group"] = "FTD"
    people.to_csv(folder / "participants.csv", index=False)
    study, _ = run(folder, tmp_path / "out", levels=["control", "AD", "FTD"])
    ad, ftd, _ = (
        f"(effect {row.effect:.2f} [{row.effect_low:.2f} to {row.effect_high:.2f}])"
        for row in study.tables["global_pairs"].query(ALPHA_PLI).itertuples()
    )
    assert f"alpha PLI is lower in AD {ad} and in FTD {ftd} than in control" in first_screen(study)


def ranked_cohort(folder, gains, **columns):
    """Everybody has the same noise, so alpha PLI rises with the gain of their lagged rhythm."""
    folder.mkdir()
    noise = np.random.default_rng(0).normal(size=(len(NAMES), 4000))
    rhythm = np.sin(2 * np.pi * 10 * np.arange(4000) / 100 + np.arange(len(NAMES))[:, None])
    info = mne.create_info(NAMES, 100, "eeg")
    for number, gain in enumerate(gains):
        save(mne.io.RawArray(1e-5 * (noise + gain * rhythm), info, verbose="error"), folder, number)
    people = {"id": [f"sub-{number}" for number in range(len(gains))]}
    pd.DataFrame(people | columns).to_csv(folder / "participants.csv", index=False)
    return folder


@pytest.mark.parametrize(
    ("order", "last_gain", "n_decisive", "carried_by", "said"),
    [
        ("aaaaaabbbbbbb", 3, 0, "", "It holds whichever"),
        ("abaaaababbbbb", 0.64, 6, "", "It is borderline"),
        ("abaaaababbbbb", 3, 6, "sub-12", "far from the others: sub-12"),
        ("aabbbbbbbbbbb", 0.64, 2, "sub-0, sub-1", "It is borderline: it is lost without sub-0"),
    ],
)
def test_who_carries_a_finding(tmp_path, order, last_gain, n_decisive, carried_by, said):
    gains = [*(0.4 + 0.02 * np.arange(12)), last_gain]
    folder = ranked_cohort(tmp_path / "eeg", gains, Group=list(order))
    study, _ = run(folder, tmp_path / "out", bands={"alpha": (8, 13)})
    row = study.tables["findings"].query(ALPHA_PLI).fillna({"carried_by": ""}).iloc[0]
    assert (row["n_decisive"], row["carried_by"]) == (n_decisive, carried_by)
    assert said in row["reason"]
    assert ("lost without" in first_screen(study)) == bool(n_decisive)
    assert carried_by.replace(", ", " or ") in first_screen(study)
