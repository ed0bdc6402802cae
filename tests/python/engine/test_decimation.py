import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cophase as cp
from formulas import mixed_noise

MEASURES = ["pli", "aec", "plv", "wpli"]


def rms(a, b):
    return np.sqrt(((a - b) ** 2).mean(["node_from", "node_to"]).to_dataarray().max().item())


def test_a_real_recording_is_within_the_stated_error(real_data):
    rec = cp.read(real_data / "recordings" / "Subject00_1.edf").crop(0, 120)
    exact, quick = (cp.connectivity(rec, MEASURES, decimate=d) for d in (False, True))
    assert quick.decimation.tolist() == [6, 6, 5, 5, 3, 2]
    assert 0 < rms(exact, quick) < 0.003


@pytest.mark.parametrize("shape", [(5, 120 * 997), (48, 5, 2501)])
def test_odd_rates_and_stored_epochs_are_too(shape):
    x = mixed_noise(*shape)
    exact, quick = (cp.connectivity(x, MEASURES, sfreq=997, decimate=d) for d in (False, True))
    assert 0 < rms(exact, quick) < 0.003
    again = cp.connectivity(x, MEASURES, sfreq=997, decimate=True, n_threads=3)
    assert_array_equal(again.to_dataarray(), quick.to_dataarray())


def test_what_cannot_be_decimated_is_exact():
    x, options = mixed_noise(4, 10_000), {"sfreq": 500, "bands": {"slow": (0.5, 4), "a": (8, 13)}}
    exact, quick = (cp.connectivity(x, decimate=d, **options) for d in (False, True))
    assert quick.decimation.tolist() == [1, 5]
    assert_array_equal(quick.mscoh, exact.mscoh)
    assert_array_equal(quick.aec[0], exact.aec[0])
