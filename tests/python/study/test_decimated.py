import tomllib

import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
from studies import BANDS, recording, run, write_cohort

pytestmark = pytest.mark.slow

FURTHER = {
    "hfrn": {"fmin": 8, "fmax": 12, "n_cycles": 10},
    "dynamic": {"measure": "pli", "duration": 15, "n_surrogates": 19},
    "matching": False,
    "reference": False,
}


@pytest.mark.slow
@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
@pytest.mark.usefixtures("undrawn")
def test_decimate_reaches_every_analysis(tmp_path, null):
    folder = write_cohort(tmp_path / "eeg", n=6, sfreq=400)
    study, _ = run(folder, tmp_path / "quick", decimate=True, null=null, **FURTHER)
    run(folder, tmp_path / "exact", null=null, **FURTHER)
    quick, exact = (
        xr.load_dataset(tmp_path / f"{name}/subjects/sub-1.nc") for name in ("quick", "exact")
    )
    raw, options = recording(1, sfreq=400), {"bands": BANDS, "decimate": True}
    assert_allclose(quick.pli, cp.connectivity(raw, "pli", **options).pli, atol=1e-6)
    assert_allclose(
        quick.dynamic_mu, cp.dynamic(raw, **FURTHER["dynamic"], **options).mu, atol=1e-6
    )
    for name in ("pli", "own_floor_pli", "hfrn_pli", "dynamic_kappa"):
        assert 0 < abs(quick[name] - exact[name]).mean() < 0.02, name
    stored = tomllib.loads((tmp_path / "quick" / "study.toml").read_text())
    assert stored["decimate"] and stored["hfrn"]["decimate"] and stored["hfrn"]["n_cycles"] == 10
    report = study.report.read_text()
    assert "at a lower rate" in report and "filters of 10 cycles" in report
