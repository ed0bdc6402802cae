"""``vary``: each variant against a whole study under its settings, and against a known truth."""

import html
import re
from itertools import product
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest

import cophase as cp
from cohorts import TEN_TWENTY
from cophase import _cli
from cophase.study._analyses import SETTINGS
from cophase.study._analyses._varying import told
from cophase.study._analyses._varying.deciding import decisions
from cophase.study._compute import pipeline
from cophase.study._settings import config
from cophase.study._settings.variants import variants
from studies import FLAGS, first_screen, recording, run, save, write_cohort

pytestmark = pytest.mark.usefixtures("undrawn")
NUMBERS = ["effect", "effect_low", "effect_high", "p"]


def resolved(**given):
    return config.resolve(None, {"folder": ".", "output": "out", **given}, SETTINGS)[0]


def labels(**given):
    found = variants(resolved(**given), SETTINGS)
    return [{name: own.choices[name].label for name in own.changed} for own in found]


def page(study):
    return html.unescape(study.report.read_text())


def by_finding(table):
    return table.set_index(["measure", "band"])


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("vary") / "eeg", 10, seconds=24)


def test_the_default_changes_one_setting_at_a_time_and_two_pairs():
    assert labels(vary=True) == [
        {},
        *({"reference": name} for name in ("csd", "rest", "none")),
        *({"epoch": 2}, {"epoch": 10}, {"clean": False}),
        *({"bands": "individual"}, {"max_epochs": "equal"}),
        *({"reference": "csd", "bands": "individual"}, {"epoch": 10, "clean": False}),
    ]
    others = labels(vary=True, reference="Cz", epoch=2, clean=False, bands="individual")
    assert {"reference": "average"} in others
    assert {"clean": True} in others
    assert {"bands": "fixed"} in others
    assert {"epoch": 2} not in others


def test_listed_settings_are_crossed_and_the_main_analysis_stands_once():
    assert len(labels(vary=["reference", "epoch", "clean", "bands"])) == 48
    assert labels(vary={"epoch": [2, 5.0, 10, 2]}) == [{}, {"epoch": 2}, {"epoch": 10}]
    assert labels(vary="epoch=2,10") == labels(vary={"epoch": np.array([2, 10])})
    assert labels(vary={"clean": {"reject": [4, 6]}}) == [{}, {"clean.reject": 6}]


def test_a_variant_keeps_the_other_options_and_equal_amounts_follow_the_epoch():
    vary = {"clean.reject": [3], "epoch": [2], "max_epochs": ["equal"]}
    main = resolved(vary=vary, clean={"ica": False})
    found = variants(main, SETTINGS)[1].applied_to(main, fewest_seconds=35)
    assert found.clean == main.clean | {"reject": 3}
    assert (found.clean["ica"], found.epoch, found.max_epochs) == (False, 2, 17)


@pytest.mark.parametrize(
    ("vary", "said"),
    [
        ({"epoch": range(1, 41), "seed": range(26)}, "1040 variants, and 1000 is the most"),
        ({"seed": range(10**12)}, "1000 is the most"),
        ("epochs", "did you mean 'epoch'"),
        ("seed", "needs values for seed"),
        ({"epoch": []}, "no values for epoch"),
        ({"epoch": [5]}, "only the values that the study has anyway"),
        ({"epoch": [2, -1]}, "in vary, epoch must lie between"),
        (["epoch=2", "epoch=3"], "names epoch twice"),
        ({"levels": [["a", "b"]]}, "changes the question"),
        ({"hfrn": [True]}, "no bearing"),
        ({"clean": {"rejct": [3]}}, "did you mean 'reject'"),
        ({"epoch": {"length": [3]}}, "has no options"),
    ],
)
def test_what_cannot_be_varied_is_refused_at_once(vary, said):
    with pytest.raises(ValueError, match=said):
        resolved(vary=vary)


def test_any_values_come_back_from_the_config(tmp_path):
    vary = {
        "reference": [None, ["O1", "O2"]],
        "measures": [{"aec": cp.AEC(signed=True)}],
        "bands": ["individual", {"alpha": (7, 12)}],
        "clean": [{"ica": ("eye",)}, False],
        "participants": ["other.tsv"],
    }
    first = resolved(vary=vary)
    config.write(first, tmp_path)
    again = config.resolve(tmp_path, {}, SETTINGS)[0]
    assert len(variants(first, SETTINGS)) == 9
    assert variants(again, SETTINGS) == variants(first, SETTINGS)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (lambda reference, epoch: True, []),
        (lambda reference, epoch: reference == "a", [("reference", ["b", "c"])]),
        (lambda reference, epoch: epoch > 2, [("epoch", [2])]),
        (lambda r, epoch: epoch > 2 and r == "c", [("reference", ["a", "b"]), ("epoch", [2])]),
        (lambda reference, epoch: (reference, epoch) != ("b", 5), []),
    ],
)
def test_the_choice_that_decides_is_the_one_that_was_planted(rule, expected):
    table = pd.DataFrame(product("abc", (2, 5, 10)), columns=["reference", "epoch"])
    holds = pd.Series([rule(*row) for row in table.itertuples(index=False)])
    found = decisions(table, holds, list(table))
    assert [(own.setting, own.failing) for own in found] == expected


def test_failures_that_no_choice_decides_are_told_by_what_they_share():
    table = pd.DataFrame(product(("average", "csd"), range(2, 10)), columns=["reference", "epoch"])
    holds = ~((table["reference"] == "csd") & (table["epoch"] > 6))
    table.insert(0, "variant", table.index)
    rows = table.assign(n=9, measure="pli", band="alpha", effect=0.5, holds=holds, verdict="faint")
    rows = pd.concat([rows.assign(holds=True), rows]).reset_index(drop=True)
    rows.insert(1, "seed", np.repeat([0, 1], len(table)))
    cohort = SimpleNamespace(design=SimpleNamespace(settings=resolved()))
    assert told.sentence(cohort, rows) == (
        "The difference in alpha PLI holds in 29 of 32 analyses (effect size 0.50 in each), and no "
        "single choice decides, though it fails only with seed 1 and CSD."
    )


def test_a_variant_that_cannot_run_is_named_and_counts_neither_way(data, tmp_path):
    study, said = run(data, tmp_path, vary={"epoch": [3, 100], "reference": ["average", "csd"]})
    table = study.tables["robustness"]
    assert set(zip(table["epoch"], table["reference"], strict=True)) == {
        (5, "average"),
        (3, "average"),
    }
    assert "with epochs of 100 s and CSD (reference='csd' cannot be computed" in said
    assert "with epochs of 100 s (the signal has" in said
    assert "alpha PLI holds in 2 of 2 analyses" in page(study)
    pd.testing.assert_frame_equal(cp.study.load(tmp_path).tables["robustness"], table)


def write_heads(folder, n=14):
    """The patients' alpha is as strong as the controls', and far less coupled."""
    write_cohort(folder, n)
    regions = ["lateraloccipital-lh", "rostralmiddlefrontal-lh", "superiorparietal-rh"]
    for number in range(1, n + 1):
        coupling = 0.1 if number % 2 else 0.9
        rhythm = cp.simulate.Rhythm(regions, 9 + number / n, strength=12, coupling=coupling)
        raw = cp.simulate.head_eeg(rhythm, duration=30, sfreq=100, head="sphere", seed=number)
        save(raw, folder, number)
    return folder


@pytest.mark.slow
def test_each_default_variant_is_the_whole_study_under_its_settings(tmp_path):
    folder, asked = write_heads(tmp_path / "eeg"), {"clean": True, "measures": ["pli", "aec"]}
    asked["bands"] = {"theta": (4, 8), "alpha": (8, 13), "beta": (15, 30)}
    plain, _ = run(folder, tmp_path / "whole", **asked)
    study, _ = run(folder, tmp_path / "varied", vary=True, **asked)
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(study.tables[name], table)
    table = study.tables["robustness"]
    planted = by_finding(table).loc[[("pli", "alpha")]]
    assert len(planted) >= 10
    assert planted["holds"].all()
    assert (planted["verdict"] == "coupling").mean() > 0.7
    for _, rows in table.groupby("variant"):
        own = rows.iloc[0]
        settings = {
            "reference": own["reference"] != "none" and own["reference"],
            "epoch": own["epoch"],
            "clean": bool(own["clean"]),
            "bands": asked["bands"] | {"individual": bool(own["bands"] == "individual")},
            "max_epochs": own["max_epochs"] == "equal" and int(plain.subjects["n_epochs"].min()),
        }
        whole, _ = run(folder, tmp_path / "whole", **asked | settings)
        rows = by_finding(rows)
        expected = by_finding(whole.tables["global"]).loc[rows.index]
        np.testing.assert_allclose(rows[NUMBERS], expected[NUMBERS], rtol=1e-12)
        verdicts = by_finding(whole.tables["findings"])["verdict"]
        assert rows.loc[("pli", "alpha"), "verdict"] == verdicts["pli", "alpha"]


@pytest.mark.slow
@pytest.mark.essential
def test_a_difference_that_one_reference_creates_is_shown_as_such(tmp_path):
    """The patients' reference electrode picks up alpha, which is then in all their channels."""
    folder = write_cohort(tmp_path / "eeg", 12)
    for number in range(1, 13):
        x = recording(2 * number + 1, names=TEN_TWENTY, seconds=30).get_data()
        common = cp.bandpass(np.random.default_rng(number).normal(size=3000), 100, (9, 11))
        x = x + 1e-4 * common * (number % 2)
        save(
            mne.io.RawArray(x, mne.create_info(TEN_TWENTY, 100, "eeg"), verbose="error"),
            folder,
            number,
        )
    study, _ = run(folder, tmp_path / "out", vary=True, reference=False, measures=["mscoh"])
    rows = by_finding(study.tables["robustness"]).loc[[("mscoh", "alpha")]]
    assert set(rows["reference"]) == {"none", "average", "csd", "rest"}
    assert (rows["holds"] == (rows["reference"] == "none")).all()
    assert "only with the stored reference, so it depends on the reference" in page(study)
    assert "only with the stored reference" in first_screen(study)


@pytest.mark.slow
def test_it_resumes_and_repeats_only_what_is_new(data, tmp_path, monkeypatch):
    vary = {"epoch": [3, 4], "max_epochs": ["all", 4]}
    fresh, _ = run(data, tmp_path / "fresh", vary=vary)
    reads, read = [], pipeline.Pipeline.read

    def counted(self, entry):
        reads.append(entry.subject)
        if len(reads) == 27:  # the main analysis, one epoch length, and six of the other
            raise KeyboardInterrupt
        return read(self, entry)

    monkeypatch.setattr(pipeline.Pipeline, "read", counted)
    out, options = tmp_path / "out", {"n_threads": 1}
    with pytest.raises(KeyboardInterrupt):
        run(data, out, vary=vary, **options)
    run(data, out, vary=vary, **options)
    assert len(reads) == 27 + 4
    for name in ("robustness.csv", "report.html"):
        assert (out / name).read_bytes() == (fresh.report.parent / name).read_bytes()
    assert not list(out.glob("cache/*.nc"))
    run(data, out, vary=vary | {"epoch": [3, 4, 6]}, **options)
    assert len(reads) == 27 + 4 + 10
    study, _ = run(data, out, vary={"exclude": [["sub-1"]], "covariates": [[], ["Age"]]}, **options)
    assert len(reads) == 27 + 4 + 10
    assert list(by_finding(study.tables["robustness"]).loc[[("pli", "alpha")], "n"]) == [10, 9, 9]
    run(data, out, **options)
    assert not (out / "robustness.csv").exists()


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_table(data, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    alone, _ = run(data, tmp_path / "alone", vary={"epoch": [3, 4]})
    flags = [str(data), "--group", "Group", *FLAGS, "--vary", "epoch=3,4", "--jobs", "2"]
    _cli.main(["study", *flags, "-o", str(tmp_path / "jobs")])
    assert "2 variants: 100%" in capsys.readouterr().err
    where = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        distributed.Client(cluster) as client,
    ):
        run(data, tmp_path / "dask", vary={"epoch": [3, 4]}, executor=client)
    expected = (alone.report.parent / "robustness.csv").read_bytes()
    for name in ("jobs", "dask"):
        assert (tmp_path / name / "robustness.csv").read_bytes() == expected


@pytest.mark.slow
def test_a_variant_that_changes_nothing_is_not_counted_twice(tmp_path):
    folder = write_cohort(tmp_path / "eeg", 10)
    for path in list(folder.glob("*.fif")):
        epochs = mne.make_fixed_length_epochs(
            mne.io.read_raw(path, verbose="error"), 4, verbose="error"
        )
        epochs.save(folder / path.name.replace("_raw", "_epo"), verbose="error")
        path.unlink()
    study, said = run(folder, tmp_path / "out", vary="epoch")
    assert "gives the same values as the main analysis" in said
    assert set(study.tables["robustness"]["variant"]) == {0}
    assert "No variant could be run" in first_screen(study)


@pytest.mark.slow
@pytest.mark.essential
def test_each_comparison_of_a_mixed_design_has_its_own_findings_varied(tmp_path):
    (folder := tmp_path / "eeg").mkdir()
    for person, condition in product(range(16), ("a", "b")):
        coupled = person % 2 == 0 and condition == "b"
        raw = recording(4 * person + 2 * (condition == "b") + (not coupled))
        name = f"{'xy'[person % 2]}_p{person}_{condition}_raw.fif"
        raw.save(folder / name, verbose="error")
    asked = {"group": None, "pattern": "{group}_{subject}_{condition}_raw.fif"}
    study, _ = run(folder, tmp_path / "varied", vary={"epoch": [4]}, **asked)
    whole, _ = run(folder, tmp_path / "whole", epoch=4, **asked)
    names = ["factor", "measure", "band"]
    rows = study.tables["robustness"].query("epoch == 4").set_index(names)
    assert list(rows.index) == list(study.tables["findings"].set_index(names).index)
    assert {"group", "interaction"} <= {factor for factor, *_ in rows.index}
    tests = pd.concat([whole.tables["global"], whole.tables["interaction"]]).set_index(names)
    np.testing.assert_allclose(rows[NUMBERS], tests.loc[rows.index, NUMBERS], rtol=1e-12)


def test_repeated_flags_add_up_and_a_variant_keeps_the_exclusions(data, tmp_path):
    flags = ["--exclude", "1=asleep", "--exclude", "2", "--vary", "epoch=4", "--vary", "exclude=3"]
    _cli.main(
        [
            "study",
            str(data),
            "--group",
            "Group",
            *FLAGS,
            *flags,
            "--alpha",
            "1e-9",
            "-o",
            str(tmp_path),
        ]
    )
    main = config.resolve(tmp_path, {}, SETTINGS)[0]
    assert main.exclude == {"1": "asleep", "2": ""}
    found = variants(main, SETTINGS)[1].applied_to(main, 20)
    assert (found.epoch, list(found.exclude)) == (4, ["1", "2", "3"])
    assert "no finding to vary" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_a_variant_without_floors_does_not_count_against_coupling(tmp_path):
    study, _ = run(write_heads(tmp_path / "eeg"), tmp_path / "out", vary={"epoch": [4, 10]})
    assert "is coupling in 2 of 2; it could not be checked for coupling in 1" in page(study)
    assert "holds in 3 of 3 analyses." in first_screen(study)


@pytest.mark.slow
def test_three_groups_have_a_verdict_for_each_pair_and_variants_follow_one(tmp_path):
    """Only "loose" is less coupled. The rhythm of "weak" is weaker, and that of "slow" slower."""
    regions = ["lateraloccipital-lh", "rostralmiddlefrontal-lh", "superiorparietal-rh"]
    truths = {
        "control": (10, 12, 0.9),
        "weak": (10, 4, 0.9),
        "loose": (10, 12, 0),
        "slow": (6, 12, 0.9),
    }
    (folder := tmp_path / "eeg").mkdir()
    for number, (group, (hz, strength, coupling)) in enumerate(list(truths.items()) * 10):
        rhythm = cp.simulate.Rhythm(regions, hz, strength=strength, coupling=coupling, width=1)
        raw = cp.simulate.head_eeg(rhythm, duration=40, sfreq=100, head="sphere", seed=number)
        raw.save(folder / f"{group}_p{number}_raw.fif", verbose="error")
    asked = {"group": None, "pattern": "{group}_{subject}_raw.fif", "bands": ["alpha"]}

    study, _ = run(folder, tmp_path / "out", levels=["control", "weak", "loose"], **asked)
    pairs = study.tables["global_pairs"].query("measure == 'pli' and reference == 'control'")
    verdicts = pairs.set_index("group")["verdict"]
    assert (verdicts["loose"], verdicts["weak"]) == ("coupling", "strength")
    coupled, other = re.search(
        r"Coupling: (.*?)\. It is also (.*?)</li>", first_screen(study)
    ).groups()
    assert "than in control" in coupled and "in weak (" not in coupled
    assert "lower in weak" in other and "cannot be told from the rhythm's strength" in other

    wide = {"bands": [{"alpha": (4.5, 13)}]}
    levels = ["control", "slow", "weak"]
    study, _ = run(folder, tmp_path / "out", levels=levels, vary=wide, **asked)
    main, widened = by_finding(study.tables["robustness"]).loc[[("pli", "alpha")]].itertuples()
    alone, _ = run(
        folder, tmp_path / "pair", levels=levels[:2], **asked | {"bands": wide["bands"][0]}
    )
    expected = by_finding(alone.tables["global"]).loc[("pli", "alpha"), NUMBERS]
    assert main.pair == "slow against control"
    assert [getattr(widened, f"pair_{name}") for name in NUMBERS] == pytest.approx(list(expected))
    assert widened.verdict == "opposite"  # a slower rhythm has the higher floor

    # So few are left of the pair that it cannot differ, while the third group still does.
    dropped = [f"p{n}" for n in (*range(16, 40, 4), *range(11, 40, 4))]
    study, _ = run(folder, tmp_path / "out", levels=levels, vary={"exclude": [dropped]}, **asked)
    _, fewer = by_finding(study.tables["robustness"]).loc[[("pli", "alpha")]].itertuples()
    assert fewer.p < 0.05 < fewer.pair_p
    assert fewer.verdict == "unconfirmed"
