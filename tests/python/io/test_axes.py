"""Arrays whose axes lie in any order, and channels that share one column."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat
from scipy.signal import lfilter

import cophase as cp
from cophase._cli import main
from cophase._eeg import follow_each_other
from recordings import NAMES, told

AXES = ("epoch", "channel", "time")
ORDERS = list(permutations(range(3)))


def eeg(*shape, seed=0):
    """Smooth in time, and mixed among the channels."""
    rng = np.random.default_rng(seed)
    sources = lfilter([1], [1, -0.9], rng.normal(0, 5, (*shape[:-1], shape[-1] + 50)))[..., 50:]
    mixing = np.eye(shape[-2]) + rng.normal(size=(shape[-2], 2)) @ rng.normal(size=(2, shape[-2]))
    return (mixing @ sources).round(2)


def spelled(order):
    return ",".join(AXES[axis] for axis in order)


@pytest.mark.parametrize("order", ORDERS, ids=spelled)
@pytest.mark.parametrize("shape", [(90, 12, 40), (20, 12, 300), (5, 19, 18)])
def test_epochs_in_any_order(tmp_path, order, shape):
    data, names = eeg(*shape), NAMES[: shape[1]]
    savemat(bare := tmp_path / "a.mat", {"x": data.transpose(order)})
    savemat(named := tmp_path / "b.mat", {"x": data.transpose(order), "clab": np.array(names, "O")})
    assert_array_equal(cp.read(bare, 100, channels_in=spelled(order)).get_data(), data)
    if shape[2] > 20:
        for epochs in (cp.read(named, 100), cp.read(bare, 100, names=names)):
            assert epochs.ch_names == names
            assert_array_equal(epochs.get_data(), data)


@pytest.mark.parametrize("order", ORDERS[1:], ids=spelled)
@pytest.mark.parametrize("shape", [(90, 12, 40), (20, 12, 300)])
def test_another_order_is_asked_for(tmp_path, order, shape):
    np.save(tmp_path / "a.npy", eeg(*shape).transpose(order))
    with pytest.raises(ValueError, match=rf"--channels-in.*'{spelled(order)}' \(12 channels"):
        cp.read(tmp_path / "a.npy", 100)


@pytest.mark.parametrize(
    ("side", "order"), [("columns", (2, 1, 0)), ("columns", (0, 2, 1)), ("rows", (1, 2, 0))]
)
def test_rows_lie_before_the_time_and_columns_after_it(tmp_path, side, order):
    data = eeg(90, 12, 40) + np.arange(90)[:, None, None] * 30  # the epochs drift
    np.save(tmp_path / "a.npy", data.transpose(order))
    assert_array_equal(cp.read(tmp_path / "a.npy", 100, channels_in=side).get_data(), data)


NOISE = np.random.default_rng(0).normal(size=(30, 20, 200))
USUAL = {
    "white": NOISE,
    "a common source": NOISE + 5 * NOISE[:, :1],
    "evoked": NOISE + 9 * np.sin(np.outer(np.arange(5, 25), np.arange(200)) / 30),
    "drifting": eeg(30, 20, 200) + 500 * np.arange(30)[:, None, None],
    "overlapping": np.lib.stride_tricks.sliding_window_view(eeg(20, 240), 200, 1).swapaxes(0, 1),
    "fewer samples than channels": eeg(30, 64, 50),
}


@pytest.mark.parametrize("kind", USUAL)
def test_the_usual_order_needs_no_option(tmp_path, kind):
    np.save(tmp_path / "a.npy", USUAL[kind])
    assert_array_equal(cp.read(tmp_path / "a.npy", 100).get_data(), USUAL[kind])


def test_numbers_may_label_the_epochs(tmp_path):
    np.savez(tmp_path / "a.npz", x=NOISE, labels=np.arange(30))
    assert_array_equal(cp.read(tmp_path / "a.npz", 100).get_data(), NOISE)


@pytest.mark.parametrize("key", ["clab", "electrode_names", "Kanaele", "channel_order", "chan"])
def test_names_under_any_word_for_channels(tmp_path, key):
    data = eeg(19, 400)
    savemat(tmp_path / "a.mat", {"cnt": data.T, "nfo": {"fs": 100, key: np.array(NAMES, "O")}})
    np.savez(tmp_path / "a.npz", cnt=data, fs=100, **{key: np.array(NAMES, "S")})
    for name in ("a.mat", "a.npz"):
        raw = cp.read(tmp_path / name)
        assert raw.ch_names == NAMES
        assert_array_equal(raw.get_data(), data)


@pytest.mark.parametrize("key", ["good_channels", "badChans", "roi", "roi.labels", "stuff"])
@pytest.mark.parametrize("shape", [(19, 400), (5, 19, 400)])
def test_other_lists_of_electrodes_name_nothing(tmp_path, key, shape):
    struct, _, field = key.partition(".")
    listed = np.array(sorted(NAMES), "O")
    stored = {"x": eeg(*shape), "fs": 100, struct: {field: listed} if field else listed}
    savemat(path := tmp_path / "a.mat", stored)
    with pytest.warns(UserWarning, match=f"electrodes in {key} .*--names"):
        assert cp.read(path).ch_names[:2] == ["ch1", "ch2"]
    assert told(cp.read, path, names=NAMES)[1] == []
    savemat(path, stored | {"channel_order": np.array(NAMES, "O")})
    assert cp.read(path).ch_names == NAMES


def test_epochs_without_a_clock_lie_end_to_end(tmp_path):
    data, trials = eeg(6, 4, 200), np.empty(6, "O")
    trials[:] = list(data)
    np.savez(tmp_path / "a.npz", x=data, fs=100)
    struct = {"trial": trials, "label": np.array(NAMES[:4], "O"), "fsample": 100}
    savemat(tmp_path / "a.mat", {"data": struct})
    sites = np.array([(name,) for name in NAMES[:4]], [("labels", "O")])
    struct = {"data": data.transpose(1, 2, 0), "nbchan": 4, "pnts": 200, "trials": 6, "srate": 100}
    struct |= {"xmin": -0.5, "xmax": 1.49, "chanlocs": sites, "event": [], "epoch": []}
    savemat(tmp_path / "a.set", {"EEG": struct}, appendmat=False)
    for name in ("a.npz", "a.mat", "a.set"):
        part = cp.during(tmp_path / name, (2, 8))
        found = cp.connectivity(part, "pli", bands="alpha", average=False)
        assert found["onset"].values.tolist() == [2, 4, 6]
        assert not follow_each_other(part)  # cleaning would look for a pulse across their ends


def test_names_that_do_not_fit_are_not_dropped_in_silence(tmp_path):
    savemat(tmp_path / "a.mat", {"cnt": eeg(20, 400), "clab": np.array(NAMES, "O")})
    with pytest.warns(UserWarning, match="19 electrodes for 20 channels"):
        cp.read(tmp_path / "a.mat", 100)


STACKED = eeg(16, 960)
COLUMN = pd.Series(STACKED.ravel(), name="value")
COLUMNS = {
    "bare": COLUMN.to_csv(index=False, header=False),
    "headed and numbered": COLUMN.to_csv(),
    "decimal commas": COLUMN.to_csv(index=False, header=False, sep=";", decimal=","),
    "one row": " ".join(map(str, COLUMN)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [None, "columns"])
@pytest.mark.parametrize("kind", COLUMNS)
def test_names_divide_a_column(tmp_path, kind, side):
    (tmp_path / "a.txt").write_text(COLUMNS[kind])
    raw = cp.read(tmp_path / "a.txt", 128, names=NAMES[:16], channels_in=side)
    assert raw.ch_names == NAMES[:16]
    assert_array_equal(raw.get_data(), STACKED)


def test_a_numbered_column_has_no_decimal_commas(tmp_path):
    counts = (STACKED + 2048).astype(int)
    pd.Series(counts.ravel()).to_csv(tmp_path / "a.csv", header=False)
    assert_array_equal(cp.read(tmp_path / "a.csv", 128, names=NAMES[:16]).get_data(), counts)


@pytest.mark.parametrize("shape", [(-1,), (-1, 1), (1, -1)])
def test_names_divide_a_vector(tmp_path, shape):
    np.save(tmp_path / "a.npy", STACKED.reshape(shape))
    savemat(tmp_path / "a.mat", {"x": STACKED.reshape(shape), "fs": 128})
    for name in ("a.npy", "a.mat"):
        assert_array_equal(cp.read(tmp_path / name, 128, names=NAMES[:16]).get_data(), STACKED)


def test_a_column_that_the_names_do_not_fit(tmp_path):
    (path := tmp_path / "a.eea").write_text(COLUMNS["bare"])
    with pytest.raises(ValueError, match=r"end to end.*--names"):
        cp.read(path, 128)
    with pytest.raises(ValueError, match="15360 values, which do not divide among the 19"):
        cp.read(path, 128, names=NAMES)
    for count in (8, 15):
        with pytest.warns(UserWarning, match=f"where {count} channels would end"):
            cp.read(path, 128, names=NAMES[:count])


@pytest.mark.parametrize("count", [2, 4, 8, 32])
def test_the_jumps_tell_the_number_of_channels(tmp_path, count):
    np.save(path := tmp_path / "a.npy", lfilter([1], [1, -0.8], eeg(16, 2000))[:, 80:].ravel())
    with pytest.warns(UserWarning, match="seems to hold 16"):
        cp.read(path, 128, names=[f"E{i}" for i in range(count)])


def test_a_single_channel_with_two_names(tmp_path):
    np.save(path := tmp_path / "a.npy", lfilter([1], [1, -0.8], eeg(1, 4000)).ravel())
    with pytest.warns(UserWarning, match="may be a single one"):
        cp.read(path, 128, names=NAMES[:2])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["faded", "a step halfway", "white", "flat"])
def test_a_right_count_is_not_doubted(tmp_path, kind):
    data = {
        "faded": STACKED * np.hanning(960),
        "a step halfway": STACKED + 300 * (np.arange(960) >= 480),
        "white": np.random.default_rng(0).normal(size=STACKED.shape),
        "flat": 0 * STACKED,
    }[kind]
    np.save(path := tmp_path / "a.npy", data.ravel())
    assert_array_equal(cp.read(path, 128, names=NAMES[:16], channels_in="rows")[:][0], data)


def test_channels_that_take_turns(tmp_path):
    np.savetxt(path := tmp_path / "a.txt", STACKED.T.ravel(), "%.2f")
    with pytest.raises(ValueError, match=r"end to end or .* in turn.*--channels-in"):
        cp.read(path, 128, names=NAMES[:16])
    assert_array_equal(cp.read(path, 128, names=NAMES[:16], channels_in="columns")[:][0], STACKED)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", [".eea", ".txt"])
@pytest.mark.usefixtures("undrawn")
def test_a_cohort_of_columns(tmp_path, capsys, suffix):
    for n in range(6):
        (folder := tmp_path / "data" / ("norm", "sch")[n % 2]).mkdir(parents=True, exist_ok=True)
        np.savetxt(folder / f"S{n}W1{suffix}", eeg(8, 3840, seed=n).ravel(), "%.2f")
    options = [str(tmp_path / "data"), "--pattern", "{group}/{subject}" + suffix]
    options += ["--sfreq", "128", "--names", *NAMES[:8]]
    main(["inspect", *options])
    assert f"8 that most have: {', '.join(NAMES[:8])}" in " ".join(capsys.readouterr().out.split())
    main(["study", *options, "-m", "pli", "-o", str(tmp_path / "out")])
    subjects = pd.read_csv(tmp_path / "out" / "subjects.csv")
    assert subjects[["n_channels", "seconds"]].to_numpy().tolist() == [[8, 30]] * 6
