"""Findings against each subject's own noise floor, and the report's first screen."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import cophase as cp
from recordings import ALPHA, NAMES, raw_of
from studies import first_screen, recording, run, save, write_cohort

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def uncoupled(tmp_path_factory):
    """The controls have the narrower peak."""
    folder = write_cohort(tmp_path_factory.mktemp("uncoupled") / "eeg", n=20)
    for number in range(1, 21):
        width = 2 if number % 2 else 0.5
        peak = signal.butter(2, (10 - width, 10 + width), "band", fs=100, output="sos")
        noise = np.random.default_rng(number).normal(size=(2, 19, 7000))
        x = signal.sosfilt(peak, noise[0]) + 0.03 * noise[1]
        # The filter's first seconds swell in all channels at once, which is envelope coupling.
        save(raw_of(x[:, 1000:], NAMES, 100), folder, number)
    return folder


@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
@pytest.mark.usefixtures("undrawn")
def test_a_narrower_peak_is_no_coupling(uncoupled, tmp_path, null):
    study, _ = run(uncoupled, tmp_path, measures=["pli", "aec"], bands=ALPHA, null=null)
    values, excess = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("global", "excess"))
    assert (values["p_fdr_all"][:2] < 0.001).all() and (excess["p_fdr_all"] > 0.05).all()
    assert set(values) <= set(excess) and excess["measure"].tolist() == ["pli", "aec"]
    assert "neither show nor rule out that the cause is coupling" in first_screen(study)
    assert re.search(
        "is explained by the spectrum.*: alpha PLI is .* Alpha AEC is ", first_screen(study)
    )
    assert "This difference is explained by the spectrum" in study.findings[1]
    own = study.subjects.eval("pli_alpha - pli_alpha_floor").groupby(study.subjects["Group"])
    assert_allclose(excess["p"][0], stats.mannwhitneyu(*(part for _, part in own)).pvalue)


@pytest.mark.slow
def test_a_short_recording_keeps_its_value_without_a_floor(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=14, seconds=60)
    for number in range(2, 15, 2):
        raw = recording(number + 1, seconds=60)
        raw._data[3:] += 2 * np.roll(raw._data[:3], 2, axis=1)
        save(raw, folder, number)
    save(recording(1, seconds=15), folder, 1)
    study, said = run(folder, tmp_path / "out", bands=ALPHA)
    assert "has too little rhythm to be judged: alpha PLI is lower in AD" in first_screen(study)
    assert "sub-1: no noise floor" in said
    short = study.subjects.loc["sub-1"]
    assert np.isnan(short["pli_alpha_floor"]) and short["pli_alpha"] > 0
    assert [study.tables[name]["n_AD"][0] for name in ("global", "excess")] == [7, 6]
    assert "sub-1 (epochs used" in study.report.read_text()

    study, _ = run(folder, tmp_path / "out", bands=ALPHA, null="none")
    assert "is not checked for coupling: alpha PLI" in first_screen(study)
    assert not (tmp_path / "out" / "excess.csv").exists()


@pytest.mark.usefixtures("undrawn")
def test_groups_that_differ_in_their_epochs_and_peaks(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=12)
    for number in range(1, 13, 2):
        save(recording(number, seconds=45), folder, number)
    study, said = run(folder, tmp_path / "out")
    assert "the groups differ in epochs used (medians: 4 in control and 9 in AD" in said
    assert "The groups differ in epochs used" in first_screen(study)
    assert_allclose(study.subjects["peak_frequency"][1::2], 10, atol=0.11)


@pytest.mark.usefixtures("undrawn")
def test_groups_that_differ_in_what_cleaning_removed(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=12, seconds=60)
    for number in range(1, 13, 2):
        raw = recording(number, seconds=60)
        raw._data[:, 1200:1300] *= 50
        save(raw, folder, number)
    _, said = run(folder, tmp_path / "out", clean={"ica": False})
    assert re.search(r"the groups differ in .*epochs rejected \(%\)", said)


@pytest.mark.slow
def test_the_published_cohort(real_data, tmp_path):
    bands = {name: cp.BANDS[name] for name in ("theta", "alpha")}
    options = {"levels": ["C", "A"], "measures": ["pli", "aec"], "bands": bands}
    study, _ = run(real_data / "ds004504", tmp_path, **options)
    table = study.tables["excess"].set_index(["measure", "band"])
    floors = table[["floor_median_A", "floor_median_C"]].iloc[[0, 1, 3]]
    assert_allclose(floors, [[0.162, 0.159], [0.147, 0.173], [0.132, 0.154]], atol=0.002)
    assert table["p"]["pli"].max() < 0.012 and table["p"]["aec", "alpha"] > 0.16
    assert re.search("is explained by the spectrum: alpha AEC", first_screen(study))
    assert "Alzheimer Disease Group" in study.report.read_text()
    verdicts = study.tables["findings"].set_index(["measure", "band"])["verdict"]
    assert verdicts["pli"].to_dict() == {"alpha": "strength", "theta": "strength"}
