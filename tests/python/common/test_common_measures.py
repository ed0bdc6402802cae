"""Every row of the table of measures finds one planted coupling, in data as people have them."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import cophase as cp
import formulas
from cophase._engine import MEASURES, METHODS, traits

pytestmark = pytest.mark.filterwarnings("ignore")
NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
SOURCE, TARGET = NAMES.index("P3"), NAMES.index("C4")
SFREQ, SECONDS = 200, 120
VARIANTS = {name: name for name in MEASURES} | {
    f"{method} {mode}": cp.Spectral(method, mode=mode)
    for method in METHODS
    for mode in ("fourier", "morlet")
}
VARIANTS["samplewise"] = cp.AEC(orthogonalize="samplewise", signed=True)
VARIANTS["longer symbols"] = cp.WSMI(kernel=4)


def offsets_and_drift(n_times, size=1):
    """In volts, as an amplifier without a high-pass records them."""
    rng, t = np.random.default_rng(1), np.arange(n_times) / SFREQ
    heights = rng.normal(size=(3, len(NAMES), 1))
    return 5e-3 * heights[0] + size * (5e-6 * heights[1] * t + 3e-4 * heights[2] * np.exp(-t / 60))


@pytest.fixture(scope="module")
def cleaned():
    """An alpha rhythm at P3 waxes and wanes, and P3 drives C4 with a delay of 15 ms."""
    rng, n = np.random.default_rng(0), SFREQ * SECONDS
    x = signal.lfilter([1], [1, -0.8], rng.standard_normal((len(NAMES), n)))
    peak = signal.lfilter(*signal.iirpeak(10.5, 2, SFREQ), rng.standard_normal(n))
    bursts = signal.resample(rng.standard_normal(2 * SECONDS), n)
    x[SOURCE] += 5 * peak * np.exp(0.6 * bursts)
    x[TARGET, 3:] += 0.9 * x[SOURCE, :-3]
    info = mne.create_info(NAMES, SFREQ, "eeg")
    return cp.preprocess(mne.io.RawArray(5e-6 * x + offsets_and_drift(n), info, verbose="error"))


def assert_found(rec, measure):
    w = cp.connectivity(rec, {"m": measure}, bands="alpha")["m"].values[0]
    row = traits(measure)
    w = abs(w) if np.iscomplexobj(w) else w - row.centre
    others = ~np.eye(len(w), dtype=bool)
    others[SOURCE, TARGET] = False
    others[TARGET, SOURCE] = row.symmetry != "symmetric"
    assert w[SOURCE, TARGET] > w[others].max()


@pytest.mark.parametrize("measure", VARIANTS.values(), ids=VARIANTS)
def test_the_planted_edge_is_the_strongest_after_the_default_cleaning(cleaned, measure):
    assert_found(cleaned, measure)


@pytest.mark.parametrize("measure", VARIANTS.values(), ids=VARIANTS)
def test_so_it_is_with_offsets_and_drift_that_no_cleaning_has_removed(cleaned, measure):
    drifting = cleaned.copy()
    drifting._data += offsets_and_drift(cleaned.n_times)
    assert_found(drifting, measure)


@pytest.mark.parametrize("measure", VARIANTS.values(), ids=VARIANTS)
def test_units_offsets_and_the_order_of_channels_change_nothing(measure):
    x, names = formulas.mixed_noise(4, 3000), list("abcd")
    changed = (x * [[3], [1e-12], [7e4], [1]] + [[200], [-1e-10], [0], [50]])[::-1]
    options = {"sfreq": 100, "bands": {"beta": (19, 30)}, "precision": "double"}
    plain = cp.connectivity(x, {"m": measure}, names=names, **options)["m"]
    other = cp.connectivity(changed, {"m": measure}, names=names[::-1], **options)["m"]
    assert_allclose(other.sel(node_from=names, node_to=names), plain, 1e-8, 2e-9)


@pytest.mark.parametrize("name", MEASURES)
def test_mixing_alone_moves_it_if_its_row_says_so_and_only_then(name):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((2, 60_000)) * [[0.3], [2]]
    shared = signal.lfilter(*signal.iirpeak(10.5, 3, 100), 8 * rng.standard_normal(60_000))
    found = cp.connectivity(x + shared, name, sfreq=100, bands="alpha")[name].values[0, 0, 1]
    # Each has the shared rhythm's spectrum, but from another time.
    apart = x + np.array([shared, np.roll(shared, 30_000)])
    floor = cp.connectivity(apart, name, sfreq=100, bands="alpha")[name].values[0, 0, 1]
    scale = 10 if name == "psi" else 1  # it counts standard errors
    moved = found < 0 < floor if name == "wsmi" else abs(found) - abs(floor) > 0.2 * scale
    assert moved == traits(name).counts_mixing


@pytest.mark.parametrize("name", MEASURES)
def test_more_epochs_move_its_floor_as_its_row_says(name):
    x, row = np.random.default_rng(0).standard_normal((80, 12, 400)), traits(name)
    few, many = (
        cp.stats.edge_mean(
            cp.connectivity(own, name, sfreq=100, bands={"b": (10, 30)})[name]
        ).item()
        for own in (x[:8], x)
    )
    if row.falls_with_epochs:
        assert few > 2 * many > 0
    elif not row.depends_on_epochs:
        assert abs(few - many) < 0.01


@pytest.mark.parametrize("name", MEASURES)
def test_it_goes_without_overlapping_epochs_if_its_row_says_so(name):
    x = formulas.mixed_noise(3, 4000)
    overlapping = np.stack([x[:, at : at + 400] for at in range(0, 3601, 100)])
    found, apart = (
        cp.connectivity(own, [name, "plv"], sfreq=100, bands="alpha")
        for own in (overlapping, overlapping[::4])
    )
    assert found[name].equals(apart[name]) == traits(name).needs_independent
    assert found[name].attrs.get("n_epochs") == (10 if traits(name).needs_independent else None)
    assert found.attrs["n_epochs"] == 37
