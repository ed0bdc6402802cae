"""`connectivity` as a whole: its inputs, its labels, its errors, and real recordings."""

import json

import mne
import mne_connectivity
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
import formulas
from cophase._engine import MEASURES, traits
from formulas import mixed_noise

ALPHA = {"alpha": (8, 13)}


def recording(x, names=("Fp1", "Cz", "O1"), marks=(), first_samp=0):
    info = mne.create_info(list(names), 200, "eeg")
    raw = mne.io.RawArray(x, info, first_samp, verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True))) if marks else raw


def test_a_real_recording_gives_the_independent_values(real_data):
    expected = [
        [0.1915, 0.2878, 0.4206, 0.1436, 0.2521, 0.1171, 0.0366],
        [0.1735, 0.2746, 0.3457, 0.1268, 0.2669, -0.0257, 0.0401],
        [0.3286, 0.4974, 0.4121, 0.1429, 0.2550, -0.0340, 0.1265],
        [0.1315, 0.2292, 0.1976, 0.1329, 0.1784, -0.0248, 0.0381],
        [0.1086, 0.2081, 0.1679, 0.0886, 0.1567, -0.0266, 0.0454],
        [0.0801, 0.1598, 0.1564, 0.0546, 0.2023, -0.0251, 0.0638],
    ]
    result = cp.connectivity(real_data / "recordings" / "Subject00_1.edf", MEASURES)
    assert (result.sizes["node_from"], result.n_epochs) == (19, 36)
    edge = result.sel(node_from="O1", node_to="Fz")
    columns = ["pli", "wpli", "plv", "aec", "mscoh", "psi_raw", "psi_std"]
    assert_allclose(edge[columns].to_dataarray().T, expected, 0, 2e-4)


def test_samplewise_aec_equals_mne_connectivity():
    x = mixed_noise(3, 7, 500)
    x -= x.mean(-1, keepdims=True)
    theirs = mne_connectivity.envelope_correlation(x, log=True, absolute=False).get_data("dense")
    measure = cp.AEC(orthogonalize="samplewise", signed=True)
    ours = cp.connectivity(x, measure, sfreq=100, bands=None, average=False).aec[:, 0]
    assert_allclose(ours, theirs[..., 0] * (1 - np.eye(7)), 0, 1e-9)


def test_the_noise_floors_are_as_documented():
    noise = np.random.default_rng(0).standard_normal((12, 30_000))
    result = cp.connectivity(noise, sfreq=200).sel(band=["delta", "alpha", "gamma"])
    floors = result.to_dataarray().values[..., *np.triu_indices(12, 1)].mean(-1)
    assert_allclose(floors, [[0.19, 0.14, 0.05], [0.17, 0.13, 0.04], [0.13] * 3], 0, 0.012)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(2, 21), st.integers(200, 420), st.integers(0, 1000), st.floats(-30, 30))
def test_results_are_symmetric_bounded_and_blind_to_gain_and_order(nodes, times, seed, power):
    x = mixed_noise(3, nodes, times, seed=seed)
    rng = np.random.default_rng(seed)
    order, gains = rng.permutation(nodes), 10 ** (power + rng.uniform(-3, 3, (nodes, 1)))
    options = {"sfreq": 100, "bands": ALPHA, "precision": "double"}
    result = cp.connectivity(x, MEASURES, **options)
    changed = cp.connectivity((gains * (x + 5))[:, order], MEASURES, **options)
    for name in MEASURES:
        w = result[name].values[0]
        row = traits(name)
        if row.symmetry != "directed":
            assert_array_equal(w, -w.T if row.symmetry == "antisymmetric" else w.T.conj())
        assert_array_equal(np.diag(w), 0)
        assert name in ("psi", "granger", "granger_reversed") or abs(w).max() <= 1 + 1e-15
        assert not row.non_negative or w.min() >= 0
        assert_allclose(changed[name][0], w[order][:, order], 0, 1e-9)


def test_every_kind_of_input_gives_the_same_and_is_left_alone():
    x = np.round(100 * mixed_noise(3, 3000))
    names = ["Fp1", "Cz", "O1"]
    expected = cp.connectivity(x, sfreq=200, names=names, precision="double")
    frozen = x.copy()
    frozen.flags.writeable = False
    unaligned = np.ndarray(x.shape, float, bytearray(x.nbytes + 1), 1)
    unaligned[:] = x
    arrays = [frozen, unaligned, x.tolist(), np.asfortranarray(x), x[::-1].copy()[::-1]]
    arrays += [np.repeat(x, 2, 1)[:, ::2], *(x.astype(t) for t in ("i2", "i8", "f4", ">f8", "g"))]
    for data in arrays:
        before = np.array(data)
        result = cp.connectivity(data, sfreq=200, names=names, precision="double")
        xr.testing.assert_allclose(result, expected, rtol=0, atol=1e-12)
        assert_array_equal(data, before)
    labelled = xr.DataArray(x.T, {"time": np.arange(3000) / 200, "node": names})
    for data in (labelled, recording(x)):
        xr.testing.assert_identical(cp.connectivity(data, precision="double"), expected)


def test_epochs_are_kept_whatever_epoch_says():
    x = mixed_noise(4, 3, 700)
    epochs = mne.EpochsArray(x, mne.create_info(["Fp1", "Cz", "O1"], 200, "eeg"), verbose="error")
    result = cp.connectivity(epochs, epoch=1)
    assert (result.n_epochs, result.attrs["epoch"]) == (4, 3.5)
    assert_array_equal(result.to_dataarray(), cp.connectivity(x, sfreq=200).to_dataarray())


def test_only_good_brain_channels_are_used_unless_picked():
    x = mixed_noise(6, 2000)
    raw = recording(x, ["EEG FP1-Ref", "ECG ECG", "Fc5.", "EEG A2-A1", "T3", "POL E"])
    raw.info["bads"] = ["T3"]
    result = cp.connectivity(raw, "pli")
    assert list(result.node_from) == ["Fp1", "FC5"]
    assert_array_equal(result.pli, cp.connectivity(x[[0, 2]], "pli", sfreq=200).pli)
    picked = cp.connectivity(raw, "pli", picks=["T3", "Fp1"])
    assert list(picked.node_to) == ["T3", "Fp1"]
    assert_array_equal(picked.pli, cp.connectivity(x, "pli", sfreq=200, picks=[4, 0]).pli)


@pytest.mark.parametrize("first_samp", [0, 777])
def test_nothing_crosses_a_boundary_and_bad_epochs_are_dropped(first_samp):
    x = mixed_noise(3, 6000)
    x[:, 2400:] += 1e4
    raw = recording(x, marks=[(12, 0, "boundary"), (18, 0.1, "BAD_blink")], first_samp=first_samp)
    result = cp.connectivity(raw, ["aec", "mscoh"], average=False)
    assert result.onset.values.tolist() == [0, 5, 12, 22]
    before, after = (
        cp.connectivity(part, ["aec", "mscoh"], sfreq=200, average=False).to_dataarray().values
        for part in (x[:, :2400], x[:, 2400:])
    )
    assert_allclose(result.to_dataarray(), np.concatenate([before, after[:, [0, 2]]], 1), 0, 1e-6)


def test_many_short_epochs_are_filtered_in_groups():
    x = mixed_noise(400, 3, 400)
    result = cp.connectivity(x, "plv", sfreq=200, bands=ALPHA, average=False, precision="double")
    for e in (0, 150, 399):
        z = formulas.analytic(x[e], 200, (8, 13), stored_epochs=True)
        assert_allclose(result.plv[e, 0], formulas.phase_measure("plv", z), 0, 1e-9)


def test_bands_at_nyquist_are_cut_or_dropped():
    x = mixed_noise(2, 2000)
    with pytest.warns(UserWarning, match="gamma.*cut to 45 Hz"):
        assert cp.connectivity(x, "pli", sfreq=100).fmax[-1] == 45
    with pytest.warns(UserWarning, match="gamma.*dropped"):
        assert list(cp.connectivity(x, "pli", sfreq=64).band)[-1] == "beta2"
    with pytest.raises(ValueError, match=r"gamma.*too high"):
        cp.connectivity(x, sfreq=64, bands={"gamma": (30, 70)})


@pytest.mark.parametrize("average", [True, False])
def test_a_result_holds_its_settings_and_survives_netcdf(average, tmp_path):
    measures = {"signed": cp.AEC(signed=True), "flow": "psi"}
    raw = recording(mixed_noise(3, 3000)).set_montage("colin27_1020")
    result = cp.connectivity(raw, measures, average=average)
    assert list(result) == ["signed", "flow", "flow_raw", "flow_std"]
    assert result.signed.dims == ("epoch",) * (not average) + ("band", "node_from", "node_to")
    assert json.loads(result.measures)["signed"]["signed"] is True
    assert (result.order, result.format_version) == (333, 1)
    assert result.node_y[0] > result.node_y[2]
    result.to_netcdf(tmp_path / "result.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "result.nc"), result)


def test_results_share_nothing():
    first, second = (cp.connectivity(mixed_noise(2, 1000), sfreq=200) for _ in range(2))
    first["band"].attrs["note"] = "mine"
    first["fmin"][0] = -1
    assert second["fmin"][0] == 1
    assert not second["band"].attrs
    assert not cp.connectivity(mixed_noise(2, 1000), sfreq=200)["band"].attrs


X = mixed_noise(3, 2100)


def spoiled(value, at):
    x = X.copy()
    x[1, at] = value
    return x


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (spoiled(np.nan, 300), {"names": ["a", "b", "c"]}, "channel b is NaN at 1.5 s"),
        (spoiled(-np.inf, 2050), {}, "channel 1 is infinite at 10.25 s"),
        (np.stack([spoiled(np.nan, 0)] * 2), {}, "of epoch 0"),
        (np.ma.masked_greater(X, 3), {}, "is NaN"),
        (X, {"sfreq": None}, "sfreq is missing"),
        (X, {"sfreq": -1}, "sfreq must be a positive"),
        (X, {"sfreq": "200"}, "sfreq must be a number"),
        (recording(X), {"sfreq": 100}, "the data say 200"),
        (X.T, {}, "look transposed"),
        (X[:1], {}, "at least 2 channels"),
        (X[0], {}, "at least 2 channels"),
        (X[:, :0], {}, "no samples"),
        (X[:, :999], {}, "one epoch needs 1000"),
        (X[:, :300], {"epoch": 1}, "order 333 needs 334"),
        (X * 1j, {}, "real numbers"),
        (None, {}, "real numbers, got NoneType"),
        ([[1, 2], [3]], {}, "rectangular"),
        (X, {"measures": "lag"}, "unknown measure 'lag'.*pli, wpli"),
        (X, {"measures": []}, "empty"),
        (X, {"measures": ["aec", cp.AEC(log=False)]}, "mapping"),
        (X, {"measures": {"band": "pli"}}, "taken"),
        (X, {"measures": "psi"}, "at least 3 epochs"),
        (X, {"measures": "psi", "epoch": 1}, "segment between"),
        (X, {"measures": cp.MSCOH(segment=4)}, "two or more segments"),
        (X, {"measures": "mscoh", "bands": {"thin": (10.2, 10.3)}}, "no frequency bin"),
        (X, {"bands": {"a": (13, 8)}}, "0 < fmin < fmax"),
        (X, {"bands": (8, 13)}, "must map names"),
        (X, {"epoch": 0}, "epoch must be a positive"),
        (X, {"epoch": 1e30}, "limit"),
        (X, {"order": 0}, "order must be"),
        (X, {"precision": "half"}, "'single', 'double'"),
        (X, {"n_threads": 0}, "n_threads"),
        (X, {"names": ["a", "a", "b"]}, "unique"),
        (X, {"names": ["a"]}, "1 entries for 3"),
        (X, {"picks": ["Cz"]}, "picks holds 'Cz'"),
        (recording(X, marks=[(0, 10, "bad")]), {}, "touches a BAD"),
        ("no such file.edf", {}, "no such file"),
        (np.broadcast_to(X[0], (9000, 2100)), {"names": range(9000)}, "limit is 8192"),
    ],
)
def test_bad_input_names_its_cause(data, options, message):
    with pytest.raises(ValueError, match=message):
        cp.connectivity(data, **{"sfreq": 200} | options)


def test_a_result_too_large_for_memory_is_refused_with_the_estimate():
    data = np.broadcast_to(np.zeros(20), (10_000, 5000, 20))
    with pytest.raises(ValueError, match=r"about [\d.e+]+ GB of memory"):
        cp.connectivity(data, "pli", sfreq=200, names=range(5000), bands=None, average=False)
