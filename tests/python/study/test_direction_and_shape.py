import tomllib

import numpy as np
import xarray as xr

import cophase as cp
from studies import recording, run, save, write_cohort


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
