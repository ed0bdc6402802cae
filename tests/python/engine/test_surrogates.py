import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import cophase as cp
import formulas
from formulas import mixed_noise


@pytest.mark.parametrize("n_times", [3, 4, 600, 601, 1001, 1018, 4096])
def test_surrogates_keep_every_cross_spectrum(n_times):
    x = mixed_noise(19, n_times) + 3
    before, after = np.fft.rfft(x), np.fft.rfft(cp.surrogates(x, 2))
    for spectra in after:
        cross = spectra[:, None] * spectra.conj()
        assert_allclose(cross, before[:, None] * before.conj(), 1e-9, 1e-9)
        fixed = [0] if n_times % 2 else [0, -1]
        assert_allclose(spectra[:, fixed], before[:, fixed], 0, 1e-9)
        assert not np.allclose(spectra[:, 1], before[:, 1])


def test_phases_are_uniform_and_independent():
    x = mixed_noise(1, 4001)[0]
    phases = np.angle(np.fft.rfft(cp.surrogates(x, 20)) / np.fft.rfft(x))[:, 1:]
    assert stats.kstest(phases.ravel(), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01
    assert abs(np.corrcoef(phases) - np.eye(20)).max() < 0.1
    assert abs(np.corrcoef(phases[:, 1:].ravel(), phases[:, :-1].ravel())[0, 1]) < 0.02


def test_a_surrogate_depends_only_on_the_seed_and_its_number():
    x = mixed_noise(3, 500)
    five = cp.surrogates(x, 5, seed=7, n_threads=1)
    assert_array_equal(cp.surrogates(x, 2, seed=7, start=3, n_threads=2), five[3:])
    assert not np.isin(cp.surrogates(x, 5, seed=8), five).any()


@pytest.mark.parametrize(("precision", "tolerance"), [("single", 1e-4), ("double", 1e-9)])
@pytest.mark.parametrize("measure", ["mscoh", "aec", "plv"])
@pytest.mark.parametrize("bands", [{"alpha": (8, 13), "beta": (13, 30)}, None])
def test_dynamic_is_the_plain_loop_over_windows_and_surrogates(
    measure, bands, precision, tolerance
):
    x = mixed_noise(3, 1300) + 10

    def windowed(y):
        def one(band):
            if measure == "mscoh":
                return [formulas.coherence(measure, w, 100, band or (0, 50)) for w in cut(y)]
            z = cut(formulas.analytic(y, 100, band)) if band else formulas.analytic(cut(y))
            return [
                formulas.aec(w) if measure == "aec" else formulas.phase_measure("plv", w) for w in z
            ]

        return np.stack([one(band) for band in (bands or {"": None}).values()], axis=1)

    def cut(y):
        return np.array([y[:, t : t + 300] for t in range(0, 901, 150)])

    result = cp.dynamic(
        x,
        measure,
        sfreq=100,
        bands=bands,
        duration=12,
        n_surrogates=20,
        seed=3,
        precision=precision,
    )
    observed = windowed(x[:, :1200])
    kappa = observed.std(0, ddof=1)
    assert_allclose(result.windowed, observed, 0, tolerance)
    assert_allclose(result.mu, observed.mean(0), 0, tolerance)
    assert_allclose(result.kappa, kappa, 0, tolerance)
    pairs = (slice(None), *np.triu_indices(3, 1))
    null = np.array(
        [windowed(y).std(0, ddof=1)[pairs] for y in cp.surrogates(x[:, :1200], 20, seed=3)]
    )
    z = (kappa[pairs] - null.mean(0)) / null.std(0, ddof=1)
    assert_allclose(result.z.values[pairs], z, 0, tolerance)
    assert_allclose(result.p.values[pairs], stats.norm.sf(z), 0, tolerance)
    assert_allclose(result.p_rank.values[pairs], (1 + (null >= kappa[pairs]).sum(0)) / 21)


@pytest.mark.parametrize(
    ("x", "n", "message"),
    [
        (np.ones((2, 2)), 1, "at least 3 samples"),
        (np.ones((2, 2, 9)), 1, r"\(node, time\)"),
        (np.ones((2, 9)), 0, "n must be"),
        (np.full((2, 9), np.inf), 1, "infinite"),
        (np.ones((20, 10**5)), 10**7, "GB of memory"),
    ],
)
def test_bad_input_names_its_cause(x, n, message):
    with pytest.raises(ValueError, match=message):
        cp.surrogates(x, n)
