import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
import formulas
from cophase._engine import MEASURES
from formulas import mixed_noise


def edges(w):
    return w.values[..., *np.triu_indices(w.shape[-1], 1)]


def test_exact_hfrn_is_connectivity_band_by_band(tmp_path):
    x = mixed_noise(4, 3000)
    result = cp.hfrn(x, MEASURES, sfreq=200, line_freq=50)
    assert_array_equal(result.freq, np.arange(1.5, 70, 0.5))
    assert_array_equal(result.freq[result.line], np.arange(48.5, 52, 0.5))
    bands = {str(f): (f - 0.5, f + 0.5) for f in result.freq.values}
    assert_array_equal(
        result.to_dataarray(), cp.connectivity(x, MEASURES, sfreq=200, bands=bands).to_dataarray()
    )
    result = result.drop_vars("cohy")  # netCDF has no complex numbers
    result.to_netcdf(tmp_path / "hfrn.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "hfrn.nc"), result)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Nyquist")
@pytest.mark.parametrize(
    "file",
    [
        "recordings/Subject00_1.edf",
        "recordings/S001R02.edf",
        "ds004504/sub-001/eeg/sub-001_task-eyesclosed_eeg.edf",
    ],
)
def test_decimation_is_within_its_stated_error_on_real_recordings(real_data, file):
    rec = cp.read(real_data / file)
    exact, quick = (cp.hfrn(rec, picks=range(19), decimate=d) for d in (False, True))
    assert quick.decimation > 1
    for name in ("pli", "aec"):
        assert np.sqrt(np.mean(edges(quick[name] - exact[name]) ** 2)) < 0.003


@pytest.mark.parametrize("sfreq", [200, 508.6])
def test_decimated_epochs_line_up_with_the_exact_ones(sfreq):
    x = mixed_noise(5, round(30 * sfreq))
    options = {"sfreq": sfreq, "fmax": 20, "average": False}
    exact, quick = (cp.hfrn(x, "plv", decimate=d, **options).plv for d in (False, True))
    assert_allclose(quick, exact, 0, 0.02)
    assert_array_equal(quick, cp.hfrn(x, "plv", decimate=True, n_threads=3, **options).plv)


def test_a_fixed_order_makes_connectivity_depend_on_the_rate_and_the_default_does_not():
    def floor(sfreq, order):
        noise = np.random.default_rng(0).standard_normal((16, 200 * sfreq))
        return edges(
            cp.hfrn(noise, "pli", sfreq=sfreq, fmin=9.5, fmax=10.5, order=order).pli
        ).mean()

    fixed, scaled = ([floor(f, order) for f in (200, 400, 1000)] for order in (333, None))
    assert (np.diff(fixed) < -0.05).all()
    assert np.ptp(scaled) < 0.01


def test_bands_that_reach_nyquist_are_dropped():
    with pytest.warns(UserWarning, match="41 bands reach Nyquist"):
        assert cp.hfrn(mixed_noise(2, 500), sfreq=100).fmax[-1] == 49.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overlap": 1}, "overlap"),
        ({"width": 0}, "width"),
        ({"fmax": 1.5}, "fmax must be at least"),
        ({"fmin": 120, "fmax": 130}, "Nyquist"),
        ({"width": 1e-4}, "limit is 10000"),
        ({"line_freq": 0}, "line_freq"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        cp.hfrn(mixed_noise(2, 1000), sfreq=200, **options)


def test_a_band_that_meets_its_mirror_image_is_not_decimated():
    x = mixed_noise(4, 2850)
    options = {"sfreq": 95, "fmin": 0.5, "fmax": 47}
    gap = abs(cp.hfrn(x, decimate=True, **options) - cp.hfrn(x, **options)).aec
    assert list(gap.freq[gap.max(["node_from", "node_to"]) == 0]) == [1, 46.5]


@pytest.mark.parametrize("decimate", [False, True])
def test_with_n_cycles_each_band_has_a_filter_of_its_own_length(decimate):
    x = mixed_noise(3, 12_000)
    options = {"sfreq": 200, "precision": "double", "width": 2, "overlap": 0}
    found = cp.hfrn(x, fmin=3, fmax=41, n_cycles=12, decimate=decimate, line_freq=50, **options)
    assert found.filter_order.values.tolist() == np.round(12 * 200 / found.freq.values).tolist()
    for freq in (4, 40):
        z = formulas.analytic(x, 200, (freq - 1, freq + 1), 12 * 200 // freq)
        expected = np.mean([formulas.aec(e) for e in formulas.epochs(z, 1000)], axis=0)
        assert abs(found.aec.sel(freq=freq).values - expected).max() < (5e-3 if decimate else 1e-9)
    assert (found.decimation > 1) == decimate


def test_a_short_filter_reaches_the_line_from_further_away():
    x = mixed_noise(2, 2000)
    found = cp.hfrn(x, "pli", sfreq=200, fmin=35, fmax=45, n_cycles=10, line_freq=50)
    assert found.freq[found.line].min() == 42.5  # 42.5 + 0.5 + 1.65 * 4.25 is past 50


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"n_cycles": 7, "order": 100}, "give one"),
        ({"n_cycles": 1}, "2 or more"),
        ({"n_cycles": np.nan}, "n_cycles must be"),
        ({"n_cycles": 30}, "30 cycles at 1.5 Hz last 20 s"),
    ],
)
def test_cycles_that_cannot_be_had_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        cp.hfrn(mixed_noise(2, 2000), sfreq=200, **options)
