"""A row of the transformer holds what `connectivity` gives for its item, under the right names."""

import re

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from cophase import _core, _io
from cophase._engine import MEASURES
from recordings import cut, marked, raw_of, scalp, told

pytest.importorskip("sklearn")
from cophase.sklearn import Connectivity

pytestmark = pytest.mark.filterwarnings("ignore")
NAMES = ["Fz", "T7", "Cz", "O1", "O2"]
ARRAYS = {"sfreq": 200, "names": NAMES}
FEATURE = re.compile(r"(.+)_([a-z\d]+)_(\w+)(?:--|->)(\w+)")
REREFERENCED = {"clean": False}


@pytest.fixture(autouse=True)
def _quiet():
    with mne.use_log_level("error"):
        yield


@pytest.fixture
def calls(monkeypatch):
    """An entry for each call into the core."""
    made, compute = [], _core.connectivity
    monkeypatch.setattr(_core, "connectivity", lambda *a: made.append(1) or compute(*a))
    return made


def person(seed=0, seconds=16, names=NAMES, sfreq=200):
    x = np.random.default_rng(seed).normal(0, 1e-5, (len(names), seconds * sfreq))
    return raw_of(x + np.roll(x[0], 3), names, sfreq)


def looked_up(result, transformer):
    """Each feature, found in the result by its name alone. NaN if the result lacks a node."""
    bands, rows, columns = (list(result[dim].values) for dim in ("band", "node_from", "node_to"))
    values = {name: w.values for name, w in result.items()}
    if "cohy" in values:
        values |= {"cohy_real": values["cohy"].real, "cohy_imag": values["cohy"].imag}
    found = []
    for name in transformer.get_feature_names_out():
        measure, band, a, b = FEATURE.fullmatch(name).groups()
        if a in rows and b in columns:
            found.append(values[measure][..., bands.index(band), rows.index(a), columns.index(b)])
        else:
            found.append(np.full(values[measure].shape[:-3], np.nan))
    return np.array(found).T


def test_each_kind_of_recording_gives_the_row_of_connectivity(tmp_path):
    person(1).save(path := tmp_path / "one_raw.fif")
    epochs, x = cut(person(3)), person(4, 11).get_data()
    labelled = xr.DataArray(x[::-1], {"node": NAMES[::-1]}, ("node", "time"), attrs={"sfreq": 200})
    items = [path, str(path), marked(person(2), (1, 1, "BAD_x")), epochs, epochs[1], labelled]
    rows = (transformer := Connectivity()).fit_transform(items)
    assert rows.shape == (6, 3 * 6 * 10)
    for row, item in zip(rows, items, strict=True):
        assert_array_equal(row, looked_up(cp.connectivity(item, picks=NAMES), transformer))
    arrays = [x, x[:, :1500], epochs.get_data()]
    rows = (transformer := Connectivity(**ARRAYS)).fit_transform(arrays)
    assert_array_equal(rows, [looked_up(cp.connectivity(a, **ARRAYS), transformer) for a in arrays])


def test_every_measure_has_each_distinct_edge_once():
    transformer = Connectivity(MEASURES, bands=["theta", "alpha"])
    (row,) = transformer.fit_transform([person()])
    result = cp.connectivity(person(), MEASURES, bands=["theta", "alpha"])
    assert_array_equal(row, looked_up(result, transformer))
    names = transformer.get_feature_names_out()
    counts = pd.Series([FEATURE.fullmatch(name)[1] for name in set(names)]).value_counts()
    wanted = dict.fromkeys({*MEASURES, "cohy_real", "cohy_imag"} - {"cohy"}, 20)
    assert dict(counts) == wanted | dict.fromkeys(["granger", "pdc", "dtf", "dpli"], 40)
    assert {"pli_alpha_Fz--T7", "psi_alpha_Fz->T7", "pdc_theta_T7->Fz"} <= set(names)


@pytest.mark.parametrize(
    "options",
    [
        {"picks": ["O2", "Fz", "Cz"]},
        {"picks": [4, 0]},
        {"seeds": ["O1", "Fz"]},
        {"seeds": "Cz", "targets": [4, 0], "measures": ["pdc", "psi"]},
        {"bands": None},
        {"bands": {"mu": (9, 11)}, "measures": {"mine": cp.AEC(signed=True)}},
        {"epoch": None},
        {"epoch": 2, "order": 100, "precision": "double"},
        {"decimate": True},
    ],
    ids=str,
)
def test_the_options_are_those_of_connectivity(options):
    transformer = Connectivity(**options)
    (row,) = transformer.fit_transform([person()])
    assert np.isfinite(row).all()
    assert_array_equal(row, looked_up(cp.connectivity(person(), **options), transformer))


def test_a_pair_of_two_seeds_counts_once_unless_it_is_directed():
    transformer = Connectivity(["pli", "granger"], bands="alpha", picks=NAMES[:3], seeds=[1, 0])
    edges = [name.split("_")[-1] for name in transformer.fit([person()]).get_feature_names_out()]
    assert edges == ["T7--Fz", "T7--Cz", "Fz--Cz", "T7->Fz", "T7->Cz", "Fz->T7", "Fz->Cz"]


def test_seeds_may_be_among_more_sources_than_there_are_samples():
    x = np.random.default_rng(0).standard_normal((2, 60, 50))
    assert Connectivity("pli", sfreq=50, seeds=0, bands=None).fit_transform(x).shape == (2, 59)


FORMS = {
    "Epochs": lambda epochs: epochs,
    "single Epochs": lambda epochs: [epochs[i] for i in range(len(epochs))],
    "array": lambda epochs: epochs.get_data(),
    "arrays": lambda epochs: list(epochs.get_data()),
    "generator": lambda epochs: iter(epochs.get_data()),
    "objects": lambda epochs: np.array(list(epochs.get_data()), dtype=object),
    "DataArray": lambda epochs: xr.DataArray(epochs.get_data(), dims=("epoch", "node", "time")),
}


@pytest.mark.parametrize("form", FORMS)
def test_epochs_are_a_row_each_from_one_call(form, calls):
    epochs, transformer = cut(person(), 2), Connectivity(**ARRAYS)
    rows = transformer.fit_transform(FORMS[form](epochs))
    assert len(calls) == 1
    assert_array_equal(rows, looked_up(cp.connectivity(epochs, average=False), transformer))


@pytest.mark.parametrize("case", ["plain", "projector", "reference", "model"])
def test_no_row_depends_on_the_other_epochs(case):
    x = cut(person(seconds=12), 2).get_data()
    x[0] *= 1000
    x[1, 2], x[2, 0, 7], x[3, 1, :250] = 0, np.nan, 1e-5
    epochs = mne.EpochsArray(x, person().info)
    if case == "projector":
        epochs.set_eeg_reference(projection=True)
    options = {"reference": {"preprocess": REREFERENCED}, "model": {"measures": cp.Granger(3)}}
    transformer = Connectivity(**options.get(case, {}), bands="alpha")
    rows = transformer.fit_transform(epochs)
    assert_array_equal(rows, [transformer.transform(epochs[i])[0] for i in range(6)])
    assert np.isnan(rows).all(axis=1).tolist() == [False, False, True, False, False, False]
    last = cp.preprocess(epochs[5], clean=False) if case == "reference" else epochs[5]
    wanted = looked_up(cp.connectivity(last, transformer.measures), transformer)
    assert_array_equal(rows[5], wanted)


def test_an_epoch_with_a_discontinuity_keeps_its_row():
    epochs = cut(marked(person(), (5, 0, "boundary")), 2)
    for given in (epochs, FORMS["single Epochs"](epochs)):
        rows, said = told(Connectivity("pli").fit_transform, given)
        assert np.flatnonzero(np.isnan(rows).any(axis=1)).tolist() == [2]
        assert said[-1].endswith("their rows are NaN: X[2]")


def test_unlike_epochs_and_recordings_keep_their_order(calls):
    one, other = cut(person(1)), cut(person(2)).reorder_channels(NAMES[::-1])
    items = [one[0], other[0], person(3), one[1], other[1]]
    rows = (transformer := Connectivity("pli")).fit_transform(items)
    assert len(calls) == 3
    wanted = [looked_up(cp.connectivity(own, picks=NAMES), transformer) for own in items]
    assert_array_equal(rows, wanted)


def test_fit_computes_nothing_and_each_file_is_read_once(tmp_path, calls, monkeypatch):
    paths = [tmp_path / f"{i}_raw.fif" for i in range(3)]
    for i, path in enumerate(paths):
        person(i).save(path)
    read, fetch = [], _io.fetch
    monkeypatch.setattr(_io, "fetch", lambda at, *a, **k: read.append(at) or fetch(at, *a, **k))
    Connectivity().fit(paths)
    assert (read, calls) == (paths[:1], [])
    read.clear()
    rows = Connectivity(preprocess=REREFERENCED, n_threads=3).fit_transform(paths)
    assert (sorted(read), len(calls)) == (paths, 3)
    alone = Connectivity(preprocess=REREFERENCED, n_threads=1)
    assert_array_equal(rows, alone.fit_transform(paths))


@pytest.mark.parametrize("preprocess", [False, REREFERENCED])
def test_channels_are_matched_by_name_and_others_stay_out_of_the_reference(preprocess):
    wide = person(names=[*NAMES, "Pz", "F3"])
    transformer = Connectivity(["plv", "psi"], preprocess=preprocess)
    wanted = transformer.fit_transform([wide.copy().pick(NAMES)])
    wide.reorder_channels(wide.ch_names[::-1]).rename_channels({"T7": "EEG T3-Ref", "Cz": "CZ"})
    before = wide.copy()
    assert_allclose(transformer.transform([wide]), wanted, atol=1e-4)
    assert wide.ch_names == before.ch_names
    assert_array_equal(wide.get_data(), before.get_data())


def test_t3_and_t7_stay_apart_where_a_recording_has_both():
    both = person(names=["T3", "T7", "Cz"])
    transformer = Connectivity("pli")
    rows = transformer.fit_transform([both, both.copy().reorder_channels(["Cz", "T7", "T3"])])
    assert_array_equal(rows[0], rows[1])
    with pytest.raises(ValueError, match="lacks T3,"):
        transformer.transform([both.copy().drop_channels("T3")])


@pytest.mark.parametrize("options", [{}, {"picks": NAMES}, {"seeds": ["T7", "O1"]}], ids=str)
def test_bad_and_flat_channels_give_nan_in_their_own_columns(options):
    bad, flat = person(1), person(2).apply_function(lambda x: 0 * x, picks="T7")
    bad.info["bads"] = ["T7"]
    transformer = Connectivity("pli", **options)
    rows, said = told(transformer.fit_transform, [bad, flat, person(3)])
    touches = ["T7" in name for name in transformer.get_feature_names_out()]
    assert transformer.names_ == NAMES
    assert np.isnan(rows).tolist() == [touches, touches, [False] * len(touches)]
    others = cp.connectivity(bad, seeds="O1" if "seeds" in options else None)
    assert_array_equal(rows[0], looked_up(others, transformer))
    assert "X[0] has bad channels, whose edges are NaN: T7" in said
    assert np.isnan(Connectivity(seeds="T7").fit_transform([bad])).all()


def test_preprocess_cleans_all_electrodes_before_the_picks():
    raw, options = scalp(24), {"picks": ["O1", "O2", "Fz"], "epoch": 4}
    transformer = Connectivity("pli", preprocess={"ica": False}, **options)
    result = cp.connectivity(cp.preprocess(raw, ica=False, epoch=4), **options)
    assert_array_equal(transformer.fit_transform([raw])[0], looked_up(result, transformer))
    assert "lacks Pz" in told(transformer.transform, [raw.drop_channels("Pz")])[1][0]


def test_the_bands_are_those_that_the_rate_and_the_epochs_hold():
    transformer = Connectivity("pli", sfreq=100)
    rows = transformer.fit_transform(cut(person(sfreq=100), 0.5).get_data())
    assert list(transformer.bands_) == ["theta", "alpha", "beta1", "beta2", "gamma"]
    assert transformer.bands_["gamma"] == (30, 45)
    assert rows.shape == (32, 50)


def test_another_rate_or_length_is_refused_if_the_bands_differ_and_else_named():
    transformer = Connectivity("pli").fit([person()])
    with pytest.raises(ValueError, match=r"X\[1\]: at 100 Hz .* gamma 30-45 Hz, but fit found"):
        transformer.transform([person(), person(sfreq=100)])
    assert "sampled at 250 Hz" in told(transformer.transform, [person(sfreq=250)])[1][0]
    assert "epochs of 2 s" in told(transformer.transform, [cut(person(), 2)])[1][0]
    with pytest.raises(ValueError, match="broadband 0-125 Hz"):
        Connectivity(bands=None).fit_transform([person(), person(sfreq=250)])


def lazy_with_rejection():
    raw = person().apply_function(lambda x: x + (np.arange(len(x)) == 50))
    events = mne.make_fixed_length_events(raw, duration=2)
    return mne.Epochs(raw, events, tmin=0, tmax=1.9, baseline=None, reject={"eeg": 0.1})


@pytest.mark.parametrize(
    ("options", "make", "words"),
    [
        ({}, person, r"pass \[X\]"),
        ({}, lambda: "rest.edf", r"pass \[X\]"),
        (ARRAYS, lambda: person().get_data(), r"pass \[X\]"),
        (ARRAYS, lambda: list(person().get_data()), r"X\[0\]: a row of numbers"),
        ({}, list, "empty"),
        ({}, lambda: {"a": person()}, "got dict"),
        ({}, lambda: pd.DataFrame({"a": ["x"], "b": ["y"]}), "one of its columns"),
        ({}, lambda: [person(), None], r"X\[1\]: None is no recording"),
        ({}, lambda: [person(), "nowhere.edf"], r"X\[1\] \(nowhere.edf\).*no such file"),
        ({}, lambda: [person(), person(names=NAMES[1:])], r"X\[1\]: it lacks Fz"),
        ({}, lambda: [person(), person(seconds=3)], r"X\[1\]: the signal has 600 samples"),
        (ARRAYS, lambda: [np.eye(5, 2000), np.eye(5, 600)], r"X\[1\]: the signal has 600"),
        ({}, lambda: np.ones((3, 4, 400)), "sfreq is missing"),
        ({"sfreq": 100}, lambda: [person()], "the data say 200 Hz"),
        ({"sfreq": 100}, lambda: cut(person()), "the data say 200 Hz"),
        ({"sfreq": 200}, lambda: [np.eye(4, 2000), np.eye(5, 2000)], "without names"),
        ({"sfreq": 200}, lambda: [person(), np.eye(5, 2000)], "channels with names"),
        ({}, lazy_with_rejection, "loading drops 1 of 8 epochs"),
        ({"measures": ["pli", "psi", "coh"]}, lambda: cut(person()), "cannot give psi and coh"),
        ({"measures": "ppc"}, lambda: [person(), cut(person())[0]], r"X\[1\]: a single epoch"),
        ({"bands": "delta"}, lambda: cut(person(), 0.4), "under 2 cycles"),
        ({"bands": {"high": (120, 150)}}, lambda: [person()], "Nyquist"),
        ({"bands": "individual"}, lambda: [person()], "give fixed bands"),
        ({"picks": "Cz"}, lambda: [person()], "needs 2 channels"),
        ({"seeds": "Cz", "targets": "Cz"}, lambda: [person()], "no edge"),
        ({"preprocess": True}, lambda: cut(person()), "would leak"),
        ({"preprocess": True, **ARRAYS}, lambda: [person().get_data()], "RawArray"),
        ({"preprocess": "average"}, lambda: [person()], "preprocess must be"),
        ({"preprocess": {"refrence": "Cz"}}, lambda: [person()], "preprocess has refrence"),
        ({"n_threads": 0}, lambda: [person()], "n_threads"),
    ],
)
def test_what_cannot_work_is_refused_in_words(options, make, words):
    with pytest.raises(ValueError, match=words):
        Connectivity(**options).fit_transform(make())


def test_names_that_would_repeat_are_refused():
    transformer = Connectivity({"a": "pli", "a_b": "plv"}, bands={"b_c": (4, 8), "c": (8, 13)})
    with pytest.raises(ValueError, match="would be called a_b_c_Fz--T7"):
        transformer.fit([person()]).get_feature_names_out()


def test_real_files_give_the_expected_edge(real_data):
    transformer = Connectivity(["pli", "aec"], seeds="O1").set_output(transform="pandas")
    row = transformer.fit_transform([real_data / "recordings" / "Subject00_1.edf"]).iloc[0]
    assert_allclose(row[["pli_alpha_O1--Fz", "aec_theta_O1--Fz"]], [0.3286, 0.1268], atol=0.002)


@pytest.mark.parametrize(("measure", "n_warnings"), [("spectral_wpli", 1), ("ppc", 0), ("pli", 0)])
def test_unequal_lengths_are_told_where_they_change_the_measure(measure, n_warnings):
    rng = np.random.default_rng(0)
    arrays = [rng.normal(size=(len(NAMES), 200 * seconds)) for seconds in (20, 60)]
    _, said = told(Connectivity(measure, bands="beta1", **ARRAYS).fit_transform, arrays)
    assert sum("the rows have 4 to 12 epochs" in text for text in said) == n_warnings


@pytest.mark.filterwarnings("ignore")
def test_groups_are_the_ends_of_the_columns_and_go_without_bad_channels():
    first, second = person(), person()
    names = first.ch_names
    second.info["bads"] = [names[1]]
    groups = {"a": names[:2], "b": names[2:4], "c": names[4:]}
    transformer = Connectivity(["mim", "pli"], groups=groups, seeds="a", bands="alpha")
    rows = transformer.fit_transform([first, second])
    assert transformer.get_feature_names_out().tolist() == [
        f"{measure}_alpha_a--{other}" for measure in ("mim", "pli") for other in "bc"
    ]
    for row, rec in zip(rows, (first, second), strict=True):
        wanted = cp.connectivity(rec, ["mim", "pli"], groups=groups, bands="alpha").to_dataarray()
        assert_allclose(row, wanted.values[:, 0, 0, 1:].ravel(), atol=1e-6)


def test_each_epoch_reduces_its_groups_alone():
    x = np.random.default_rng(0).standard_normal((5, 4, 400))
    transformer = Connectivity("plv", sfreq=100, groups={"a": [0, 1], "b": [2, 3]}, bands="alpha")
    assert_allclose(transformer.fit_transform(x)[2:3], transformer.transform(x[2:3]), atol=1e-12)
