import tomllib

import numpy as np
import pytest
import xarray as xr

import cophase as cp
from studies import first_screen, recording, run, save, write_cohort

pytestmark = pytest.mark.slow


def test_a_study_has_one_order_both_directions_and_the_shape(tmp_path):
    folder, output = write_cohort(tmp_path / "cohort", 16), tmp_path / "out"
    for number in range(1, 17):
        raw = recording(2 * number + 1, seconds=40)
        if number % 2:
            raw._data[0, 3:] += raw._data[4, :-3]
        raw._data[2, 2:] += raw._data[3, :-2]
        save(raw, folder, number)
    study, _ = run(folder, output, measures=["granger", "pli"], reference=False)

    order = tomllib.loads((output / "study.toml").read_text())["measures"]["granger"]["order"]
    stored = {xr.load_dataset(path).granger.attrs["order"] for path in output.glob("subjects/*.nc")}
    assert stored == {order} <= {2, 3}
    edges = study.tables["edges"].query("measure == 'granger' and band == 'alpha'")
    assert len(edges) == 30
    assert edges["p_fdr_excess"].notna().all()

    table = study.tables["topology"].set_index(["measure", "metric", "band"])
    assert len(table) == 8 * 2 + 1
    controls = study.connectivity.pli.where(study.connectivity.group == "control", drop=True)
    expected = np.median(cp.graph.modularity(controls.sel(band="beta")))
    assert table.loc[("pli", "modularity", "beta"), "median_control"] == expected
    assert "Shape of the networks" in study.report.read_text()


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_a_model_that_fails_costs_its_subject_no_other_measure(tmp_path, order):
    folder = write_cohort(tmp_path / "cohort", 8)
    growing = recording(1)
    growing._data[0] += 1e-5 * np.tile((-1.03) ** np.arange(500), 4)
    save(growing, folder, 1)
    measures = dict([("dtf", cp.DTF(2)), ("pli", "pli")][::order])
    study, said = run(folder, tmp_path / "out", measures=measures, null=False, reference=False)
    assert study.subjects[["pli_alpha", "dtf_alpha"]].count().tolist() == [8, 7]
    assert "DTF failed for some or all edges in 1 of 8" in first_screen(study)
    assert "lack" not in said and "All-NaN" not in said


@pytest.mark.slow
def test_the_report_calls_each_measure_what_it_is_and_draws_a_network(tmp_path):
    measures = {"granger": cp.Granger(3, time_reversed=True), "pli_raw": "pli", "pli": "wpli"}
    folder = write_cohort(tmp_path / "cohort", 12)
    study, _ = run(folder, tmp_path / "out", measures=measures, bands="alpha", null=False)
    page, edges = study.report.read_text(), study.tables["edges"]
    assert "alpha pli_raw (PLI) is" in page and "alpha pli (wPLI) is" in page
    assert "time-reversed Granger</td>" in page
    assert "Connected networks that differ" in page
    said = [text.get_text() for text in cp.plot.edges(edges, p="p_component").texts]
    assert said[0].startswith("time-reversed Granger")


@pytest.mark.parametrize(("n", "too_few"), [(6, True), (8, False)])
@pytest.mark.usefixtures("undrawn")
def test_the_first_screen_says_if_the_subjects_could_show_nothing(tmp_path, n, too_few):
    study, _ = run(write_cohort(tmp_path / "cohort", n), tmp_path / "out", null=False)
    assert ("too few to show any difference between the groups" in first_screen(study)) == too_few
