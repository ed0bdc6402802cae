"""reliability.csv, and the findings that it marks."""

import html

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
import known_reliability as known
from cophase import _engine
from cophase._io import names_sessions
from cophase.study import _run
from cophase.study._analyses import ANALYSES
from recordings import ALPHA, cut, raw_of
from studies import BANDS, NAMES, recording, run, save, write_cohort

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("undrawn"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


def by_pingouin(*repeats):
    long = pd.DataFrame(np.transpose(repeats)).dropna().stack().rename_axis(["who", "repeat"])
    table = pytest.importorskip("pingouin").intraclass_corr(
        long.reset_index(name="x"), "who", "repeat", "x"
    )
    return table["ICC"][1]


def rows(study):
    table = study.tables["reliability"].set_index(["measure", "band", "level"])
    assert table.index.is_unique
    return table


def page(study):
    return html.unescape(study.report.read_text())


def halves_of(paths, name, bands=BANDS):
    each = []
    for path in paths:
        rec = cp.preprocess(path, clean=False)
        epochs = cp.connectivity(rec, name, bands=bands, average=False)[name]
        each.append([epochs[half::2].mean("epoch") for half in (0, 1)])
    return [xr.concat(half, "subject", join="outer") for half in zip(*each, strict=True)]


@pytest.mark.essential
def test_each_level_equals_pingouin_on_halves_made_from_single_epochs(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=8, seconds=35)
    save(recording(8, seconds=30, names=NAMES[::-1]), folder, 8)
    study, _ = run(folder, tmp_path / "out", measures=["aec"])
    table = rows(study)
    tested = pd.concat([study.tables["graph"], study.tables["topology"]])
    expected = {("aec", band, level) for band in BANDS for level in ("mean", "excess", "edge")}
    assert set(table.index) == expected | set(
        zip(tested.measure, tested.band, tested.metric, strict=True)
    )
    assert (table["n"] == 8).all() and "icc_sessions" not in table

    halves = halves_of(sorted(folder.glob("*.fif")), "aec")
    halves = [w.sel(node_from=NAMES, node_to=NAMES, band="alpha").values for w in halves]
    edges = [w[:, *np.triu_indices(6, 1)] for w in halves]
    means, alpha = np.mean(edges, axis=-1), table.loc["aec"].loc["alpha"]
    for level, values in {
        "mean": means,
        "clustering": [cp.graph.clustering(w).mean(-1) for w in halves],
        "path_length": [cp.graph.path_length(w) for w in halves],
        "hierarchy": [cp.graph.tree_measures(w)["hierarchy"] for w in halves],
        "small_world": [cp.graph.normalized(w, 50)["small_world"] for w in halves],
    }.items():
        assert_allclose(alpha["icc"][level], by_pingouin(*values), atol=1e-9)
    each = [by_pingouin(*edge) for edge in np.moveaxis(edges, -1, 0)]
    assert_allclose(alpha["icc"]["edge"], np.median(each), atol=1e-9)
    within = np.mean([by_pingouin(*means[:, group::2]) for group in (0, 1)])
    assert_allclose(alpha["icc_within_groups"]["mean"], within, atol=1e-9)
    assert "upper bound on test-retest reliability" in page(study)
    assert "It was not stepped up" in page(study)


def test_the_excess_of_each_half_is_over_its_own_floor(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=8, seconds=35)
    study, _ = run(folder, tmp_path / "out", None, bands=ALPHA)
    paths, excess = sorted(folder.glob("*.fif")), []
    halves = np.stack(halves_of(paths, "pli", ALPHA), axis=1)
    for path, own in zip(paths, halves, strict=True):
        rec, options = (
            cp.preprocess(path, clean=False),
            {"bands": ALPHA, "epoch": 5, "halves": True},
        )
        floors = _engine.floors(rec, {"pli": "pli"}, "shuffle", 2, 0, picks=None, **options)
        excess.append((own - floors.halves["pli"]).sum(axis=(1, 2, 3)))
    found = rows(study)["icc"]["pli", "alpha", "excess"]
    assert_allclose(found, by_pingouin(*np.transpose(excess)), atol=1e-5)


def test_a_known_reliability_is_found_within_and_between_sessions(tmp_path):
    """Half of the variance between recordings is the person's, and half the day's."""
    rng, folder, spread = np.random.default_rng(0), tmp_path / "eeg", known.spread_for(0.7)
    folder.mkdir()
    for who, own in enumerate(rng.normal(known.MEAN, spread / np.sqrt(2), 120)):
        for session, pli in enumerate(rng.normal(own, spread / np.sqrt(2), 2), 1):
            raw = raw_of(1e-5 * known.signals(pli, rng), ["O1", "O2"], known.SFREQ)
            raw.save(folder / f"sub-{who}_ses-{session}_raw.fif", verbose="error")
    (folder / "sub-0_ses-2_raw.fif").unlink()
    options = {"bands": False, "null": "none", "reference": False, "within": "session"}
    pattern = "sub-{subject}_ses-{session}_raw.fif"
    study, _ = run(folder, tmp_path / "out", None, pattern=pattern, **options)
    mean = rows(study).loc["pli", "broadband", "mean"]
    assert (mean["n"], mean["n_in_sessions"]) == (120, 119)
    full = 2 * 0.7 / 1.7
    # About 2.5 standard errors.
    assert abs(mean["icc"] - 0.7) < 0.08 and abs(mean["icc_full_length"] - full) < 0.06
    assert abs(mean["icc_sessions"] - full / 2) < 0.19
    whole = cp.stats.edge_mean(study.connectivity.pli).squeeze("band").values
    assert_allclose(mean["icc_sessions"], by_pingouin(*whole.T))
    assert "Between sessions, the ICC of the means" in page(study)
    excess = rows(study).loc["pli", "broadband", "excess"]
    assert np.isnan(excess["icc"]) and excess["note"] == "the study has no noise floor"


def test_with_conditions_nobody_counts_twice(tmp_path):
    (folder := tmp_path / "eeg").mkdir()
    for who in range(6):
        for c, task in enumerate(("open", "shut")):
            recording(100 * c + who).save(folder / f"s{who}-{task}_raw.fif", verbose="error")
    study, _ = run(folder, tmp_path / "out", None, pattern="{subject}-{condition}_raw.fif")
    each = [
        by_pingouin(*(cp.stats.edge_mean(w).sel(band="beta") for w in halves))
        for halves in (halves_of(sorted(folder.glob(f"*{t}*")), "pli") for t in ("open", "shut"))
    ]
    mean = rows(study).loc["pli", "beta", "mean"]
    assert mean["n"] == 6 and "icc_sessions" not in mean
    assert_allclose(mean["icc"], np.mean(each))


def test_which_conditions_are_sessions():
    assert all(map(names_sessions, ["ses", "Session", "session_id", "Visit", "time point"]))
    assert not any(map(names_sessions, ["task", "run", "condition", "timeofday", ""]))


def test_signed_and_directed_measures_across_epochs(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=7, seconds=45)
    save(recording(7, seconds=15), folder, 7)
    measures = {"psi": "psi", "dpli": "dpli", "granger": cp.Granger(order=3), "coh": "coh"}
    study, said = run(folder, tmp_path / "out", None, measures=measures, bands=ALPHA)
    table = rows(study)
    assert "sub-7: too few epochs for two halves, and so not in the reliability of PSI" in said
    assert table["icc"][:, "alpha", "excess"].count() == 4
    for name, n in (("psi", 6), ("dpli", 6), ("granger", 7)):
        each = []
        for path in sorted(folder.glob("*.fif"))[:n]:
            epochs = cut(cp.preprocess(path, clean=False))
            own = {name: measures[name]}
            each.append([cp.connectivity(epochs[h::2], own, bands=ALPHA)[name] for h in (0, 1)])
        means = [[cp.stats.edge_mean(w).item() for w in own] for own in each]
        found = table.loc[name].loc["alpha"]
        assert found["n"].to_dict() == {"mean": n, "excess": 6, "edge": n}
        assert_allclose(found["icc"]["mean"], by_pingouin(*np.transpose(means)), atol=1e-5)
        edges = np.array(each)[:, :, 0, ~np.eye(6, dtype=bool)].T
        assert_allclose(
            found["icc"]["edge"], np.median([by_pingouin(*e) for e in edges]), atol=1e-5
        )


def test_flat_channels_missing_bands_and_single_epochs_leave_out_only_what_they_must(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=9, sfreq=200)
    save(recording(1, sfreq=200, seconds=7), folder, 1)
    save(recording(2, sfreq=100), folder, 2)
    flat = recording(3, sfreq=200)
    flat._data[0] = 0
    save(flat, folder, 3)
    bands = ALPHA | {"high": (30, 60)}
    study, said = run(folder, tmp_path / "out", None, bands=bands, reference=False)
    assert "sub-1: too few epochs for two halves" in said
    assert rows(study)["n"].groupby("band").agg(set).to_dict() == {
        "alpha": {8},
        "high": {7},
        "all": {7},
    }
    assert rows(study)["icc"].notna().all()


def test_two_subjects_give_empty_cells_with_the_reason(tmp_path):
    study, _ = run(write_cohort(tmp_path / "eeg", n=2), tmp_path / "out", None)
    table = pd.read_csv(tmp_path / "out" / "reliability.csv")
    assert table.filter(like="icc").isna().all(axis=None)
    assert set(table["note"]) == {"fewer than 3 subjects have a value in both halves"}
    assert "Reliability is unknown: fewer than 3" in page(study)


def test_overlapping_epochs_of_noise_do_not_seem_reliable(tmp_path):
    folder = write_cohort(tmp_path / "eeg", n=30)
    for path in sorted(folder.glob("*.fif")):
        number = int(path.name[4:].split("_")[0])
        epochs = cut(recording(2 * number + 1, seconds=30), overlap=4.5)
        epochs.save(folder / f"sub-{number}_epo.fif", verbose="error")
        path.unlink()
    study, _ = run(folder, tmp_path / "out", None, bands=ALPHA)
    assert abs(rows(study)["icc"]["pli", "alpha", "edge"]) < 0.15


def test_a_finding_is_marked_if_and_only_if_its_value_is_unreliable(tmp_path):
    """The patients' coupling is in the even epochs alone, so that the halves disagree."""
    for steady in (True, False):
        folder = write_cohort(tmp_path / f"eeg-{steady}", n=16, seconds=40)
        for number in range(1, 17):
            raw = recording(2 * number + 1, seconds=40)
            when = steady | (raw.times // 5 % 2 == 1)
            raw._data[3:] += number % 2 * 3 * when * np.roll(raw._data[:3], 2, axis=1)
            save(raw, folder, number)
        study, _ = run(folder, tmp_path / f"out-{steady}", bands=ALPHA)
        icc = rows(study)["icc"]["pli", "alpha"]
        assert (icc["excess"] > 0.5) == steady
        for start, level in (("The excess of alpha PLI", "excess"), ("alpha PLI: str", "strength")):
            (line,) = (line for line in study.findings if line.startswith(start))
            mark = f"The {level} is unreliable (split-half ICC {icc[level]:z.2f}, under 0.5)."
            assert (
                "unreliable" not in line
                if steady and level == "excess"
                else (mark in line) != steady
            )


def test_a_computation_without_it_computes_no_halves(tmp_path, monkeypatch):
    others = tuple(kind for kind in ANALYSES if not kind.needs_halves)
    monkeypatch.setattr(_run, "ANALYSES", others)
    monkeypatch.setattr(_engine, "connectivity_and_halves", None)
    asked, real = [], _engine.floors
    monkeypatch.setattr(
        _engine, "floors", lambda *a, **k: asked.append(k["halves"]) or real(*a, **k)
    )
    run(write_cohort(tmp_path / "eeg", n=4), tmp_path / "out", n_threads=1)
    assert asked == [False] * 4
