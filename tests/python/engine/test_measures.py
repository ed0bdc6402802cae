"""Each measure against its formula. test_dispatch.py repeats this file on each instruction set."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
import formulas
from cophase._engine import MEASURES
from formulas import mixed_noise

AECS = {
    f"{how}_{log}": cp.AEC(orthogonalize=how, log=log, signed=True)
    for how in ("regression", "samplewise", None)
    for log in (True, False)
} | {"aec": cp.AEC()}
EVERY = {name: name for name in MEASURES} | AECS
TOLERANCE = {"single": 1e-4, "double": 1e-9}
BANDS = {"theta": (4, 8), "gamma": (30, 45)}
both_precisions = pytest.mark.parametrize("precision", TOLERANCE)
# Nodes below, at and past a vector's width; lengths that are prime, odd, twice a prime, and made of
# each radix.
SIZES = [(2, 509), (3, 1001), (19, 646), (17, 422), (16, 480), (33, 256), (21, 300), (7, 1800)]


def check_analytic(result, z, precision):
    for name in formulas.ANALYTIC:
        flips = 4 / z.shape[-1] if (name, precision) == ("pli", "single") else 0
        expected = [formulas.phase_measure(name, epoch) for epoch in z]
        assert_allclose(result[name], expected, 0, TOLERANCE[precision] + flips, err_msg=name)
    for name, measure in AECS.items():
        expected = [formulas.aec(epoch, **vars(measure)) for epoch in z]
        assert_allclose(result[name], expected, 0, TOLERANCE[precision], err_msg=name)


@both_precisions
@pytest.mark.parametrize(("n_nodes", "n_times"), SIZES)
def test_unfiltered_measures_follow_their_formulas(n_nodes, n_times, precision):
    x = mixed_noise(1, n_nodes, n_times)
    measures = {name: name for name in formulas.ANALYTIC} | AECS
    result = cp.connectivity(x, measures, sfreq=100, bands=None, average=False, precision=precision)
    check_analytic(result.sel(band="broadband"), formulas.analytic(x), precision)


@both_precisions
@pytest.mark.parametrize("epoched", [False, True])
def test_filtered_measures_follow_their_formulas(epoched, precision):
    x = mixed_noise(5, 1511) + 1000
    measures = {name: name for name in formulas.ANALYTIC} | AECS
    data = formulas.epochs(x, 503) if epoched else x
    result = cp.connectivity(
        data, measures, sfreq=100, bands=BANDS, epoch=5.03, average=False, precision=precision
    )
    for name, band in BANDS.items():
        z = formulas.analytic(data, 100, band, stored_epochs=epoched)
        check_analytic(result.sel(band=name), z if epoched else formulas.epochs(z, 503), precision)


@both_precisions
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((19, 646), (3, 1, True)),
        ((3, 9000), (2, 5, False)),
        ((17, 422), (4, 2, True)),
        ((3, 1001), (5, 1, False)),
        ((2, 6000), (7, 3, True)),
    ],
)
def test_wsmi_follows_its_formula_on_samples_that_tie(shape, options, precision):
    x = np.round(5 * mixed_noise(*shape)) + 100
    half = shape[1] // 2
    x[:2, :half] += 50 * np.arange(half)  # one symbol, for longer than a byte can count
    measure = cp.WSMI(**dict(zip(("kernel", "tau", "weighted"), options, strict=True)))
    result = cp.connectivity(x[None], measure, sfreq=100, bands=None, precision=precision)
    assert_allclose(result["wsmi"][0], formulas.wsmi(x, *options), 0, TOLERANCE[precision])


@both_precisions
def test_wsmi_takes_each_filtered_band_with_a_step_of_its_own(precision):
    x, options = mixed_noise(5, 1500) + 1000, {"average": False, "precision": precision}
    result = cp.connectivity(x, "wsmi", sfreq=100, bands=BANDS | {"low": (2, 5)}, **options)["wsmi"]
    for own, band, tau in zip(
        result.values.swapaxes(0, 1), [*BANDS.values(), (2, 5)], (4, 1, 7), strict=True
    ):
        filtered = formulas.epochs(formulas.analytic(x, 100, band).real, 500)
        assert_allclose(own, [formulas.wsmi(e, 3, tau) for e in filtered], 0, TOLERANCE[precision])


@both_precisions
@pytest.mark.parametrize(("n_nodes", "n_times"), SIZES)
@pytest.mark.parametrize("segment", [None, 0.51])
def test_coherence_agrees_with_scipy(n_nodes, n_times, segment, precision):
    x = mixed_noise(2, n_nodes, n_times) + 100
    measures = [cp.MSCOH(segment=segment), cp.IMCOH(segment=segment)]
    result = cp.connectivity(x, measures, sfreq=100, bands=BANDS, precision=precision)
    for name in ("mscoh", "imcoh"):
        for label, band in BANDS.items():
            expected = np.mean([formulas.coherence(name, e, 100, band, segment) for e in x], 0)
            assert_allclose(result[name].sel(band=label), expected, 0, TOLERANCE[precision])


@both_precisions
@pytest.mark.parametrize(("n_nodes", "n_times"), SIZES)
@pytest.mark.parametrize("segment", [2.0, 1.01, 1.05])
def test_psi_equals_the_plain_jackknife(n_nodes, n_times, segment, precision):
    x = mixed_noise(5, n_nodes, n_times)
    result = cp.connectivity(
        x, cp.PSI(segment=segment), sfreq=100, bands=BANDS, precision=precision
    )
    apart = ~np.eye(n_nodes, dtype=bool)
    for label, band in BANDS.items():
        raw, std = formulas.psi(x, 100, band, segment)
        found = result.sel(band=label)
        assert_allclose(found.psi_raw, raw, 0, TOLERANCE[precision])
        assert_allclose(found.psi_std, std, 0, TOLERANCE[precision])
        assert_allclose(found.psi.values[apart], raw[apart] / std[apart], 0, TOLERANCE[precision])


def test_psi_of_a_pure_delay_has_the_closed_form():
    noise = np.random.default_rng(0).standard_normal(60002)
    alpha = cp.connectivity([noise[2:], noise[:-2]], "psi", sfreq=200).sel(band="alpha")
    assert alpha.psi_raw[0, 1] == pytest.approx(10 * np.sin(np.pi / 100), abs=0.005)
    assert alpha.psi[0, 1] > 2
    assert alpha.psi[1, 0] == -alpha.psi[0, 1]


@both_precisions
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("scale", [1e-15, 1, 1e6])
@pytest.mark.parametrize("bands", [BANDS, None])
def test_a_scaled_copy_has_exact_values(bands, scale, dtype, precision):
    x = mixed_noise(4, 1500)
    x[2], x[3] = 3 * x[0], 50 - 0.7 * x[0]
    result = cp.connectivity(
        (x * scale).astype(dtype), EVERY, sfreq=100, bands=bands, precision=precision
    )
    for name in EVERY:
        leaky = ("plv", "mscoh", "None_True", "None_False", "coh", "spectral_plv", "ppc")
        leaky += ("cacoh",)
        expected = 1 if name in leaky else {"dpli": 0.5, "cohy": [[1, -1, -1]]}.get(name, 0)
        gaps = result[name].values[:, [0, 0, 2], [2, 3, 3]] - expected
        assert_array_equal(gaps, 0, err_msg=name)
        assert (result[name].values[:, 0, 1] != np.ravel(expected)[0]).all()


@both_precisions
def test_a_flat_epoch_is_left_out_of_its_own_edges_only(precision):
    x = mixed_noise(6, 18, 300)
    options = {"sfreq": 100, "bands": BANDS, "precision": precision}
    # A model of all channels has no edges of its own, and the choice of an order looks at all.
    measures = {name: name for name in MEASURES if name not in ("pdc", "dtf")}
    measures |= {"granger": cp.Granger(3), "granger_reversed": cp.Granger(3, True)}
    broken = x.copy()
    broken[1, 2] = 7.0
    broken[:, 17] = 0
    with pytest.warns(UserWarning, match=r"2 \(1 of 6 epochs\), 17 \(6 of 6"):
        result = cp.connectivity(broken, measures, **options)
    whole = cp.connectivity(x, measures, **options)
    without = cp.connectivity(np.delete(x, 1, 0), measures, **options)
    others = [i for i in range(17) if i != 2]
    for name in result:
        found = result[name].values
        assert_array_equal(found[:, others][..., others], whole[name][:, others, others])
        assert_allclose(found[:, 2, :17], without[name][:, 2, :17], 0, 1e-9)
        assert np.isnan(found[:, 17, :17]).all()
        assert (found[:, 17, 17] == 0).all()
    with pytest.warns(UserWarning, match="flat"):
        each = cp.connectivity(broken, "aec", average=False, **options).aec[:, 0, 2, 0]
    assert np.isnan(each.values).tolist() == [False, True, False, False, False, False]


def hard_signals():
    x = mixed_noise(4, 3000)
    t = np.arange(3000) / 100
    tone = np.sin(2 * np.pi * 6 * t + np.arange(4)[:, None])
    return {
        "offset": x + 1e6,
        "nearly a copy": x[0] + 1e-5 * x,
        "a large common signal": x[0] + 3e-3 * x,
        "a common signal": x[0] + 3e-2 * x,
        "a pure delay": np.array([np.roll(x[0], lag) for lag in range(4)]),
        "a noisy delay": np.array([np.roll(x[0], lag) for lag in range(4)]) + 0.05 * x[::-1],
        "strong drift": x + 1e4 * np.sin(2 * np.pi * 0.3 * t),
        "a tone with little noise": tone + 1e-3 * x,
        "a tone with some noise": tone + 0.1 * x,
        "one huge spike": x + 1e5 * (t == 12) * np.arange(4)[:, None],
    }


@pytest.mark.parametrize("bands", [BANDS, None])
@pytest.mark.parametrize("case", hard_signals())
def test_single_stays_close_to_double_on_hard_signals(case, bands):
    single, double = (
        cp.connectivity(
            hard_signals()[case], EVERY, sfreq=100, bands=bands, average=False, precision=p
        )
        for p in TOLERANCE
    )
    for name in single:
        assert_allclose(
            single[name], double[name], 0, 6 / 500 if name == "pli" else 1e-4, err_msg=name
        )


@both_precisions
def test_a_constant_envelope_correlates_with_nothing(precision):
    t = np.arange(500) / 100
    tones = np.sin(2 * np.pi * np.array([[5], [7], [7]]) * t + [[0], [0], [1]])
    result = cp.connectivity(tones, AECS, sfreq=100, bands=None, precision=precision)
    assert_array_equal(result.to_dataarray(), 0)


def test_a_long_epoch_loses_no_accuracy():
    x = mixed_noise(3, 400_000)
    measures = ["wpli", "plv", "ciplv", "aec", "mscoh"]
    single, double = (
        cp.connectivity(x, measures, sfreq=100, bands=None, epoch=None, precision=p).to_dataarray()
        for p in TOLERANCE
    )
    assert_allclose(single, double, 0, 1e-5)
