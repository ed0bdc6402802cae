import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import stats as sp

from cohorts import cohort, edge, put
from cophase import stats
from formulas import wilcoxon_p


def awkward(sizes):
    """A cohort with one tied edge and one that a subject lacks."""
    w, groups = cohort(sizes, nodes=["a", "b", "c", "d"])
    put(w, slice(None), 0, 1, w.values[:, :, 0, 1].round())
    put(w, 1, 0, 2, np.nan)
    return w, groups


def samples(w, row, groups):
    return [part.dropna() for _, part in edge(w, row).groupby(groups)]


@pytest.mark.parametrize("sizes", [(4, 5), (12, 14)])
def test_mann_whitney_agrees_with_scipy(sizes):
    w, groups = awkward(sizes)
    table = stats.compare(w, groups)
    assert len(table) == 12
    for row in table.itertuples():
        a, b = samples(w, row, groups)
        assert (row.statistic, row.p) == approx(tuple(sp.mannwhitneyu(b, a)))
        assert (row.n_A, row.n_B, row.median_A) == approx((len(a), len(b), a.median()))
        assert row.effect == approx(np.sign(b.values[:, None] - a.values).mean())
    for _, band in table.groupby("band"):
        assert band.p_fdr.values == approx(sp.false_discovery_control(band.p))


def test_kruskal_wallis_and_its_pairs_agree_with_scipy():
    w, groups = awkward((9, 10, 11))
    for row in stats.compare(w, groups).itertuples():
        assert (row.statistic, row.p) == approx(tuple(sp.kruskal(*samples(w, row, groups))))
    pairs = stats.compare_pairs(w, groups)
    assert len(pairs) == 36
    for row in pairs.itertuples():
        x = edge(w, row).dropna()
        expected = sp.mannwhitneyu(x[groups == row.group], x[groups == row.reference])
        assert (row.statistic, row.p) == approx(tuple(expected))
    alpha = pairs[pairs.band == "alpha"]
    assert alpha.p_fdr.values == approx(sp.false_discovery_control(alpha.p))


@pytest.mark.parametrize("sizes", [(4, 5, 6), (11, 12, 40)])
def test_shapiro_and_levene_agree_with_scipy(sizes):
    w, groups = awkward(sizes)
    for row in stats.assumptions(w, groups).itertuples():
        parts = samples(w, row, groups)
        if row.test == "Levene":
            assert (row.statistic, row.p) == approx(tuple(sp.levene(*parts)))
        elif (x := parts["ABC".index(row.group)]).nunique() > 1:
            assert (row.statistic, row.p) == approx(tuple(sp.shapiro(x)), abs=1e-6)


@pytest.mark.parametrize("test", [stats.compare, stats.max_statistic, stats.network_statistic])
@pytest.mark.parametrize("sizes", [(6, 7), (6, 7, 5)])
def test_a_constant_edge_shows_no_effect_and_an_absent_one_is_untested(test, sizes):
    w, groups = cohort(sizes, bands=["alpha"])
    put(w, slice(None), 0, 1, 0.1)
    put(w, slice(0, 5), 0, 2, np.nan)
    table = test(w, groups)
    assert (table.effect[0], table.p[0], table.iloc[0, -1]) == (0, 1, 1)
    assert table.n_A[1] == 1
    assert np.flatnonzero(table.iloc[:, -1].isna()).tolist() == [1]


@pytest.mark.parametrize("test", [stats.compare, stats.max_statistic, stats.roc])
def test_subjects_are_matched_by_label(test):
    w, groups = cohort()
    shuffled = w.isel(subject=np.random.default_rng(0).permutation(26))
    expected = test(w, groups.tolist())
    for given in (groups[::-1], groups.to_dict(), groups.rename_axis("subject").to_xarray()):
        pd.testing.assert_frame_equal(test(shuffled, given), expected)
    pd.testing.assert_frame_equal(test(w.assign_coords(g=("subject", groups)), "g"), expected)


def test_subjects_without_a_group_are_named_and_left_out():
    w, groups = cohort()
    groups["sub-3"] = "n/a"
    with pytest.warns(UserWarning, match="sub-1, sub-3$"):
        table = stats.compare(w, groups.drop("sub-1"))
    assert set(table.n_A) == {10}


def test_levels_choose_the_groups_and_the_sign():
    w, groups = cohort((5, 6, 7))
    forward, backward = (stats.compare(w, groups, levels=list(pair)) for pair in ("AC", "CA"))
    assert forward.effect.values == approx(-backward.effect.values)
    assert (backward.reference[0], backward.group[0], backward.n_C[0]) == ("C", "A", 7)


@pytest.mark.parametrize("test", [stats.compare, stats.network_statistic])
def test_psi_gives_the_same_answer_in_any_channel_order(test):
    w, groups = cohort(sign=-1)
    w.values[12:] *= 1.2
    order = [3, 0, 5, 1, 4, 2]
    first, second = (
        test(v, groups).set_index(["band", "node_from", "node_to"]).sort_index()
        for v in (w, w.isel(node_from=order, node_to=order))
    )
    assert len(first) == 30 and first.directed.all()
    pd.testing.assert_frame_equal(first, second)
    assert stats.edge_mean(w).values == approx(np.abs(w.values).sum(axis=(2, 3)) / 30)


def test_a_matrix_without_symmetry_has_both_directions_tested():
    w, groups = cohort()
    w.values[:, :, 1, 0] += 1
    assert len(stats.compare(w, groups)) == 60


def test_families_follow_the_kind_of_values():
    w, groups = cohort()
    means = stats.edge_mean(xr.Dataset({"psi": w, "psi_std": w, "aec": w**2}))
    table = stats.compare(means, groups)
    assert table.measure.tolist() == ["psi", "psi", "aec", "aec"]
    assert table.p_fdr[:2].values == approx(sp.false_discovery_control(table.p[:2]))
    assert stats.compare(means.psi.to_pandas(), groups).p.values == approx(table.p[:2].values)
    assert stats.compare(means.psi.values[:, 0], groups).p.item() == table.p[0]
    joint = stats.compare(w, groups, over=["band", "edge"])
    assert joint.p_fdr.values == approx(sp.false_discovery_control(stats.compare(w, groups).p))


def test_fdr_skips_nan():
    assert stats.fdr([0.01, np.nan, 0.04]) == approx([0.02, np.nan, 0.04], nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w, g: stats.compare(w, g.reset_index(drop=True)), "index it by subject"),
        (lambda w, g: stats.compare(w, g.tolist()[1:]), "25 entries for 26"),
        (lambda w, g: stats.compare(w, pd.concat([g, g[:1]])), "more than once"),
        (lambda w, g: stats.compare(w, g, levels=["A", "X"]), r"found: \['A', 'B'\]"),
        (lambda w, g: stats.compare(w[11:], g), "A: 1, B: 14"),
        (lambda w, g: stats.compare(w[0], g), "'subject' dimension"),
        (lambda w, g: stats.compare(w, "Group"), "not a coordinate"),
        (lambda w, g: stats.compare(w, g, over="freq"), "over='freq'"),
        (lambda w, g: stats.compare(w[..., :1, :1], g), "same two or more"),
        (lambda w, g: stats.compare(w[..., [1, 1]], g), "more than once"),
        (lambda w, g: stats.compare(g, g), "not numbers"),
        (lambda w, g: stats.repeated(w, "session"), "within='session'"),
        (lambda w, g: stats.window_stability(w, within="band"), "window lengths"),
        (lambda w, g: stats.correlate(w, g), "must hold numbers"),
        (lambda w, g: stats.roc(w[10:], g), "three subjects"),
        (lambda w, g: stats.max_statistic(w, g, covariates=g), "tell the groups apart"),
        (lambda w, g: stats.max_statistic(w, g, covariates={"age": ["?", *range(25)]}), "mixes"),
        (lambda w, g: stats.max_statistic(w, g, n_permutations=0), "n_permutations=0"),
        (lambda w, g: stats.network_statistic(w, g, threshold=3.1), "threshold=3.1"),
        (lambda w, g: stats.network_statistic(stats.edge_mean(w), g), "must be matrices"),
        (lambda w, g: stats.frequency_clusters(w, g), "'freq' dimension"),
        (lambda w, g: stats.prevalence(w, g), "0, 1 or NaN"),
        (lambda w, g: stats.demographics(g.to_frame("Group"), "group"), "'Group'"),
        (lambda w, g: stats.fdr([2]), "between 0 and 1"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(*cohort())


@pytest.mark.parametrize("n", [7, 20, 60])
def test_wilcoxon_agrees_with_scipy(n):
    w, _ = awkward((n,))
    for row in stats.repeated(w, "band").itertuples():
        x = w.sel(node_from=row.node_from, node_to=row.node_to).dropna("subject").values
        change = x[:, 1] - x[:, 0]
        assert row.p == approx(wilcoxon_p(change))
        up, down = (sp.wilcoxon(d, alternative="greater").statistic for d in (change, -change))
        assert (row.statistic, row.effect) == approx((up, (up - down) / (up + down)))
        assert row.n_theta == len(x)


def test_friedman_and_dunn_follow_their_formulas():
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(15, 4)), columns=list("abcd"))
    x.iloc[0, 0] = np.nan
    row = stats.repeated(x.round(), "variable").iloc[0]
    expected = sp.friedmanchisquare(*x.round().dropna().values.T)
    assert (row.statistic, row.p) == approx(tuple(expected))
    ranks = x.dropna().rank(axis=1).mean()
    for pair in stats.repeated_pairs(x, "variable").itertuples():
        z = (ranks[pair.group] - ranks[pair.reference]) / np.sqrt(4 * 5 / (6 * 14))
        assert (pair.statistic, pair.p_bonferroni) == approx((z, min(1, 12 * sp.norm.sf(abs(z)))))


def test_the_stable_window_is_the_shortest_that_differs_from_no_longer_one():
    bias = np.array([[0, 0, 0, 10, 20], [0, 0, 0, 0, 0], [0, 10, 20, 30, 40]])
    mu = xr.DataArray(
        bias + np.random.default_rng(0).normal(size=(80, 3, 5)),
        {"subject": range(80), "band": ["settles", "flat", "never"], "window": [10, 5, 3, 2, 1]},
    )
    assert stats.window_stability(mu).stable.tolist() == [3, 1, 10]


@pytest.mark.parametrize(("method", "peer"), [("spearman", sp.spearmanr), ("pearson", sp.pearsonr)])
def test_correlation_agrees_with_scipy(method, peer):
    w, groups = awkward((12, 14))
    score = pd.Series(np.random.default_rng(1).integers(20, 30, 26), groups.index).drop("sub-20")
    for row in stats.correlate(w, score[::-1], groups=groups, method=method).itertuples():
        both = pd.concat([edge(w, row), score], axis=1)[groups == row.group].dropna()
        assert (row.effect, row.p, row.n) == approx((*peer(*both.values.T), len(both)))


def test_spearman_is_exact_in_small_groups_and_undefined_for_a_constant():
    x = np.array([[1, 1, 7], [2, 3, 7], [3, 3, 7], [4, 2, 7], [5, 9, 7]])
    table = stats.correlate(x, [1, 2, 3, 4, 5])
    tied = sp.permutation_test(
        (x[:, 1],),
        lambda v: abs(sp.spearmanr(v, x[:, 0])[0]),
        permutation_type="pairings",
        alternative="greater",
    )
    assert table.p.values == approx([2 / 120, tied.pvalue, np.nan], nan_ok=True)
    assert stats.correlate(x[:, 0], [30] * 5).effect.isna().all()


def test_sensor_and_source_means_are_matched_by_subject_and_band():
    sensor, _ = cohort()
    source, _ = cohort(nodes=["a-lh", "a-rh", "b-lh"], seed=1)
    with pytest.warns(UserWarning, match="sub-0"):
        table = stats.sensor_source(sensor.to_dataset(), source[:0:-1, ::-1].to_dataset())
    for band, row in enumerate(table.itertuples()):
        sums = [w.values[1:, band].sum(axis=(1, 2)) for w in (sensor, source)]
        assert (row.effect, row.p, row.n) == approx((*sp.pearsonr(*sums), 25))


def test_demographics_describe_numbers_and_categories():
    rng = np.random.default_rng(0)
    people = pd.DataFrame(
        {
            "id": [f"sub-{i}" for i in range(60)],
            "Group": ["C", "A"] * 30,
            "Age": ["n/a", *map(str, rng.integers(55, 85, 59))],
            "Sex": rng.choice(["F", "M"], 60),
            "Hand": ["L", "R"] * 4 + ["R"] * 52,
        }
    )
    table = stats.demographics(people, "Group", levels=["C", "A"]).set_index("variable")
    assert table.index.tolist() == ["Age", "Sex", "Sex", "Hand", "Hand"]
    age = people.Age[1:].astype(int)
    assert table.p["Age"] == approx(sp.mannwhitneyu(age[::2], age[1::2]).pvalue)
    assert (table.n_C["Age"], table.sd_C["Age"]) == approx((29, age[1::2].std()))
    counts = pd.crosstab(people.Sex, people.Group)
    assert table.count_A["Sex"].tolist() == counts.A.tolist()
    assert table.p["Sex"].values == approx(sp.chi2_contingency(counts, correction=False).pvalue)
    exact = sp.fisher_exact(pd.crosstab(people.Hand, people.Group)).pvalue
    assert table.p["Hand"].values == approx(exact, abs=0.01)
    assert stats.demographics(people[["id", "Group"]], "Group").empty


def test_assumptions_hold_in_any_unit_and_leave_constants_untested():
    x = np.array([[1.0, 2, 4, 1, 5, 6], [3] * 6]).T
    table = stats.assumptions(1e-26 * x, list("AAABBB"))
    # For three values W is (range^2 / 2) over the sum of squares.
    assert table.statistic[[0, 2]].tolist() == approx([4.5 / (14 / 3), 12.5 / 14])
    assert table.p[[1, 3]].isna().all()
    assert table.loc[5, ["statistic", "p"]].tolist() == [0, 1]


def test_fdr_leaves_what_it_is_given():
    column = pd.Series([0.01, 0.04, 0.9])
    np.testing.assert_allclose(stats.fdr(column), [0.03, 0.06, 0.9])
    assert column.tolist() == [0.01, 0.04, 0.9]
