"""Files of format version 1 open in every release. Never regenerate the ones in format1/."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cophase as cp
import studies

STORED = Path(__file__).with_name("format1")


def computed():
    chirps = np.sin(np.arange(2000) ** 2 * np.sqrt([[2], [3], [5]]))
    x = chirps + np.roll(chirps[0], 2)
    measures = {"pli": "pli", "signed": cp.AEC(signed=True), "psi": "psi"}
    names = ["Fz", "Cz", "Pz"]
    return cp.connectivity(
        x, measures, sfreq=100, names=names, bands=studies.BANDS, average=False, precision="double"
    )


def test_a_stored_result_means_what_a_new_one_does_and_can_be_used():
    stored, new = xr.load_dataset(STORED / "result.nc"), computed()
    xr.testing.assert_allclose(stored, new, rtol=0, atol=1e-8)
    assert stored.attrs["format_version"] == 1
    settings = set(stored.attrs) - {"cophase_version", "format_version"}
    assert {key: stored.attrs[key] for key in settings} == {key: new.attrs[key] for key in settings}
    assert cp.graph.strength(stored.pli).dims == ("epoch", "band", "node")
    assert cp.plot.connectivity(stored).axes


@pytest.mark.filterwarnings("ignore:.*(window stability|regions) lack")
def test_a_stored_study_runs_again_with_every_setting(tmp_path):
    studies.write_cohort(tmp_path / "eeg", n=6)
    (tmp_path / "results").mkdir()
    config = Path(shutil.copy(STORED / "study.toml", tmp_path / "results"))
    stored = tomllib.loads(config.read_text(encoding="utf-8"))
    study = cp.study.run(config=config)
    assert {"global", "correlations", "hfrn", "dynamic"} <= set(study.tables)
    again = tomllib.loads(config.read_text(encoding="utf-8"))
    for key in set(stored) - {"folder", "cophase_version", "format_version"}:
        assert again[key] == stored[key], key
