import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import stats as sp

from cohorts import TEN_TWENTY, cohort, put
from cophase import stats
from cophase._eeg._regions import region_means


@pytest.mark.parametrize("sign", [1, -1])
def test_region_means_average_the_edges_and_keep_the_symmetry(sign):
    w, _ = cohort(nodes=TEN_TWENTY, sign=sign)
    put(w, 0, 12, 4, np.nan)
    means = region_means(w.transpose("node_to", ...))
    assert means.dims == ("subject", "band", "region_from", "region_to")
    np.testing.assert_array_equal(means.values, sign * means.values.swapaxes(-1, -2))
    central = ["C3", "Cz", "C4"]
    between = w.sel(node_from=["F7", "T3", "T5"], node_to=central).mean(["node_from", "node_to"])
    assert means.loc[:, :, "left temporal", "central"].values == approx(between.values)
    within = w.sel(node_from=central, node_to=central).sum(["node_from", "node_to"]) / 6
    assert means.loc[:, :, "central", "central"].values == approx(within.values)


def test_regions_can_be_replaced_and_missing_nodes_are_named():
    w = cohort(nodes=TEN_TWENTY)[0][0, 0]
    with pytest.warns(UserWarning, match="Oz"):
        means = region_means(w, {"left": ["T7"], "back": ["O1", "Oz"]})
    assert means[0, 1] == w.loc["T3", "O1"] and np.isnan(means[0, 0])
    with pytest.raises(ValueError, match="pass regions="):
        region_means(cohort(nodes=["MEG 001", "MEG 002"])[0])


def test_a_pair_is_dynamic_if_an_edge_survives_fdr_within_it():
    w, groups = cohort(nodes=TEN_TWENTY)
    p = w.copy(data=sp.norm.sf(w.values - 4.3))
    put(p, 0, 0, 1, np.nan)
    summary = stats.region_summary(xr.Dataset({"mu": w, "kappa": 2 * w, "p": p}))
    assert summary.kappa.values == approx(2 * region_means(w).values)
    frontal = ["Fp1", "Fp2", "F3", "F4", "Fz"]
    inside = p.sel(node_from=frontal, node_to=frontal).values[..., *np.triu_indices(5, 1)]
    across = p.sel(node_from=frontal, node_to=["C3", "Cz", "C4"]).values
    for column, edges in enumerate([inside, across]):
        expected = [
            sp.false_discovery_control(e[~np.isnan(e)]).min() <= 0.05 for e in edges.reshape(52, -1)
        ]
        assert 0 < sum(expected) < 52
        assert summary.dynamic.values[..., 0, column].ravel().tolist() == expected
    table = stats.prevalence(summary.dynamic, groups)
    assert len(table) == 2 * 2 * 15
    assert table.percent[1] == approx(100 * summary.dynamic.values[:12, 0, 0, 1].mean())


def test_power_is_correlated_with_each_channels_mean_kappa():
    kappa, groups = cohort()
    power = cohort(seed=1)[0].sum("node_to").rename(node_from="node")
    table = stats.power_correlation(kappa, power[::-1, :, ::-1], groups)
    assert len(table) == 2 * 6 * 2
    for row in table.itertuples():
        chosen = (groups == row.group).values
        x = kappa.loc[chosen, row.band, row.node].sum("node_to")
        expected = sp.spearmanr(x, power.loc[chosen, row.band, row.node])
        assert (row.effect, row.p) == approx(tuple(expected))
