"""Files of format version 1 open in every release. Never regenerate the ones in format1/."""

import hashlib
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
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


def write_recordings(folder):
    """The cohort whose study lies in format1/output."""
    folder.mkdir()
    (folder / "participants.csv").write_text("id,Group\ns1,a\ns2,b\ns3,a\ns4,b\n")
    for number in range(1, 5):
        chirps = np.sin(np.arange(1500) ** 2 * np.sqrt(np.array([[2], [3], [5]]) + number / 7))
        samples = (chirps + np.roll(chirps[0], number)).T
        np.savetxt(folder / f"s{number}.csv", samples, "%.4f", ",", header="Fz,Cz,Pz", comments="")


def test_a_stored_output_folder_runs_again_and_keeps_its_files_rows_and_columns(tmp_path):
    write_recordings(tmp_path / "eeg")
    output = Path(shutil.copytree(STORED / "output", tmp_path / "output"))
    cp.study.run(config=output, equal_variance=True)  # the permutation test of version 1
    for path in (STORED / "output").glob("*.csv"):
        then, now = pd.read_csv(path), pd.read_csv(output / path.name)
        if path.name == "subjects.csv":  # its three epochs are too few for a floor
            assert now["warnings"].str.contains("shuffling").all()
            then = then.drop(columns="warnings")
        pd.testing.assert_frame_equal(now[then.columns], then, atol=1e-6, obj=path.name)
    for path in (STORED / "output").rglob("*.nc"):
        then = xr.load_dataset(path)
        now = xr.load_dataset(output / path.relative_to(STORED / "output"))
        for name, values in then.variables.items():
            xr.testing.assert_allclose(now.variables[name], values, atol=1e-8)


def test_the_stored_files_are_those_that_version_1_wrote():
    state = hashlib.sha256()
    for path in sorted(STORED.rglob("*.*")):
        state.update(path.read_bytes().replace(b"\r\n", b"\n"))
    assert state.hexdigest()[:16] == "338f59ed353a1d11"
