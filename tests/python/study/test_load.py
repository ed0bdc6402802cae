"""`cp.study.load` gives back what `run` returned."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import cophase as cp
from studies import recording, run, save, write_cohort

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parents[1] / "released"


def assert_same(loaded, study):
    assert loaded.findings == study.findings
    xr.testing.assert_identical(loaded.connectivity, study.connectivity)
    pd.testing.assert_frame_equal(loaded.subjects, study.subjects, check_exact=True)
    assert list(loaded.tables) == list(study.tables)
    for name, table in study.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True, obj=name)
        assert loaded.tables[name].attrs == table.attrs


@pytest.fixture
def done(tmp_path, undrawn):
    return run(write_cohort(tmp_path / "data", 6), tmp_path / "out")[0]


@pytest.mark.essential
def test_labels_that_a_csv_file_would_change_in_a_folder_that_has_moved(tmp_path, undrawn):
    data = write_cohort(tmp_path / "data")
    table = pd.read_csv(data / "participants.csv")
    table["file"] = table["id"] + "_raw.fif"
    table["id"] = ["007", "=1+1", "NA", "'-x", *table["id"][4:]]
    table["Group"] = table["Group"].map({"AD": "1", "control": "-2"})
    table["=Age"], table["Left"] = table["Age"].mask(table.index == 1), table.index % 3 == 0
    table.to_csv(data / "participants.csv", index=False)
    (data / "sub-9_raw.fif").write_text("broken")
    more = {"hfrn": {"fmin": 8, "fmax": 10}, "dynamic": {"duration": 15, "n_surrogates": 19}}
    bands = {"nan": (8, 13), "20": (15, 30)}
    study, _ = run(data, tmp_path / "out", bands=bands, correlate="=Age", **more)
    shutil.rmtree(data)
    loaded = cp.study.load(moved := (tmp_path / "out").rename(tmp_path / "moved"))
    assert loaded.report == moved / "report.html"
    assert_same(loaded, study)


def test_groups_and_conditions(tmp_path, undrawn):
    for number in range(16):
        folder = tmp_path / "data" / "ab"[number % 2] / ("rest", "task")[number // 8]
        folder.mkdir(parents=True, exist_ok=True)
        save(recording(number), folder, number % 8)
    pattern = "{group}/{condition}/{subject}_raw.fif"
    study, _ = run(tmp_path / "data", tmp_path / "out", None, pattern=pattern)
    assert "interaction" in study.tables
    assert_same(cp.study.load(tmp_path / "out"), study)


def test_a_folder_of_an_earlier_release_gives_the_findings_of_its_report(done):
    out = done.report.parent
    (out / "contents.json").write_text("the user's own")
    toml = (out / "study.toml").read_text()
    (out / "study.toml").write_text(toml.replace(cp.__version__, "0.6.0"))
    loaded = cp.study.load(out)
    assert loaded.findings == done.findings
    pd.testing.assert_frame_equal(loaded.subjects, done.subjects, check_dtype=False)
    assert set(loaded.tables) == set(done.tables) - {"reliability"}  # it wrote none


@pytest.mark.essential
@pytest.mark.parametrize("release", ["format1", "stored_0_2_0"])
def test_the_stored_folders_of_both_releases(release):
    out = RELEASED / release / "output"
    with pytest.warns(cp.CophaseWarning, match="report.html is missing"):
        study = cp.study.load(out)
    assert {*study.tables, "subjects"} == {path.stem for path in out.glob("*.csv")}
    for name, table in study.tables.items():
        pd.testing.assert_frame_equal(table, pd.read_csv(out / f"{name}.csv"), check_dtype=False)
    assert list(study.subjects.index.unique()) == list(study.connectivity["subject"].values)


def test_a_changed_table_is_read_as_it_is_with_a_warning(done):
    path = done.report.parent / "global.csv"
    pd.read_csv(path)[["band", "p"]][::-1].to_csv(path, index=False)
    with pytest.warns(cp.CophaseWarning.of("changed-output"), match="global.csv"):
        loaded = cp.study.load(path.parent)
    assert loaded.tables["global"]["p"].tolist() == pytest.approx(done.tables["global"]["p"][::-1])


def test_networks_of_another_study_are_noticed(done):
    done.connectivity.sel(band=["beta"]).to_netcdf(done.report.parent / "connectivity.nc")
    with pytest.warns(cp.CophaseWarning.of("changed-output"), match="connectivity.nc"):
        cp.study.load(done.report.parent)


@pytest.mark.essential
def test_what_is_no_finished_study_is_refused_by_name(done, tmp_path):
    out = done.report.parent
    with pytest.raises(ValueError, match="not the output folder of a study"):
        cp.study.load(tmp_path / "data")
    for name in ("connectivity.nc", "contents.json"):
        (out / name).write_bytes((out / name).read_bytes()[:200])
        with pytest.raises(ValueError, match=f"cannot read .*{name}"):
            cp.study.load(out)
        (out / name).unlink()
        with pytest.raises(ValueError, match=f"not finished, or has lost {name}"):
            cp.study.load(out)


def test_the_findings_in_a_report_of_the_first_release(tmp_path):
    out = shutil.copytree(RELEASED / "format1" / "output", tmp_path / "out")
    (out / "report.html").write_text(
        '<h2 id="findings">Findings</h2>\n<p class="notice">Read the notes.</p>\n'
        "<h3>Whole head</h3>\n<p>One differs.</p>\n<ul><li>PLI (p &lt; 0.01).</li></ul>\n"
        "<h3>Edges</h3>\n<p>None.</p>\n\n"
        '<h2 id="quality">Data quality</h2>\n<h3>The groups</h3>\n<p>Medians.</p></html>'
    )
    assert cp.study.load(out).findings == ("One differs.", "PLI (p < 0.01).", "None.")
