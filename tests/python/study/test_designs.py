"""Conditions within subjects, mixed designs, runs, and studies without groups."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import cophase as cp
from cophase._cli import main
from cophase.study._cohort.comparisons import comparisons
from cophase.study._cohort.design import design_of
from cophase.study._report import figures
from cophase.study._report.figures import Picture
from cophase.study._settings.settings import checked
from studies import BANDS, recording, run, write_cohort

pytestmark = pytest.mark.slow

PATTERN = "{group}/{subject}-{condition}_raw.fif"


def write(folder, conditions=("pre", "post"), n=6):
    """Only the treated gain a rhythm, and only after the first condition."""
    for g, group in enumerate(("control", "treated")):
        (folder / group).mkdir(parents=True)
        for i in range(n):
            for c, condition in enumerate(conditions):
                raw = recording(2 * (100 * g + 10 * i + c) + (not (g and c)))
                raw.save(folder / group / f"s{i}-{condition}_raw.fif", verbose="error")
    return folder


def alpha(study):
    return cp.stats.edge_mean(study.connectivity.pli.sel(band="alpha"))


def row(table, **labels):
    for name, value in ({"measure": "pli", "band": "alpha"} | labels).items():
        table = table[table[name] == value]
    return table.squeeze()


@pytest.mark.slow
def test_a_mixed_design_agrees_with_scipy_in_every_analysis(tmp_path):
    folder, output = write(tmp_path / "eeg"), tmp_path / "out"
    (folder / "treated" / "s5-pre_raw.fif").unlink()
    more = {"hfrn": {"fmin": 8, "fmax": 12}, "dynamic": {"duration": 15, "n_surrogates": 19}}
    study, said = run(folder, output, None, pattern=PATTERN, **more)
    assert "paired tests only, since they lack a condition: treated/s5 (pre)" in said
    assert study.connectivity.pli.dims[:3] == ("subject", "condition", "band")
    assert xr.load_dataset(output / "connectivity.nc").equals(study.connectivity)
    x, tables = alpha(study).values, study.tables
    change = x[:11, 1] - x[:11, 0]
    paired = row(tables["global"], factor="condition")
    assert (paired["test"], paired["reference"], paired["n_pre"]) == ("Wilcoxon", "pre", 11)
    assert paired["p"] == pytest.approx(stats.wilcoxon(change).pvalue)
    means = np.r_[x[:11].mean(axis=1), x[11, 1] - change.mean() / 2]
    groups = row(tables["global"], factor="group")
    assert groups["n_treated"] == 6
    assert groups["median_treated"] == pytest.approx(np.median(means[6:]))
    assert groups["p"] == pytest.approx(stats.mannwhitneyu(means[6:], means[:6]).pvalue)
    both = row(pd.read_csv(output / "interaction.csv"))
    assert both["p"] == pytest.approx(stats.mannwhitneyu(change[6:], change[:6]).pvalue)
    assert both["effect"] == 1
    for name in ("edges", "graph", "excess", "hfrn", "dynamic", "roc"):
        assert tables[name]["factor"].unique().tolist() == ["condition", "group", "interaction"]
    assert any(
        "rises more, or falls less, from pre to post in treated" in s for s in study.findings
    )
    assert "Not drawn" not in study.report.read_text()

    stamps = {path: path.stat().st_mtime_ns for path in (output / "subjects").glob("*.nc")}
    with pytest.warns(UserWarning), pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "picture", lambda drawing: Picture(drawing.caption))
        again = cp.study.run(config=output, conditions=["post", "pre"])
    assert row(again.tables["global"], factor="condition")["effect"] == -paired["effect"]
    assert len(stamps) == 23
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}


def test_three_conditions_get_friedman(tmp_path, undrawn):
    folder = write(tmp_path / "eeg", ("a", "b", "c"), 4)
    study, _ = run(folder, tmp_path / "one", None, pattern="treated/{subject}-{condition}_raw")
    found = row(study.tables["global"])
    assert found["p"] == pytest.approx(stats.friedmanchisquare(*alpha(study).values.T).pvalue)
    assert set(study.tables["global_pairs"]["test"]) == {"Dunn"}
    table = run(folder, tmp_path / "two", None, pattern=PATTERN)[0].tables["interaction"]
    assert table["factor"].unique().tolist() == ["interaction (b)", "interaction (c)"]
    assert_allclose(table["p_fdr_all"], stats.false_discovery_control(table["p"]))


def test_paired_and_interaction_tests_hold_their_level(tmp_path):
    for name in (
        f"{g}/s{i}-{c}_raw.fif" for g, n in (("a", 20), ("b", 12)) for i in range(n) for c in "xy"
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    design = design_of(checked({"folder": tmp_path, "pattern": PATTERN, "n_permutations": 999}))
    rng, entries = np.random.default_rng(0), design.entries
    x = np.repeat(30 * rng.normal(size=(32, 3000)), 2, axis=0) + rng.normal(size=(64, 3000))
    x += 5 * (entries["group"] == "a").to_numpy()[:, None]
    paired, _, interaction = comparisons(design, entries)
    for tests, shift in ((paired, 0), (interaction, 3)):
        values = x + shift * (entries["condition"] == "y").to_numpy()[:, None]
        coords = {"subject": list(entries.index), "band": np.arange(3000)}
        table = tests.means(xr.Dataset({"v": (("subject", "band"), values)}, coords))
        assert_allclose((table[["p", "p_permutation"]] <= 0.05).mean(), 0.05, 0, 0.015)


def test_conditions_that_are_marked_inside_the_recordings(tmp_path, undrawn):
    folder = write_cohort(tmp_path / "eeg", 4, seconds=31)
    for path in folder.glob("*.fif"):
        raw = mne.io.read_raw(path, preload=True, verbose="error")
        raw.set_annotations(mne.Annotations([0, 11], 0, ["Rest", "Count"]))
        raw.save(path, overwrite=True, verbose="error")
    options = {"within": "state", "null": "none"}
    study, said = run(folder, tmp_path / "out", None, conditions=["rest", "count"], **options)
    assert study.connectivity["n_epochs"].values.tolist() == [[2, 4]] * 4
    assert "identical" not in said
    one, _ = run(folder, tmp_path / "one", during="count", null="none")
    assert_allclose(one.connectivity.pli, study.connectivity.pli.sel(condition="count"))
    with pytest.raises(ValueError, match="'sleep'; its labels are Rest, Count"):
        run(folder, tmp_path / "out", None, conditions=["rest", "sleep"], **options)


def test_runs_are_pooled_by_epochs_and_can_be_limited(tmp_path, undrawn):
    (folder := tmp_path / "eeg").mkdir()
    runs = {(who, k): recording(10 * who + k, seconds=7 * k) for who in (1, 2) for k in (1, 3)}
    for (who, k), raw in runs.items():
        raw.copy().reorder_channels(raw.ch_names[:: 2 - k]).save(
            folder / f"{who}_{k}_raw.fif", fmt="double", verbose="error"
        )
    each = [
        cp.connectivity(cp.preprocess(runs[1, k], clean=False), "pli", bands=BANDS, average=False)
        for k in (1, 3)
    ]
    epochs = np.concatenate([found.pli for found in each])
    options = {"pattern": "{subject}_{run}_raw.fif", "null": "none"}
    study, _ = run(folder, tmp_path / "out", None, **options)
    assert study.subjects["n_epochs"].tolist() == [5, 5]
    assert_allclose(study.connectivity.pli[0], epochs.mean(axis=0), 0, 1e-3)
    assert run(folder, tmp_path / "out", None, max_epochs=3, **options)[0].subjects[
        "n_epochs"
    ].tolist() == [3, 3]
    assert (
        "fewer than the 9 epochs" in run(folder, tmp_path / "out", None, max_epochs=9, **options)[1]
    )


def test_a_study_without_groups_describes_correlates_and_names_copies(tmp_path):
    folder = write_cohort(tmp_path / "eeg", 6)
    shutil.copy(folder / "sub-1_raw.fif", folder / "sub-3_raw.fif")
    copy = recording(2).apply_function(lambda x: 1e6 * x)
    copy.save(folder / "sub-6_raw.fif", overwrite=True, verbose="error")
    study, said = run(folder, tmp_path / "out", None, correlate="Age", hfrn={"fmax": 6})
    assert "sub-1_raw.fif = sub-3_raw.fif, sub-2_raw.fif = sub-6_raw.fif" in said
    expected = stats.spearmanr(alpha(study), study.subjects["Age"]).statistic
    assert row(study.tables["correlations"])["effect"] == pytest.approx(expected)
    assert row(study.tables["global"])["median"] == pytest.approx(alpha(study).median().item())
    assert "Not drawn" not in study.report.read_text()


@pytest.mark.slow
def test_rest_against_arithmetic(real_data, tmp_path, undrawn):
    flags = ["--pattern", "{subject}_{condition}.edf", "--within", "task", "--conditions", "1", "2"]
    quick = ["--no-clean", "--null", "none", "--permutations", "99"]
    main(["study", str(real_data / "eegmat"), "-o", str(tmp_path), *flags, *quick])
    table = pd.read_csv(tmp_path / "global.csv").set_index(["measure", "band"])
    found = table.loc[[("aec", "alpha"), ("mscoh", "theta"), ("mscoh", "beta1")]]
    expected = [[0.147, 0.134], [0.266, 0.246], [0.280, 0.251]]
    assert_allclose(found[["median_1", "median_2"]], expected, 0, 0.0005)
    assert_allclose(found["p"], [0.002, 0.002, 0.0006], 0.03)
    assert "Age" in pd.read_csv(tmp_path / "subjects.csv")


@pytest.mark.slow
def test_a_biased_estimator_with_unequal_epochs_gets_a_warning(tmp_path, undrawn):
    folder = write_cohort(tmp_path / "eeg", 6, seconds=25)
    recording(1, seconds=40).save(folder / "sub-1_raw.fif", overwrite=True, verbose="error")
    measures = ["ppc", cp.Spectral("wpli", bandwidth=2), "dpli"]
    study, said = run(folder, tmp_path / "out", measures=measures)
    assert "5 to 8 epochs, and fewer epochs raise spectral wPLI, dPLI; use --max-epochs 5" in said
    assert row(study.tables["global"], measure="dpli")["effect"] == -1
    again, said = run(None, None, config=tmp_path / "out", measures=measures, max_epochs=5)
    assert "fewer epochs" not in said
    assert again.connectivity.wpli[1].equals(study.connectivity.wpli[1])
