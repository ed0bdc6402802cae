"""The options that all analyses share, together."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
from cophase._cli import main
from formulas import mixed_noise
from recordings import NAMES, marked, raw_of

BANDS = {"theta": (4, 8), "beta": (13, 30)}
EVERY_KIND = ["pli", "aec", "mscoh", "psi", "dpli", cp.Granger(2)]
TEST = partial(cp.surrogate_test, measures=EVERY_KIND, bands=BANDS, n_surrogates=21)
SLIDING = partial(cp.dynamic, bands=BANDS, duration=15, n_surrogates=51)
CALLS = {
    "connectivity": partial(cp.connectivity, measures=[*EVERY_KIND, "cohy"], average=False),
    "hfrn": partial(cp.hfrn, measures=["pli", "mscoh"], fmax=20, epoch=10),
    "hfrn by cycles": partial(cp.hfrn, fmin=6, fmax=9, n_cycles=8, average=False),
    "shuffle": TEST,
    "shuffle of many epochs": partial(TEST, measures=["pli", "aec"], epoch=0.7),
    "zero_lag": partial(TEST, null="zero_lag", average=False),
    "dynamic": partial(SLIDING, measure="pli"),
    "dynamic coherence": SLIDING,
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def rec():
    """With an eye channel among the others, so that a node's row is not its place."""
    names = [NAMES[0], "EOG", *NAMES[1:9]]
    raw = raw_of(1e-5 * mixed_noise(10, 40 * 400), names, 400, ["eeg", "eog", *["eeg"] * 8])
    return marked(raw, (21, 1, "BAD_noise"))


@pytest.mark.parametrize("decimate", [False, True])
@pytest.mark.parametrize("name", CALLS)
def test_seeds_give_that_part_of_all_pairs(rec, name, decimate):
    call = partial(CALLS[name], rec, decimate=decimate, precision="double")
    sides = {"node_from": ["C3", "Fp2"], "node_to": ["F4", "Fp2", "Fp1"]}
    whole, part = call().sel(sides), call(seeds=sides["node_from"], targets=sides["node_to"])
    for variable, values in part.items():
        if variable.endswith("_p_fwe"):  # corrected for fewer edges
            assert (values <= whole[variable]).all() and (values < whole[variable]).any()
        else:
            assert_allclose(values, whole[variable], atol=1e-6, err_msg=variable)


@pytest.mark.parametrize("decimate", [False, True])
@pytest.mark.parametrize("name", CALLS)
def test_threads_and_workers_change_no_bit(rec, name, decimate):
    call = partial(CALLS[name], rec, decimate=decimate, seeds=["C3", "Fp2"])
    alone = call(n_threads=1)
    xr.testing.assert_identical(call(n_threads=3), alone)
    with ThreadPoolExecutor(2) as pool:
        xr.testing.assert_identical(call(executor=pool), alone)


def test_one_band_that_needs_double_precision_changes_no_bit_on_workers():
    x = 1e-3 * mixed_noise(3, 4000) + np.sin(np.arange(3)[:, None] + np.arange(4000) * np.pi / 2)
    call = partial(cp.connectivity, x, ["aec", "wpli"], sfreq=200)
    alone = call()
    assert alone.equals(call(precision="double"))
    assert not call(bands="alpha").equals(call(bands="alpha", precision="double"))
    with ThreadPoolExecutor(2) as pool:
        xr.testing.assert_identical(call(executor=pool), alone)


@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
def test_all_nodes_as_seeds_are_the_test_of_all_pairs(rec, null):
    call = partial(TEST, rec, null=null, precision="double")
    xr.testing.assert_allclose(call(seeds=NAMES[:9]), call(), atol=1e-6)


def test_a_model_of_all_channels_is_cut_to_the_seeds(rec):
    placed = rec.copy().set_montage("colin27_1005")
    found = TEST(placed, measures=cp.PDC(2), seeds="C3", targets=["F4", "Fp1"])
    whole = TEST(placed, measures=cp.PDC(2))
    assert_allclose(found.pdc_z, whole.pdc_z.sel(node_from=["C3"], node_to=["F4", "Fp1"]))
    assert_allclose(found.target_x, whole.node_x.sel(node_from=["F4", "Fp1"]))


@pytest.mark.parametrize("decimate", [False, True])
def test_a_test_that_keeps_its_epochs_is_that_of_their_mean(rec, decimate):
    each, mean = (TEST(rec, null="zero_lag", decimate=decimate, average=a) for a in (False, True))
    assert each.pli.dims[0] == "epoch"
    assert_allclose(each.pli.mean("epoch"), mean.pli, atol=1e-12)
    assert_allclose(each.aec_z, mean.aec_z, atol=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "call"),
    [
        (
            "connect -m pli psi --null zero_lag --surrogates 19 --no-average",
            partial(TEST, measures=["pli", "psi"], null="zero_lag", n_surrogates=19, average=False),
        ),
        ("dynamic -m aec --duration 15 --surrogates 51", partial(SLIDING, measure="aec")),
        ("hfrn --fmin 6 --fmax 9 --n-cycles 8 --no-average", CALLS["hfrn by cycles"]),
    ],
)
def test_the_commands_take_them_all(rec, words, call, tmp_path):
    rec.save(file := tmp_path / "rest_raw.fif", fmt="double")
    command, *flags = words.split()
    flags += ["--decimate", "--seeds", "C3", "--plot", str(tmp_path / "figure.png")]
    flags += [] if command == "hfrn" else ["--bands", "theta", "beta=13-30"]
    for name in ("out.nc", "out.csv"):
        assert not main([command, str(file), "-o", str(tmp_path / name), *flags])
    expected = call(file, decimate=True, seeds="C3")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.nc"), expected)
    assert "target_x" not in (tmp_path / "out.csv").read_text()
    assert (tmp_path / "figure.png").stat().st_size


@pytest.mark.slow
def test_workers_change_no_bit_of_a_long_recording_with_large_sums():
    raw = raw_of(mixed_noise(120, 610 * 32), map(str, range(120)), 32)
    options = {"fmin": 4, "fmax": 9, "overlap": 0.9, "precision": "double"}
    call = partial(cp.hfrn, marked(raw, (11, 588, "BAD_noise")), "plv", **options)
    alone = call()
    assert alone.plv.nbytes > 4 * 2**20
    with ThreadPoolExecutor(2) as pool:
        xr.testing.assert_identical(call(executor=pool), alone)


def test_slips_in_the_shared_options_are_named(rec):
    with pytest.raises(ValueError, match="executor must be"):
        cp.connectivity(rec, executor=ThreadPoolExecutor)
    with pytest.raises(ValueError, match="did you mean 'C3'"):
        cp.dynamic(rec, seeds="c3")
