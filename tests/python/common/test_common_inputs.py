"""Every computation meets every kind of input, with each option: equal data give equal results."""

import inspect
import re

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
from computations import COMPUTATIONS, IDLE
from kinds_of_input import INPUTS, PLAIN, samples

pytestmark = pytest.mark.filterwarnings("ignore")
FIRST_ARGUMENTS = ("data", "rec", "x")
# Coordinates that say where an epoch was in its recording, which an array cannot know.
OF_RECORDINGS = ["onset", "epoch_number", "condition"]


@pytest.fixture(autouse=True)
def _quiet():
    with mne.use_log_level("error"):
        yield


def numbers(result):
    """All that a result says of the data, as named arrays."""
    if isinstance(result, pd.DataFrame):
        return {name: column.to_numpy() for name, column in result.items()}
    if isinstance(result, xr.DataArray):
        result = result.to_dataset()
    if isinstance(result, xr.Dataset):
        own = result.drop_vars(OF_RECORDINGS, errors="ignore").variables
        counts = {key: result.attrs[key] for key in ("n_epochs", "sfreq") if key in result.attrs}
        return {name: v.values for name, v in own.items()} | counts
    if isinstance(result, mne.io.BaseRaw):
        return {"samples": 1e5 * result.get_data(reject_by_annotation="NaN")}
    if isinstance(result, mne.BaseEpochs):
        return {"samples": 1e5 * result.get_data()}
    if inspect.isgenerator(result):
        result = list(result)
    if hasattr(result, "n_epochs_used"):
        return {"values": result.get_data(), "n_epochs": result.n_epochs_used or 0}
    return {"values": np.asarray(result) * (1e5 if np.ndim(result) else 1)}


def assert_same(found, wanted, told):
    assert found.keys() == wanted.keys(), told
    for name, values in wanted.items():
        assert np.shape(found[name]) == np.shape(values), (told, name)
        if np.asarray(values).dtype.kind in "fc":
            assert_allclose(found[name], values, 1e-9, 1e-12, err_msg=f"{told}: {name}")
        else:
            assert np.array_equal(found[name], values), (told, name)


def are_same(found, wanted):
    try:
        assert_same(found, wanted, "")
    except AssertionError:
        return False
    return True


def computed(name, kind, trial, folder):
    row, given = COMPUTATIONS[name], INPUTS[kind]
    taken = inspect.signature(row.call).parameters
    needs = {key: PLAIN[key] for key in given.needs if key in taken or "options" in taken}
    options = {key: own() if callable(own) else own for key, own in (row.usual | trial).items()}
    return numbers(row.call(given.make(samples(given.form), folder), **needs | options))


def first_input(name, form):
    takes = COMPUTATIONS[name].takes
    return next(kind for kind, row in INPUTS.items() if row.form == form and row.family in takes)


@pytest.fixture(scope="module")
def wanted(tmp_path_factory):
    """What the first input of a form gives, without a trial and then with each."""
    known, folder = {}, tmp_path_factory.mktemp("inputs")

    def of(name, form):
        if (name, form) not in known:
            trials, kind = [{}, *COMPUTATIONS[name].trials], first_input(name, form)
            known[name, form] = [(own, computed(name, kind, own, folder)) for own in trials]
        return known[name, form]

    return of


def meetings(taken):
    return [
        (name, kind)
        for name, row in COMPUTATIONS.items()
        for kind, given in INPUTS.items()
        if (given.family in row.takes and given.form in row.forms) == taken
    ]


@pytest.mark.parametrize(
    ("name", "kind"), [(n, k) for n, k in meetings(True) if k != first_input(n, INPUTS[k].form)]
)
def test_equal_data_give_equal_results(name, kind, wanted, tmp_path):
    for trial, result in wanted(name, INPUTS[kind].form):
        assert_same(computed(name, kind, trial, tmp_path), result, trial)


@pytest.mark.parametrize(("name", "kind"), meetings(False))
def test_any_other_input_is_refused_in_words_or_taken_rightly(name, kind, wanted, tmp_path):
    try:
        found = computed(name, kind, {}, tmp_path)
    except (ValueError, TypeError) as error:
        # compat refuses what mne-connectivity refuses, and in its words.
        assert name.startswith("compat") or re.match("(data|rec|x) must be|x must hold", str(error))
    else:
        assert_same(found, wanted(name, INPUTS[kind].form)[0][1], kind)


@pytest.mark.parametrize("name", COMPUTATIONS)
def test_each_option_acts_unless_it_is_meant_not_to(name, wanted):
    row = COMPUTATIONS[name]
    (_, usual), *trials = wanted(name, row.forms[0])
    for trial, result in trials:
        if trial.keys() <= IDLE | row.idle:
            assert_same(result, usual, trial)
        else:
            assert not are_same(result, usual), trial


@pytest.mark.parametrize("name", COMPUTATIONS)
def test_each_option_has_a_trial(name):
    row = COMPUTATIONS[name]
    _, *options = inspect.signature(row.call).parameters
    tried = {key for trial in (row.usual, *row.trials) for key in trial}
    assert set(options) - tried - {*PLAIN, "options"} == row.untried


def test_each_public_computation_has_a_row():
    modules = {"": cp, "source.": cp.source, "compat.": cp.compat}
    public = {
        prefix + name
        for prefix, module in modules.items()
        for name in module.__all__
        if inspect.isfunction(call := getattr(module, name))
        and call.__module__.startswith("cophase.")
        and next(iter(inspect.signature(call).parameters)) in FIRST_ARGUMENTS
    }
    assert public == set(COMPUTATIONS)
