"""The ways to ask for bands."""

import pytest

import cophase as cp
from formulas import mixed_noise

X = mixed_noise(2, 3000)


@pytest.mark.parametrize(
    ("words", "edges"),
    [
        ("alpha", {"alpha": (8, 13)}),
        (("theta", "mu=9-11.5"), {"theta": (4, 8), "mu": (9, 11.5)}),
        ("none", None),
    ],
)
def test_the_words_of_the_command_line_serve_as_bands(words, edges):
    by_words, by_edges = (cp.connectivity(X, "pli", sfreq=100, bands=b) for b in (words, edges))
    assert by_words.identical(by_edges)


@pytest.mark.parametrize(
    ("bands", "message"),
    [("Alfa", "delta, theta"), ([], "must map"), ([(8, 13)], "must map"), ("mu=9", "alpha=8-13")],
)
def test_other_words_are_refused(bands, message):
    with pytest.raises(ValueError, match=message):
        cp.connectivity(X, "pli", sfreq=100, bands=bands)


@pytest.mark.filterwarnings("ignore:.*Nyquist")
@pytest.mark.parametrize(
    "bands",
    [dict(cp.BANDS), list(cp.BANDS), {**cp.BANDS, "mu": [9, 11]}, cp.alpha_bands(9)],
    ids=["a copy", "by name", "with another", "individual"],
)
def test_the_default_bands_may_lose_one_however_they_are_written(bands):
    with pytest.warns(UserWarning, match="gamma.*dropped"):
        found = cp.connectivity(X, "pli", sfreq=50, bands=bands)
    assert found["band"].values.tolist() == [name for name in bands if name != "gamma"]


def test_a_band_that_was_asked_for_is_never_dropped():
    with pytest.raises(ValueError, match=r"gamma.*too high"):
        cp.connectivity(X, "pli", sfreq=50, bands=["alpha", "gamma"])
