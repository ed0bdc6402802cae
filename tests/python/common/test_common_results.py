"""Every kind of result goes through netCDF, statistics, graph measures and figures."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import cophase as cp
import formulas
from cophase._engine import MEASURES, METHODS, traits

pytestmark = pytest.mark.filterwarnings("ignore")
NODES = ["Fz", "C3", "C4", "O1"]
GROUPS = list("aaaabbbb")
ALPHA = {"bands": "alpha"}
TESTED = {"n_surrogates": 19, **ALPHA}


@dataclass(frozen=True)
class Result:
    compute: partial
    values: list
    """The variables that are measures, and do not only accompany one."""
    figure: object = cp.plot.connectivity


def of_measures(call, names, figure=cp.plot.connectivity, **options):
    return Result(partial(call, measures=names, **options), list(names), figure)


RESULTS = {name: of_measures(cp.connectivity, [name], **ALPHA) for name in MEASURES}
RESULTS |= {
    f"test of {name}": of_measures(cp.surrogate_test, [name], cp.plot.matrices, **TESTED)
    for name in ("pli", "psi", "dpli", "granger")
}
RESULTS |= {
    "names that mislead": of_measures(
        cp.connectivity,
        {"aec": "aec", "aec_raw": "plv", "aec_std": "psi", "aec_z": "cohy", "psi": "wpli"},
        cp.plot.matrices,
        **ALPHA,
    ),
    "each epoch": of_measures(cp.connectivity, ["pli", "psi"], average=False, **ALPHA),
    "decimated": of_measures(cp.connectivity, ["aec"], decimate=True, **ALPHA),
    "groups": of_measures(
        cp.connectivity,
        ["mim", "cacoh", "granger"],
        groups={name: [name] for name in NODES},
        **ALPHA,
    ),
    "unfiltered": of_measures(cp.connectivity, ["plv"], bands=None),
    "seeds in another order": of_measures(
        cp.connectivity, ["pli", "psi"], seeds=NODES[::-1], **ALPHA
    ),
    "hfrn": of_measures(cp.hfrn, ["pli", "cohy"], cp.plot.hfrn, fmin=8, fmax=10, line_freq=10),
    "hfrn of one band": of_measures(cp.hfrn, ["aec"], cp.plot.hfrn, fmin=8, fmax=9, decimate=True),
    "bins": Result(
        partial(cp.spectral_connectivity, methods=METHODS, fmin=9, fmax=9.5),
        list(METHODS),
        cp.plot.spectral,
    ),
    "wavelets": Result(
        partial(cp.spectral_connectivity, methods="imcoh", mode="morlet", freqs=[30], epoch=0.4),
        ["imcoh"],
        cp.plot.time_frequency,
    ),
    "dynamic": Result(
        partial(cp.dynamic, window=2, duration=10, overlap=0, **TESTED),
        ["mu", "kappa", "z", "windowed"],
        cp.plot.matrices,
    ),
    "spectrum": Result(partial(cp.spectrum, fmin=8, fmax=9), ["spectrum"], None),
    "relative power": Result(partial(cp.relative_power, **ALPHA), ["relative_power"], None),
    "aperiodic": Result(partial(cp.aperiodic, **ALPHA), ["exponent", "offset", "strength"], None),
}
NETWORKS = [name for name, row in RESULTS.items() if row.figure]


@cache
def subject(name, seed=0):
    x = formulas.mixed_noise(len(NODES), 2500, seed=seed)
    found = RESULTS[name].compute(x, sfreq=100, names=NODES)
    return found.to_dataset(promote_attrs=True) if isinstance(found, xr.DataArray) else found


@cache
def cohort(name):
    each = [subject(name, seed) for seed in range(len(GROUPS))]
    return xr.concat(each, "subject", data_vars="all", coords="minimal", compat="override")


def words_of(figure):
    figure.canvas.draw()
    return " ".join(
        text.get_text() for text in figure.findobj(lambda own: hasattr(own, "get_text"))
    )


@pytest.mark.parametrize("name", RESULTS)
def test_netcdf_gives_it_back_as_it_was(name, tmp_path):
    subject(name).to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    stored = xr.load_dataset(tmp_path / "result.nc")
    xr.testing.assert_identical(cp.stats.edge_mean(stored), cp.stats.edge_mean(subject(name)))
    for variable, w in stored.items():
        if w.dtype.names:  # complex numbers come back as records, which cophase takes as they are
            stored[variable] = w.copy(data=w.values["r"] + 1j * w.values["i"])
    xr.testing.assert_identical(stored, subject(name))


@pytest.mark.parametrize("name", NETWORKS)
def test_each_variable_describes_itself(name):
    for variable, w in subject(name).items():
        assert {"measure", "label", "role", "symmetry"} <= w.attrs.keys()
        assert w.attrs["label"] == traits(w.attrs["measure"]).label
        assert ("of" not in w.attrs) == (variable in RESULTS[name].values)
        values = w.sel(node_from=NODES, node_to=NODES).values
        if sign := {"symmetric": 1, "antisymmetric": -1, "directed": 0}[w.attrs["symmetry"]]:
            assert_allclose(values.swapaxes(-1, -2), sign * values, atol=1e-12)


@pytest.mark.parametrize("name", RESULTS)
def test_each_measure_is_tested_and_nothing_else(name):
    data, parts = cohort(name), {}
    for variable in RESULTS[name].values:
        w = data[variable]
        halves = {f"{variable}_real": w.real, f"{variable}_imag": w.imag}
        parts |= halves if w.dtype.kind == "c" else {variable: w}
    table = cp.stats.compare(data, GROUPS)
    assert set(table["measure"]) == set(parts)
    for variable, rows in table.groupby("measure"):
        w, row = parts[variable], rows.iloc[-1]
        x = w.sel({dim: row[dim] for dim in w.dims if dim != "subject"}).values
        assert row["median_b"] == pytest.approx(np.median(x[4:]))
        assert row["statistic"] == stats.mannwhitneyu(x[4:], x[:4]).statistic
    permuted = cp.stats.max_statistic(data, GROUPS, n_permutations=19)
    assert permuted["measure"].tolist() == table["measure"].tolist()


@pytest.mark.parametrize("name", NETWORKS)
def test_nodes_are_matched_by_label(name):
    data = cohort(name)
    turned = data.isel(node_to=[2, 0, 3, 1]).transpose("node_to", ...)
    pd.testing.assert_frame_equal(*(cp.stats.compare(own, GROUPS) for own in (turned, data)))
    xr.testing.assert_allclose(cp.stats.edge_mean(turned), cp.stats.edge_mean(data))


@pytest.mark.parametrize("name", NETWORKS)
def test_graph_measures_take_it_or_say_what_to_do(name):
    for variable in RESULTS[name].values:
        w = subject(name)[variable].isel(node_to=[2, 0, 3, 1])
        values = w.sel(node_from=NODES, node_to=NODES).values
        if w.attrs["symmetry"] == "symmetric" and values.min() >= 0:
            found = cp.graph.strength(w).sel(node=NODES)
            assert_allclose(found, np.where(np.eye(4), 0, values).sum(axis=-1))
            continue
        advice = {"symmetric": "set it to zero", "antisymmetric": "direction|symmetric"}
        with pytest.raises(ValueError, match=advice.get(w.attrs["symmetry"], "symmetric|real")):
            cp.graph.strength(w)


@pytest.mark.parametrize("empty", [0, np.nan])
@pytest.mark.parametrize("name", [n for n in MEASURES if traits(n).family != "var"])
def test_one_triangle_is_as_good_as_both(name, empty):
    whole = cohort(name)[name]
    for kept in (np.tri(4, dtype=bool), np.tri(4, dtype=bool).T):
        half = whole.copy(data=np.where(kept, whole, empty))
        assert_allclose(cp.stats.edge_mean(half), cp.stats.edge_mean(whole))
        pd.testing.assert_frame_equal(*(cp.stats.compare(own, GROUPS) for own in (half, whole)))


@pytest.mark.parametrize("name", NETWORKS)
def test_a_figure_calls_each_measure_by_its_label(name):
    row, result = RESULTS[name], subject(name)
    said = words_of(row.figure(result))
    for variable in row.values:
        assert result[variable].attrs["label"].removeprefix("spectral ") in said


@pytest.mark.parametrize("name", ["granger_reversed", "cohy", "names that mislead", "test of psi"])
def test_so_does_a_figure_of_its_statistics(name):
    data = cohort(name)
    figures = cp.plot.edges(cp.stats.compare(data, GROUPS)), cp.plot.distributions(data, GROUPS)
    for said in map(words_of, figures):
        for variable in RESULTS[name].values:
            assert data[variable].attrs["label"] in said
