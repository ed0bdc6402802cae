"""The simulator with a head, against SciPy's spectra, closed forms and MNE's forward model."""

from dataclasses import FrozenInstanceError, replace
from functools import partial

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import cophase as cp
from cophase.simulate import Rhythm, _signals, _sphere, head_eeg
from cophase.simulate._rhythm import REGIONS
from cophase.source import _heads, _template

PAIR = ["lateraloccipital-lh", "precentral-rh"]
THREE = [*PAIR, "insula-lh"]
FOUR = ["Fz", "C3", "C4", "Pz"]
sphere = partial(head_eeg, head="sphere", sfreq=100)


def alone(rhythm, **options):
    """What the rhythm adds to the recording."""
    return sphere(rhythm, **options).get_data() - sphere([], **options).get_data()


def pattern(data):
    return np.linalg.svd(data, full_matrices=False)[0][:, 0]


def sources(rhythm, seconds=1000):
    return _signals.sources(np.random.default_rng(0), rhythm, 50 * seconds, 50)


def coherency(a, b):
    """At 10 Hz. Its angle is positive if b follows a."""
    cross, *powers = (signal.csd(*pair, 50, nperseg=25)[1][5] for pair in ((b, a), (a, a), (b, b)))
    return cross / np.sqrt(np.prod(powers).real)


@pytest.mark.parametrize(("exponent", "sfreq"), [(0.8, 100), (2, 250)])
def test_the_background_follows_its_power_law(exponent, sfreq):
    data = sphere([], exponent=exponent, sfreq=sfreq, noise=0).get_data()
    freqs, power = signal.welch(data, sfreq, nperseg=4 * sfreq)
    kept = (freqs >= 2) & (freqs <= 40)
    slope, at_10_hz = np.polyfit(np.log(freqs[kept] / 10), np.log(power.mean(0)[kept]), 1)
    assert slope == pytest.approx(-exponent, abs=0.03)
    assert np.exp(at_10_hz) / 1e-12 == pytest.approx(1, abs=0.03)


def test_the_background_is_mixed_in_space_and_the_noise_is_not():
    raw = sphere([], noise=0)
    brain, at = raw.get_data(), raw.ch_names.index
    correlation = np.corrcoef(brain)
    assert correlation[at("Fz"), at("F3")] > 0.3 > -0.1 > correlation[at("Fz"), at("O1")]
    assert_allclose(brain.mean(0), 0, atol=1e-15)
    noise = sphere([], noise=3e-6).get_data() - brain
    assert_allclose(np.cov(noise) / 9e-12, np.eye(19), atol=0.05)


@pytest.mark.parametrize(
    "rhythm",
    [
        Rhythm("cuneus-lh", 10, strength=6),
        Rhythm(PAIR, 5, strength=-3, coupling=0.9, width=3),
        Rhythm(THREE, 24, strength=12, envelope=0.8, width=4),
        Rhythm(PAIR, 10, kuramoto=30),
    ],
)
def test_strength_is_the_power_over_the_background(rhythm):
    freqs, background = signal.periodogram(sphere([], noise=0).get_data(), 100, "hann")
    beneath = background.mean(0)[abs(freqs - rhythm.frequency) <= rhythm.width].sum() * freqs[1]
    found = 10 * np.log10(alone(rhythm).var(1).mean() / beneath)
    assert found == pytest.approx(rhythm.strength, abs=0.4)


def test_strength_only_scales_the_rhythm():
    rhythm = Rhythm(THREE, strength=0, coupling=0.5, envelope=0.5)
    weak, strong = (alone(r, duration=10) for r in (rhythm, replace(rhythm, strength=20)))
    assert_allclose(strong, 10 * weak, atol=1e-15)


def test_the_sources_reach_the_scalp_with_their_coupling_and_the_same_power():
    patterns = np.transpose([pattern(alone(Rhythm(name), duration=2)) for name in PAIR])
    powers = []
    for coupling in (0, 0.8):
        data = alone(Rhythm(PAIR, coupling=coupling, lag=30), sfreq=50, duration=600)
        unmixed = np.linalg.lstsq(patterns, data)[0]
        assert abs(coherency(*unmixed)) == pytest.approx(coupling, abs=0.06)
        powers += list(unmixed.var(1))
    assert_allclose(powers, powers[0], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("coupling", "lag", "envelope"), [(0.3, 60, 1), (0.7, -45, 0), (1, 20, 0)])
def test_every_pair_has_the_coherence_and_its_share_of_the_lag(coupling, lag, envelope):
    x = sources(Rhythm(THREE, coupling=coupling, lag=lag, envelope=envelope, bursts=0.5))
    for a, b in ((0, 1), (1, 2), (0, 2)):
        expected = coupling * np.exp(1j * np.radians(lag * (b - a)))
        assert abs(coherency(x[a], x[b]) - expected) < 0.06


@pytest.mark.parametrize("envelope", [0, 0.5, 1])
def test_envelopes_correlate_without_coherence(envelope):
    x = sources(Rhythm(PAIR, envelope=envelope, bursts=0.6))
    # The logarithm of a Rayleigh amplitude has the variance pi^2 / 24, and adds to the bursts'.
    expected = 0.6**2 * np.array([[1, envelope], [envelope, 1]]) + np.pi**2 / 24 * np.eye(2)
    assert_allclose(np.cov(np.log(abs(signal.hilbert(x)))), expected, atol=0.04)
    assert abs(coherency(*x)) < 0.08


@pytest.mark.parametrize("model", [{}, {"coupling": 0.9}, {"kuramoto": 0}, {"kuramoto": 60}])
def test_the_peak_has_its_frequency_and_width_however_coupled(model):
    x = sources(Rhythm(REGIONS[:6], 12, width=3, bursts=0, **model), 400)
    freqs, power = signal.welch(x[0], 50, nperseg=250)
    assert np.average(freqs, weights=power) == pytest.approx(12, abs=0.15)
    sd = np.sqrt(np.average((freqs - 12) ** 2, weights=power))
    assert 2.355 * sd == pytest.approx(3, rel=0.1)


def test_oscillators_synchronise_at_their_lag_but_keep_no_time():
    # A Gaussian spread of frequencies has the critical coupling sd * sqrt(8 / pi): 8.5 rad/s.
    below, above = (
        signal.hilbert(sources(Rhythm(REGIONS[:30], kuramoto=k, lag=50, bursts=0), 200)) / 2**0.5
        for k in (3, 30)
    )
    assert abs(np.mean(below[:-1] * below[1:].conj())) < 0.12
    assert abs(np.mean(above[:-1] * above[1:].conj()) - np.exp(1j * np.radians(50))) < 0.06
    epochs = above.reshape(30, -1, 250)
    assert abs(np.mean(epochs[0, 1:] * epochs[1, :-1].conj(), axis=1)).mean() < 0.35


def test_the_seed_is_the_person_and_the_take_a_recording():
    first, again, second, other = (
        alone(Rhythm("cuneus-rh"), duration=60, seed=seed, take=take)
        for seed, take in ((1, 0), (1, 0), (1, 1), (2, 0))
    )
    assert_array_equal(first, again)
    assert abs(pattern(first) @ pattern(second)) == pytest.approx(1)
    assert abs(pattern(first) @ pattern(other)) < 0.99
    assert abs(np.corrcoef(first[0], second[0])[0, 1]) < 0.2
    one, two = (np.diff(sphere([], duration=60, take=take).get_data()[0]) for take in (0, 1))
    assert abs(np.corrcoef(one, two)[0, 1]) < 0.1


def test_two_rhythms_are_independent():
    one = alone(Rhythm("cuneus-rh"))
    other = alone([Rhythm("cuneus-rh")] * 2) - one
    assert abs(np.corrcoef(one[0], other[0])[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("region", "nearest"),
    [("lateraloccipital-lh", "O1"), ("postcentral-rh", "C4"), ("parsorbitalis-lh", "F7")],
)
def test_a_region_shows_under_its_electrode(region, nearest):
    raws = [sphere(Rhythm(region, strength=40), duration=2, seed=seed) for seed in range(8)]
    assert raws[0].ch_names[np.argmax(sum(raw.get_data().var(1) for raw in raws))] == nearest


@pytest.mark.slow
def test_the_template_is_mnes_forward_model_and_the_sphere_has_its_regions():
    anatomy = _heads.template(3)
    names = ["Pz", "O1", "T8", "Fz", "C3", "F8", "Cz", "P7"]  # the head model sorts them
    made = {name: head_eeg(Rhythm(name, strength=100), montage=names, duration=2) for name in PAIR}
    forward = mne.make_forward_solution(
        made[PAIR[0]].info, "fsaverage", anatomy.cortex, anatomy.bem, verbose="error"
    )
    forward = mne.convert_forward_solution(forward, force_fixed=True, verbose="error")
    places, _, regions = _sphere.dipoles()
    assert sorted(label.name for label in anatomy.labels) == sorted(REGIONS)
    for label in anatomy.labels:
        hemi = forward["src"][label.hemi == "rh"]
        centre = 1000 * hemi["rr"][np.intersect1d(label.vertices, hemi["vertno"])].mean(0)
        assert np.linalg.norm(_sphere.CENTRE + places[regions == label.name].mean(0) - centre) < 12
        if label.name in made:
            gain = mne.forward.restrict_forward_to_label(forward, label)["sol"]["data"]
            gain = (gain - gain.mean(0)) / np.linalg.norm(gain - gain.mean(0), axis=0)
            assert abs(pattern(made[label.name].get_data()) @ gain).max() > 1 - 1e-6


def test_without_the_extra_the_head_is_the_sphere(monkeypatch):
    monkeypatch.setattr(_template, "find_spec", lambda name: None)
    found = head_eeg(Rhythm(PAIR), sfreq=100, duration=2)
    assert_array_equal(found.get_data(), sphere([Rhythm(PAIR)], duration=2).get_data())
    with pytest.raises(ValueError, match=r"cophase\[source\].*head='sphere'"):
        head_eeg([], head="template")


def test_each_way_to_give_a_montage():
    montage = mne.channels.make_standard_montage("biosemi16")
    info = mne.create_info([*montage.ch_names, "ECG"], 500, ["eeg"] * 16 + ["ecg"])
    info.set_montage(montage)["bads"] = ["Cz"]
    named, *others = (sphere([], montage=m, duration=2) for m in ("biosemi16", montage, info))
    assert (named.ch_names, named.n_times) == (montage.ch_names, 200)
    for made, given in zip(named.info["chs"], info["chs"][:16], strict=True):
        assert_allclose(made["loc"][:3], given["loc"][:3])
    for raw in others:
        assert_array_equal(raw.get_data(), named.get_data())
    forth, back = (alone(Rhythm(PAIR), montage=m, duration=2) for m in (FOUR, FOUR[::-1]))
    assert_allclose(forth, back[::-1], atol=1e-12)


@pytest.mark.filterwarnings("error")
def test_a_saved_recording_is_clean_eeg(tmp_path, capsys):
    head_eeg(Rhythm(PAIR), head="sphere", duration=30).save(tmp_path / "a_eeg.fif", verbose="error")
    assert capsys.readouterr().out == ""
    clean = cp.preprocess(cp.read(tmp_path / "a_eeg.fif"))
    record = clean.info["temp"]["preprocess"]
    assert not any(record[key] for key in ("bad_channels", "bridged", "components", "rejected"))
    assert 5e-6 < clean.get_data().std() < 20e-6


def test_a_rhythm_is_a_value():
    assert {Rhythm("cuneus-lh", 10), Rhythm(np.array(["cuneus-lh"]))} == {Rhythm(["cuneus-lh"])}
    with pytest.raises(FrozenInstanceError):
        Rhythm(PAIR).strength = 3


def in_millimetres():
    places = 1000 * np.array([[0, 0.06, 0.1], [-0.06, 0, 0.1], [0.06, 0, 0.1], [0, -0.06, 0.1]])
    return mne.channels.make_dig_montage(dict(zip(FOUR, places, strict=True)), coord_frame="head")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Rhythm("precuneus"), "nearest are precuneus-rh, precuneus-lh"),
        (lambda: Rhythm([7]), "7 is not one .* they are bankssts-lh"),
        (lambda: Rhythm([]), "regions must be a list"),
        (lambda: Rhythm(set(PAIR)), "not a set"),
        (lambda: Rhythm(PAIR * 2), "more than once"),
        (lambda: Rhythm(PAIR, coupling=1.2), "coupling must be between 0 and 1, got 1.2"),
        (lambda: Rhythm(PAIR, strength=np.nan), "strength must be between .* got nan"),
        (lambda: Rhythm(PAIR, "alpha"), "frequency must be a number"),
        (lambda: Rhythm(PAIR, 1.5), "below 0 Hz"),
        (lambda: Rhythm(PAIR, kuramoto=-1), "kuramoto must be between"),
        (lambda: Rhythm(PAIR, coupling=0.5, kuramoto=9), "give one"),
        (lambda: Rhythm(PAIR, envelope=0.5, bursts=0), "needs bursts"),
        (lambda: Rhythm("cuneus-lh", coupling=0.5), "coupling needs two regions"),
        (lambda: sphere(Rhythm(PAIR, 49)), "Nyquist frequency of 50 Hz"),
        (lambda: sphere(PAIR), "must be a Rhythm"),
        (lambda: sphere(""), "must be a Rhythm"),
        (lambda: sphere([], noise=2), "volts"),
        (lambda: sphere([], exponent=-1), "exponent must be between"),
        (lambda: sphere([], duration=np.inf), "duration must be between"),
        (lambda: sphere([], duration=1e6, sfreq=1e5), "GB of memory"),
        (lambda: sphere([], take=-1), "take must be a whole number"),
        (lambda: sphere([], head="cube"), "'template', 'sphere'"),
        (lambda: sphere([], montage="biosemi65"), "one of biosemi64"),
        (lambda: sphere([], montage=19), "montage must be the name"),
        (lambda: sphere([], montage=[*FOUR, "left"]), "no position is known for left"),
        (lambda: sphere([], montage=[*FOUR, "Fz"]), "Fz more than once"),
        (lambda: sphere([], montage=[]), "4 EEG channels or more, and has 0"),
        (lambda: sphere([], montage=mne.create_info(9, 100, "mag")), "and has 0"),
        (lambda: sphere([], montage=["Fp1-F7", "F7-T7", "T7-P7", "P7-O1"]), "bipolar"),
        (lambda: sphere([], montage=in_millimetres()), "in metres"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
