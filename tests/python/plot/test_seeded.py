"""Figures and statistics of seeds and targets, against the same pairs of the whole result."""

import io
from functools import cache

import mne
import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import LineCollection, PathCollection, QuadMesh
from numpy.testing import assert_allclose

import cophase as cp
from cophase import plot, stats
from cophase._eeg import flat_positions, standard_positions
from formulas import mixed_noise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NODES = ["Fz", "C3", "C4", "Pz", "O1"]
GROUPS = list("aaabbb")
OPTIONS = {"sfreq": 100, "names": NODES}
MEASURES = {name: name for name in ("plv", "psi", "dpli", "ppc")} | {"granger": cp.Granger(3)}
SIDES = {
    "one seed": (["O1"], NODES),
    "one target": (NODES, ["C3"]),
    "one pair": (["O1"], ["Fz"]),
    "apart": (["O1", "Fz"], ["Pz", "C3"]),
    "overlapping": (["O1", "Fz", "C3"], ["C3", "Pz", "O1"]),
    "another order": (NODES[::-1], NODES),
}
any_sides = pytest.mark.parametrize(("seeds", "targets"), SIDES.values(), ids=list(SIDES))


def signals(subject=0):
    return mixed_noise(len(NODES), 2000, seed=subject)


@cache
def cohort():
    each = [cp.connectivity(signals(k), MEASURES, bands="alpha", **OPTIONS) for k in range(6)]
    return xr.concat(each, "subject", data_vars="all", coords="minimal", compat="override")


def pairs(seeds, targets, ordered=False):
    found = [(a, b) for a in seeds for b in targets if a != b]
    return found if ordered else sorted({tuple(sorted(pair)) for pair in found})


def at(w, chosen):
    return np.stack([w.sel(node_from=a, node_to=b).values for a, b in chosen], axis=-1)


def sizes(w, seeds, targets):
    values = at(w, pairs(seeds, targets, ordered=w.name == "granger"))
    return abs(values - 0.5 * (w.name == "dpli")) if w.name in ("psi", "dpli") else values


def last(axes, kind):
    return [item for item in axes.collections if type(item) is kind][-1]


def drawn_pairs(axes):
    ends = np.array(last(axes, LineCollection).get_segments())[:, [0, -1], None]
    nearest = np.linalg.norm(ends - flat_positions(NODES), axis=-1).argmin(axis=-1)
    return sorted((NODES[a], NODES[b]) for a, b in nearest)


@any_sides
@pytest.mark.parametrize("name", MEASURES)
def test_a_mean_counts_each_pair_once_and_no_node_with_itself(name, seeds, targets):
    whole = cohort()[name]
    part = whole.sel(node_from=seeds, node_to=targets)
    expected = sizes(whole, seeds, targets).mean(-1)
    assert_allclose(stats.edge_mean(part), expected)
    assert_allclose(stats.edge_mean(part.transpose("node_to", ...)), expected)
    assert_allclose(stats.edge_mean(part.drop_attrs()), expected)


@any_sides
def test_dpli_may_have_its_centre_taken_off(seeds, targets):
    part = cohort().dpli.sel(node_from=seeds, node_to=targets)
    assert_allclose(stats.edge_mean(part.copy(data=part.values - 0.5)), stats.edge_mean(part))


@any_sides
def test_a_table_has_the_rows_of_the_whole_one_for_those_pairs(seeds, targets):
    part = stats.compare(cohort().sel(node_from=seeds, node_to=targets), GROUPS)
    whole = stats.compare(cohort(), GROUPS).set_index(["measure", "node_from", "node_to"])
    for name, rows in part.groupby("measure"):
        found = list(zip(rows["node_from"], rows["node_to"], strict=True))
        expected = pairs(seeds, targets, ordered=name == "granger")
        if name not in ("granger", "dpli"):
            assert sorted(tuple(sorted(pair)) for pair in found) == expected
        else:
            back = [pair[::-1] for pair in expected if name == "dpli"]
            assert sorted(found) == sorted(expected + back)
        keys = [(name, a, b) if (name, a, b) in whole.index else (name, b, a) for a, b in found]
        columns = ["median_a", "median_b", "effect"]
        assert_allclose(rows[columns], whole.loc[keys, columns], atol=1e-12)


@any_sides
@pytest.mark.parametrize("name", MEASURES)
def test_a_map_has_each_edge_once_and_arrows_from_the_leader(name, seeds, targets):
    whole = cohort()[name].isel(subject=0, band=0)
    figure = plot.heads(whole.sel(node_from=seeds, node_to=targets), n_edges=99)
    found, expected = drawn_pairs(figure.axes[-1]), pairs(seeds, targets, name == "granger")
    if name in ("psi", "dpli"):
        leads = at(whole, expected) - 0.5 * (name == "dpli")
        expected = [p if v > 0 else p[::-1] for p, v in zip(expected, leads, strict=True) if v]
    elif name != "granger":
        found = [tuple(sorted(pair)) for pair in found]
    assert sorted(found) == sorted(expected)


def test_a_matrix_is_a_rectangle_whose_colours_span_the_edges():
    seeds, targets = ["O1", "C3"], NODES
    result = cp.connectivity(signals(), "plv", bands="alpha", seeds=seeds, **OPTIONS)
    _, matrix, head = plot.connectivity(result).axes
    image, values = matrix.images[0], at(result.plv, pairs(seeds, targets, ordered=True))
    assert np.argwhere(image.get_array().mask).tolist() == [[0, 4], [1, 1]]
    assert_allclose(image.get_array().compressed(), values[0])
    assert_allclose(image.get_clim(), [values.min(), values.max()])
    assert [label.get_text() for label in matrix.texts] == targets + seeds
    rings = next(item for item in head.collections if type(item) is PathCollection)
    assert_allclose(rings.get_offsets(), flat_positions(seeds))


@any_sides
def test_curves_are_means_over_the_pairs(seeds, targets):
    sides = {"seeds": seeds, "targets": targets}
    for compute, draw in ((cp.hfrn, plot.hfrn), (cp.spectral_connectivity, plot.spectral)):
        whole, part = (
            compute(signals(), ["ppc", "dpli"], fmin=8, fmax=10, **OPTIONS, **own)
            for own in ({}, sides)
        )
        for axes, name in zip(draw(part).axes, whole, strict=True):
            expected = sizes(whole[name], seeds, targets).mean(-1)
            assert_allclose(axes.lines[0].get_ydata(), expected, atol=1e-7)


def test_targets_without_standard_names_stand_at_their_own_positions():
    names, xyz = [f"s{k}" for k in range(5)], standard_positions(NODES)
    raw = mne.io.RawArray(signals() * 1e-5, mne.create_info(names, 100, "eeg"), verbose="error")
    places = dict(zip(names, xyz, strict=True))
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    whole, part = (cp.hfrn(raw, "plv", fmin=8, fmax=10, seeds=own) for own in (None, ["s4", "s1"]))
    assert_allclose(part["target_y"], xyz[:, 1], atol=1e-7)
    dots = [last(plot.heads(own).axes[-1], PathCollection).get_offsets() for own in (whole, part)]
    assert_allclose(dots[1], dots[0][[4, 1, 0, 2, 3]])

    chosen = pairs(["s4", "s1"], names)
    lengths = np.array([100 * np.linalg.norm(places[a] - places[b]) for a, b in chosen])
    short = lengths < (lengths.min() + lengths.max()) / 2
    expected = [at(whole.plv, chosen)[:, own].mean(-1) for own in (short, ~short)]
    mesh = last(plot.hfrn_distance(part, n_bins=2).axes[0], QuadMesh)
    assert_allclose(mesh.get_array(), expected, atol=1e-7)


def test_a_value_for_each_epoch_may_stand_beside_one_test():
    result = cp.surrogate_test(signals(), "pli", bands="alpha", n_surrogates=19, **OPTIONS)
    each = cp.connectivity(signals(), "pli", bands="alpha", average=False, **OPTIONS).pli
    part = result.assign(pli=each).sel(node_from=["O1"])
    for shown, name in ((part, "pli"), (part[["pli_z"]], "pli_z"), (part.pli_p, "pli_p")):
        image = plot.connectivity(shown).axes[1].images[0].get_array()
        assert_allclose(image.compressed(), result[name][0, 4, :4], atol=1e-7)
    assert stats.edge_mean(part).pli.dims == ("epoch", "band")


def test_regions_of_a_dynamic_result_have_the_pairs_that_were_computed():
    options = {"bands": "alpha", "window": 2, "duration": 16, "n_surrogates": 19, **OPTIONS}
    whole = cp.dynamic(signals(), **options)
    whole["p_rank"] = xr.full_like(whole["p_rank"], 0.5)
    whole["p_rank"].loc[{"node_from": "O1", "node_to": "C4"}] = 0.001
    part = whole.sel(node_from=["O1", "Pz"])
    regions = {"centre": ["Fz", "C3", "C4"], "back": ["Pz", "O1"]}
    summary = stats.region_summary(part, regions=regions).isel(band=0)
    across, within = (
        at(whole.kappa, pairs(regions["back"], own)).mean() for own in regions.values()
    )
    assert_allclose(summary.kappa, [[np.nan, across], [across, within]])
    assert_allclose(summary.dynamic, [[np.nan, 1], [1, 0]])
    assert len(plot.matrices(part[["mu", "kappa", "z"]]).axes) == 6


def test_the_flow_between_regions_is_antisymmetric():
    psi = cohort().psi
    means = cp.graph.region_means(psi.sel(node_from=["O1"]), {"a": ["O1"], "b": ["C3", "C4"]})
    flow = at(psi, [("O1", "C3"), ("O1", "C4")]).mean(-1)
    assert_allclose([means[..., 0, 1], means[..., 1, 0]], [flow, -flow])


@pytest.mark.parametrize("sides", ["one seed", "one pair"])
def test_the_figures_of_a_cohort_are_drawn(sides):
    part = cohort()[["plv", "psi"]].sel(node_from=SIDES[sides][0], node_to=SIDES[sides][1])
    table = stats.network_statistic(part, GROUPS, threshold=0.5, n_permutations=19)
    power = part.plv.isel(node_to=0, drop=True).rename(node_from="node")
    for figure in (
        plot.circle(part),
        plot.circle(table, p="p", alpha=0.5),
        plot.edges(table, p="p", alpha=0.5, positions=part),
        plot.distributions(part, GROUPS),
        plot.sensor_source(part, cohort()),
        plot.power_correlation(stats.power_correlation(part.plv, power)),
    ):
        figure.savefig(io.BytesIO(), format="png", dpi=20)


def test_what_has_no_meaning_is_refused():
    plv = cohort().plv
    with pytest.raises(ValueError, match="same two or more"):
        plot.connectivity(plv.sel(node_from=["O1"], node_to=["O1"]))
    with pytest.raises(ValueError, match=r"more than once \(.?O1"):
        plot.connectivity(plv.sel(node_from=["O1", "O1"]))
    with pytest.raises(ValueError, match="one empty triangle"):
        stats.edge_mean(plv.copy(data=np.tril(plv)).sel(node_from=["O1", "C3"]))
    with pytest.raises(ValueError, match="same two or more"):
        stats.edge_mean(plv.drop_vars("node_to"))
