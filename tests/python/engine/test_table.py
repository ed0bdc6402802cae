"""Each row of the table of measures says what its kernel does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
import formulas
from cophase._engine import MEASURES, METHODS, traits


def test_every_measure_has_a_formula_to_be_tested_against():
    others = {"aec", "mscoh", "imcoh", "psi", "granger", "granger_reversed", "pdc", "dtf"}
    others.add("wsmi")
    assert set(MEASURES) == {*formulas.ANALYTIC, *others, *METHODS.values()}


@pytest.mark.parametrize("name", MEASURES)
def test_a_row_is_true_of_its_measure(name):
    row, x = traits(name), formulas.mixed_noise(6, 3000)
    x[5] = x[4]
    result = cp.connectivity(x, name, sfreq=100, bands={"beta": (13, 30)}, average=False)
    assert list(result) == [name, *(f"{name}_{part}" for part in row.extras)]
    assert ("epoch" in result[name].dims) == row.per_window
    noise = cp.connectivity(
        np.random.default_rng(0).normal(size=(9, 3000)), name, sfreq=100, bands={"b": (13, 14)}
    )
    assert ((noise[name].real - row.centre * (1 - np.eye(9))).min() >= 0) == row.non_negative
    assert_array_equal(result[name][..., 4, 5], row.of_copies + row.centre)
    assert result[name].attrs["symmetry"] == ("directed" if name == "cohy" else row.symmetry)
    for w in result.values():
        if sign := {"symmetric": 1, "antisymmetric": -1, "directed": 0}[w.attrs["symmetry"]]:
            assert_array_equal(w.values.swapaxes(-1, -2), sign * w.values)


def test_the_stated_symmetry_decides_unless_the_values_contradict_it():
    psi = cp.connectivity(formulas.mixed_noise(3, 3000), "psi", sfreq=100, bands=None)["psi"]

    def directed(values, attrs):
        w = psi.copy(data=values).drop_attrs().assign_attrs(attrs).expand_dims(subject=4)
        return cp.stats.compare(w, list("AABB"))["directed"].all()

    assert directed(0 * psi, psi.attrs)
    assert not directed(0 * psi, {})
    assert not directed(abs(psi), psi.attrs)
    assert directed(psi, {})
    assert_allclose(cp.stats.edge_mean(psi), np.abs(psi).sum() / 6)
