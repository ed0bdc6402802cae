"""wSMI where the truth is known. Its formula is compared in test_measures.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import cophase as cp
import formulas
from cophase import _core
from cophase._base import NotEnoughData
from cophase._engine import LONGEST_KERNEL, measure_from_settings, measure_settings

ALPHA = {"sfreq": 200, "bands": "alpha"}
BOTH = {"wsmi": "wsmi", "smi": cp.WSMI(weighted=False)}


def pair(delay, share=0.9, seconds=60):
    a, b = np.random.default_rng(0).standard_normal((2, 200 * seconds))
    return np.array([a, share * np.roll(a, delay) + np.sqrt(1 - share**2) * b])


def test_mixing_takes_it_below_zero_and_raises_only_the_unweighted_form():
    apart, mixed, lagged = (
        cp.connectivity(x, BOTH, **ALPHA).isel(band=0, node_from=0, node_to=1)
        for x in (pair(0, 0), pair(0), pair(5))
    )
    assert mixed["wsmi"] < 0 < apart["wsmi"] < 0.03 < 0.3 < lagged["wsmi"]
    assert mixed["smi"] > 10 * apart["smi"] > 0
    assert mixed["smi"].attrs["label"] == "SMI"


@pytest.mark.parametrize(
    ("null", "delay", "side"),
    [("shuffle", 5, 1), ("zero_lag", 5, 1), ("shuffle", 0, -1), ("zero_lag", 0, 0)],
)
def test_only_the_zero_lag_null_discounts_mixing(null, delay, side):
    found = cp.surrogate_test(pair(delay), "wsmi", null=null, n_surrogates=39, **ALPHA)
    edge = found.isel(band=0, node_from=0, node_to=1)
    assert (edge["wsmi_p"] < 0.05) * np.sign(edge["wsmi_z"]) == side


def test_it_means_the_same_at_any_sampling_rate():
    x = pair(5)
    slow = cp.connectivity(x, "wsmi", **ALPHA)["wsmi"]
    fast = cp.connectivity(signal.resample_poly(x, 5, 1, 1), "wsmi", sfreq=1000, bands="alpha")
    assert_allclose(fast["wsmi"], slow, 0.05)


def test_no_epoch_leaks_into_another():
    x = formulas.mixed_noise(4, 3, 400)
    there, back = (cp.connectivity(e, "wsmi", average=False, **ALPHA) for e in (x, x[::-1]))
    assert_array_equal(there["wsmi"], back["wsmi"][::-1])


@pytest.mark.parametrize(
    ("call", "options"),
    [
        (cp.connectivity, {"bands": "alpha"}),
        (cp.hfrn, {"fmin": 9, "fmax": 11}),
        (cp.surrogate_test, {"bands": "alpha", "n_surrogates": 19}),
        (cp.surrogate_test, {"bands": "alpha", "n_surrogates": 19, "null": "zero_lag"}),
    ],
)
def test_decimation_leaves_it_alone_and_still_serves_the_others(call, options):
    def run(measures, decimate):
        return call(pair(5, seconds=40), measures, sfreq=200, decimate=decimate, **options)

    exact, both = run("wsmi", False), run(["pli", "wsmi"], True)
    for name in exact:
        assert_array_equal(both[name], exact[name])
    assert_array_equal(both["pli"], run("pli", True)["pli"])
    assert not np.array_equal(both["pli"], run("pli", False)["pli"])


def test_decimation_leaves_its_dynamics_alone():
    exact, quick = (
        cp.dynamic(pair(5), "wsmi", duration=10, n_surrogates=19, decimate=d, **ALPHA)
        for d in (False, True)
    )
    assert quick.equals(exact)


def test_copies_share_their_entropy_unless_weighted_and_a_flat_channel_has_no_edges():
    a = pair(0, seconds=5)[0]
    with pytest.warns(cp.CophaseWarning):
        found = cp.connectivity(np.array([a, -3 * a, 0 * a]), BOTH, sfreq=200, bands=None)
    entropy = formulas.wsmi(np.array([a, a]), 3, 1, False)[0, 1]
    assert_allclose(found["smi"][0, 0], [0, entropy, np.nan], 1e-4)
    assert_array_equal(found["wsmi"][0, 0], [0, 0, np.nan])


@pytest.mark.parametrize(
    "options",
    [{"kernel": 2}, {"kernel": 8}, {"kernel": 3.5}, {"tau": 0}, {"tau": 0.02}, {"weighted": "no"}],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        cp.WSMI(**options)


@pytest.mark.parametrize("options", [{"kernel": LONGEST_KERNEL}, {"tau": 498}, {"tau": 2**62}])
def test_an_epoch_must_have_room_for_each_symbol(options):
    with pytest.raises(NotEnoughData, match="to meet each symbol once"):
        cp.connectivity(pair(0), cp.WSMI(**options), **ALPHA)


def test_the_core_has_the_same_longest_kernel():
    measure = _core.Measure(_core.Kind.wsmi)
    measure.kernel = LONGEST_KERNEL + 1
    with pytest.raises(ValueError, match=f"from 2 to {LONGEST_KERNEL},"):
        _core.symbolic_information(pair(0)[None], [[1, 0]], measure, _core.Control(1, None))


def test_its_options_can_be_stored():
    measure = cp.WSMI(kernel=4, tau=2, weighted=False)
    assert measure_from_settings(measure_settings(measure)) == measure
