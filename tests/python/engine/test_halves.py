"""The networks and the floors of odd and even epochs."""

import mne
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from cophase import _engine
from recordings import ALPHA, NAMES, cut, marked, raw_of, scalp, white

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FEW, BANDS = NAMES[:5], {"theta": (4, 8), "alpha": (8, 13)}
MIXED = _engine.named_measures(["psi", "pli", "coh", "aec", "mscoh"])


def with_flat_epochs():
    raw = scalp(45, 100, FEW)
    raw._data[1, :500] = raw._data[2, 1000:2000] = raw._data[3] = 0
    return raw


RECORDINGS = {
    "bad spans": lambda: marked(scalp(45, 100, FEW), (6, 1, "BAD"), (27, 0, "EDGE boundary")),
    "flat": with_flat_epochs,
    "stored": lambda: cut(scalp(35, 100, FEW)),
    "in blocks": lambda: scalp(705, 100, FEW[:3]),
}


@pytest.mark.parametrize("decimate", [False, True])
@pytest.mark.parametrize("kind", RECORDINGS)
def test_the_halves_are_the_means_of_alternate_epochs(kind, decimate):
    rec, options = RECORDINGS[kind](), {"bands": BANDS, "epoch": 5.0, "decimate": decimate}
    whole, halves = _engine.connectivity_and_halves(rec, MIXED, picks=None, n_threads=1, **options)
    xr.testing.assert_identical(whole, cp.connectivity(rec, MIXED, **options))
    each = cp.connectivity(rec, MIXED, average=False, **options)
    threaded = _engine.connectivity_and_halves(rec, MIXED, picks=None, n_threads=3, **options)[1]
    assert list(halves) == ["pli", "aec", "mscoh"]
    for name, found in halves.items():
        expected = [each[name][half::2].mean("epoch") for half in (0, 1)]
        # In blocks, a mean of AEC takes a rougher logarithm than single epochs do.
        assert_allclose(found, expected, atol=1e-5 if kind == "in blocks" else 1e-12)
        assert_array_equal(found, threaded[name])


def floors(rec, null, measures=MIXED, **options):
    return _engine.floors(rec, measures, null, 2, 0, picks=None, bands=ALPHA, epoch=5.0, **options)


@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
@pytest.mark.parametrize("seconds", [20, 35])  # 4 epochs are shuffled by a table
def test_the_halves_floors_add_up_to_the_whole_one_and_leave_it_alone(null, seconds):
    raw, n = scalp(seconds, 100, FEW), seconds // 5
    plain, split = floors(raw, null), floors(raw, null, halves=True)
    assert plain.halves == {} and list(split.halves) == ["pli", "aec", "mscoh"]
    for name in MIXED:
        assert_array_equal(split.mean[name], plain.mean[name])
        assert_array_equal(split.first[name], plain.first[name])
    for name, (odd, even) in split.halves.items():
        assert_allclose(((n + 1) // 2 * odd + n // 2 * even) / n, plain.mean[name], atol=1e-12)
        assert abs(odd - even).max() > 1e-3


@pytest.mark.parametrize("seconds", [20, 60])
def test_a_shuffled_floor_follows_its_own_epochs(seconds):
    """The last channel is a steady tone in odd epochs, and the first always."""
    x = white(seconds, 100, FEW[:2]).get_data()
    t = np.arange(x.shape[1]) / 100
    x += np.sin(2 * np.pi * 10 * t) * [np.ones(len(t)), t // 5 % 2 == 0]
    found = floors(cut(raw_of(x, FEW[:2], 100)), "shuffle", {"plv": "plv"}, halves=True)
    odd, even = found.halves["plv"][:, 0, 0, 1]
    assert odd > 0.9 and even < 0.4


def separate(rec):
    return _engine.SeparateHalves(rec, lambda: [(rec, BANDS)], picks=None, epoch=5.0)


@pytest.mark.parametrize("name", ["psi", "coh", "dpli", "granger"])
def test_a_measure_across_epochs_is_estimated_in_each_half(name):
    raw = marked(scalp(50, 100, FEW), (6, 1, "BAD"))
    measure = cp.Granger(order=4) if name == "granger" else _engine.named_measures(name)[name]
    x = np.delete(raw.get_data().reshape(5, 10, 500).swapaxes(0, 1), 1, axis=0)
    expected = [cp.connectivity(x[h::2], {name: measure}, sfreq=100, bands=BANDS) for h in (0, 1)]
    for rec in (raw, mne.EpochsArray(x, raw.info, verbose="error")):
        assert separate(rec).needed_for(measure)
        assert_allclose(separate(rec).networks(measure), [e[name] for e in expected], atol=1e-6)
    assert separate(scalp(15, 100, FEW)).networks(MIXED["coh"]) is None
    assert separate(scalp(5, 100, FEW)).networks(measure) is None


@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
def test_the_floor_across_epochs_is_that_of_half_as_many(null):
    """Independent noise has no excess, though its coherence falls as the epochs grow."""
    halves, measure = (
        separate(white(80, 100)),
        _engine.named_measures("spectral_pli")["spectral_pli"],
    )
    values, floor = halves.networks(measure), halves.floors(measure, null, 2, 0)
    assert_allclose(floor.mean(axis=(1, 2, 3)), values.mean(axis=(1, 2, 3)), rtol=0.03)


def test_halves_of_overlapping_epochs_share_no_samples():
    raw = scalp(40, 100, FEW)
    assert not separate(cut(raw)).needed_for("pli") and not separate(raw).needed_for("pli")
    overlapping = separate(cut(raw, overlap=2.5))
    each = cp.connectivity(cut(raw), "pli", bands=BANDS, average=False).pli
    assert overlapping.needed_for("pli")
    assert_allclose(overlapping.networks("pli"), [each[h::2].mean("epoch") for h in (0, 1)])
