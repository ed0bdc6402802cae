"""Variables without a description, and matrices of which a triangle is filled."""

import warnings

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from cophase._eeg import label, measures, square
from formulas import mixed_noise

WHOLE = np.array([[0, 1, 2], [1, 0, 6], [2, 6, 0]]) / 10


def matrix(values, name=None, **attrs):
    return xr.DataArray(values, dims=("node_from", "node_to"), name=name, attrs=attrs)


@pytest.fixture(scope="module")
def result():
    chosen = {"flow": "psi", "aec": "aec", "aec_raw": "plv", "pli": cp.Spectral("pli")}
    return cp.surrogate_test(mixed_noise(3, 3000), chosen, sfreq=100, bands="alpha")


def test_roles_outlast_new_names(result):
    renamed = result.rename(flow="net", flow_std="error", aec_p="chance")
    assert list(measures(renamed)) == ["net", "aec", "aec_raw", "pli"]
    assert [renamed[name].attrs["role"] for name in ("error", "chance")] == ["standard_error", "p"]


def test_what_accompanies_a_measure_counts_once_it_stands_alone(result):
    assert list(measures(result[["aec_z", "flow_raw"]])) == ["aec_z", "flow_raw"]
    assert "excess" in measures(result.assign(excess=result.aec - result.aec_floor))


@pytest.mark.parametrize("kept", [(), ("measure", "symmetry")])
def test_a_result_of_an_earlier_release_is_understood(result, kept):
    old = result[["flow", "flow_raw", "flow_std", "aec", "aec_raw", "pli"]].copy()
    for w in old.variables.values():
        w.attrs = {key: w.attrs[key] for key in kept if key in w.attrs}
    labels = [label(name, w.attrs) for name, w in measures(old).items()]
    assert labels == ["flow (PSI)", "AEC", "aec_raw (PLV)", "spectral PLI"]


def test_a_users_own_variables_are_all_measures_but_for_those_of_psi():
    own = xr.Dataset({name: matrix(WHOLE) for name in ("x", "x_raw", "x_z", "psi", "psi_std")})
    assert list(measures(own)) == ["x", "x_raw", "x_z", "psi"]


@pytest.mark.parametrize("half", [np.tril, np.triu])
def test_a_triangle_without_a_description_is_mirrored_with_a_word(half):
    with pytest.warns(UserWarning, match="one triangle.*symmetric"):
        assert cp.stats.edge_mean(matrix(half(WHOLE))) == pytest.approx(0.3)
    with pytest.warns(UserWarning, match="one triangle"):
        assert_allclose(cp.graph.strength(half(WHOLE)), [0.3, 0.7, 0.8])


@pytest.mark.filterwarnings("ignore:only one triangle")
@pytest.mark.parametrize(
    ("name", "back"), [("psi", 0.1), ("imcoh", 0.1), ("dpli", 1.1), ("ppc", -0.1), ("pdc", 0)]
)
def test_its_name_tells_what_the_other_half_is(name, back):
    assert square(matrix(np.tril(-WHOLE), name))[0, 1] == pytest.approx(back)


def test_a_directed_matrix_stays_as_it_is():
    stack = xr.concat([matrix(np.triu(WHOLE)), matrix(WHOLE + np.triu(WHOLE))], "subject")
    with warnings.catch_warnings(action="error"):
        assert_array_equal(square(stack), stack)
        assert_array_equal(square(matrix(np.triu(WHOLE), symmetry="directed")), np.triu(WHOLE))


def test_a_cohort_may_mix_whole_matrices_with_either_triangle():
    each = [matrix(own(WHOLE), symmetry="symmetric") for own in (np.tril, np.triu, np.copy)]
    assert_array_equal(square(xr.concat(each, "subject")), [WHOLE] * 3)


def test_means_of_regions_keep_the_coherency_complex():
    names = ["F3", "F4", "O1", "O2"]
    w = cp.connectivity(mixed_noise(4, 3000), "cohy", sfreq=100, names=names, bands="alpha").cohy
    means = cp.graph.region_means(w, {"front": names[:2], "back": names[2:]})
    assert_allclose(means[0, 0, 1], w[0, :2, 2:].mean())


def test_a_graph_follows_labels_under_any_dimensions_and_positions_without_them():
    nodes, strengths = list("abc"), [0.3, 0.7, 0.8]
    labelled = xr.DataArray(WHOLE, {"row": nodes, "column": nodes})
    assert_allclose(cp.graph.strength(labelled.isel(column=[2, 0, 1])), strengths)
    assert_allclose(cp.graph.strength(matrix(WHOLE).assign_coords(node_from=nodes)), strengths)
    with pytest.raises(ValueError, match="same nodes on both sides"):
        cp.graph.strength(matrix(WHOLE).assign_coords(node_from=nodes, node_to=list("xyz")))


@pytest.mark.filterwarnings("ignore:only one triangle")
@pytest.mark.parametrize("name", ["wpli", "psi", "dpli"])
@pytest.mark.parametrize("empty", [0, np.nan])
def test_a_triangle_is_known_after_its_nodes_are_sorted_or_chosen(name, empty):
    whole = cp.connectivity(mixed_noise(6, 3000), name, sfreq=100, bands="alpha")[name]
    half = whole.copy(data=np.where(np.tri(6), whole, empty)).drop_attrs()
    some = {"node_from": [4, 0, 5, 2], "node_to": [2, 5, 4, 0]}
    assert_allclose(cp.stats.edge_mean(half[some]), cp.stats.edge_mean(whole[some]))


def test_the_leading_side_of_each_pair_is_no_triangle():
    psi = cp.connectivity(mixed_noise(8, 3000), "psi", sfreq=100, bands="alpha").psi
    assert_array_equal(square(psi.clip(min=0)), psi.clip(min=0))


def test_arithmetic_that_gives_a_directed_measure_a_symmetry_is_followed():
    x = mixed_noise(4, 3000)
    found = cp.connectivity(x, ["dpli", "granger", "cohy"], sfreq=100, bands="alpha").squeeze()
    pairs, back = np.triu_indices(4, 1), found.granger.values.T
    for w in (found.dpli - 0.5, found.cohy.imag, found.granger - back, found.granger + back):
        stated = w.assign_attrs(symmetry="directed")
        assert cp.stats.edge_mean(stated) == pytest.approx(abs(w.values[pairs]).mean())
        assert len(cp.stats.compare(stated.expand_dims(subject=8), list("aaaabbbb"))) == 6
