import numpy as np
import pytest
from numpy.testing import assert_allclose

import cophase as cp
from cophase import _engine
from cophase._engine import _aperiodic, _dimming
from recordings import ALPHA, cut, marked

MEASURES = _engine.named_measures(["pli", "aec"])
OPTIONS = {"epoch": 5.0, "order": None, "precision": "single", "n_threads": None}


def eeg(strength=10, duration=120):
    regions = ["lateraloccipital-lh", "superiorfrontal-lh"]
    rhythm = cp.simulate.Rhythm(regions, strength=strength, coupling=0.8)
    return cp.simulate.head_eeg([rhythm], head="sphere", duration=duration, noise=0)


def dimmed(rec, bands=((8, 13),)):
    return _engine.dimmed_excess(
        _engine.rhythms(rec, bands, None, 5.0, None), MEASURES, "shuffle", 0, **OPTIONS
    )


@pytest.mark.parametrize("as_epochs", [False, True])
def test_the_noise_has_the_backgrounds_spectrum_and_mixing(as_epochs):
    rec = cut(eeg()) if as_epochs else eeg()
    signals = _engine.rhythms(rec, [(8, 13)], None, 5.0, None).signals
    fit = _aperiodic.background(signals, 5.0, cross=True)
    noise = _dimming.background_noise(signals, fit, 0)
    assert noise.shape == signals.samples.shape
    ours, theirs = cp.aperiodic(noise, sfreq=200), cp.aperiodic(rec)
    assert_allclose(ours["exponent"].mean(), theirs["exponent"].mean(), atol=0.1)
    assert_allclose(ours["offset"].mean(), theirs["offset"].mean(), atol=0.1)
    assert ours["strength"].sel(band="alpha") < 0.5 < 5 < theirs["strength"].sel(band="alpha")
    beta = {"beta": (16, 30)}
    coherence = [cp.connectivity(x, "mscoh", sfreq=200, bands=beta) for x in (noise, rec)]
    assert_allclose(*(own["mscoh"] for own in coherence), atol=0.06)


def test_a_dimmed_rhythm_has_the_excess_of_one_that_is_that_much_weaker():
    strong, weak = (dimmed(eeg(strength))[1]["pli", "shuffle"][0] for strength in (12, 2))
    assert strong[0] > 2 * weak[0] > 0
    assert strong[_engine.DIMMING.index(10)] == pytest.approx(weak[0], rel=0.2)


def test_without_added_noise_it_is_the_mean_over_the_floor():
    rec = eeg()
    found = dimmed(rec)[1]
    assert set(found) == {("pli", "shuffle"), ("aec", "shuffle"), ("aec", "zero_lag")}
    for (name, null), ladder in found.items():
        tested = cp.surrogate_test(rec, name, null=null, n_surrogates=20, bands=ALPHA)
        excess = cp.stats.edge_mean(tested[name]) - cp.stats.edge_mean(tested[f"{name}_floor"])
        assert ladder[0, 0] == pytest.approx(excess.item(), abs=0.01)


def test_only_the_levels_that_a_match_can_need_are_computed():
    ladder = dimmed(eeg(), [(8, 13), (19, 30), (30, 70)])[1]["pli", "shuffle"]
    assert np.isfinite(ladder).sum(axis=1).tolist() == [5, 1, 0]


def test_a_long_recording_gives_its_first_usable_epochs():
    rec = marked(eeg(duration=200), (10, 9, "BAD"), (150, 1, "BAD"), (170, 30, "BAD"))
    whole, first = dimmed(rec), dimmed(rec.copy().crop(0, 165, include_tmax=False))
    assert_allclose(whole[0], first[0])
    assert_allclose(whole[1]["pli", "shuffle"], first[1]["pli", "shuffle"])


@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
def test_what_is_known_of_the_undimmed_recording_changes_no_value(null):
    rec, bands = eeg(duration=40), {"gamma": (35, 45), "alpha": (8, 13), "beta": (15, 25)}
    measures = _engine.named_measures(["pli", "aec", "mscoh", "psi"])
    networks = cp.connectivity(rec, measures, bands=bands)
    floors = _engine.floors(rec, measures, null, 2, 0, picks=None, bands=bands, **OPTIONS)
    known = _engine.Undimmed({name: networks[name].values for name in measures}, floors.first)
    rhythms = _engine.rhythms(rec, list(bands.values()), None, 5.0, None)
    spared, computed = (
        _engine.dimmed_excess(rhythms, measures, null, 0, undimmed=undimmed, **OPTIONS)[1]
        for undimmed in (lambda: known, None)
    )
    assert np.isfinite(computed["psi", null][1:, 0]).all()
    np.testing.assert_equal(spared, computed)
