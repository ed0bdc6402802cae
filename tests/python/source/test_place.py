"""Peaks and the scan, where the truth is known."""

from itertools import combinations, product

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import cophase as cp
from cophase import _base, _core, _eeg
from cophase._cli import main
from cophase.simulate._rhythm import REGIONS
from cophase.source import _heads
from cophase.source._peaks import neighbours
from planting import PAIR, coupled, is_near

pytestmark = pytest.mark.filterwarnings("ignore:.* have rank")
OTHER = ("postcentral-lh", "middletemporal-rh")


def regions_of(raw):
    return cp.source.regions(raw, "lcmv", band="alpha", components=3)


@pytest.fixture(scope="module")
def tested():
    return cp.surrogate_test(regions_of(coupled()), "mim", bands="alpha", n_surrogates=24)


def test_neighbours_have_points_within_15_mm():
    with mne.use_log_level("error"):
        labels = _heads.template(3).labels[::3]
    expected = [[cdist(a.pos, b.pos).min() < 0.015 for a in labels] for b in labels]
    assert neighbours([label.name for label in labels]).tolist() == expected


def test_each_edge_climbs_as_a_plain_loop_has_it():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(combinations(REGIONS, 2), columns=["node_from", "node_to"])
    table = table.assign(effect=rng.normal(size=len(table)), p_fwe=rng.uniform(size=len(table)))
    near = {
        (a, b)
        for (a, b), own in zip(product(REGIONS, REGIONS), neighbours(REGIONS).flat, strict=True)
        if own
    }
    edges = [row[:3] for row in table.itertuples(False) if row.p_fwe < 0.05]

    def summit(edge):
        a, b, height = edge
        beside = [
            own
            for own in edges
            if own[2] * height > 0
            and ({(a, own[0]), (b, own[1])} <= near or {(a, own[1]), (b, own[0])} <= near)
        ]
        top = max(beside, key=lambda own: abs(own[2]))
        return edge if top == edge else summit(top)

    tops = sorted(set(map(summit, edges)), key=lambda own: -abs(own[2]))
    found = cp.source.peaks(table)
    assert 5 < len(tops) < len(edges) == len(found)
    assert {row[:3]: row.peak for row in found.itertuples(False)} == {
        edge: tops.index(summit(edge)) for edge in edges
    }
    assert [row[:3] for row in found[found["summit"]].itertuples(False)] == tops


def test_a_planted_pair_gives_many_edges_and_one_peak(tested):
    found = cp.source.peaks(tested)
    assert len(found) == (tested["mim_p_fwe"] < 0.05).sum() // 2 > 20
    assert found["peak"].max() <= 1
    assert is_near(found.iloc[0])
    assert set(PAIR) in map(set, found.loc[found["peak"] == 0, list(_eeg.NODES)].to_numpy())
    assert (
        cp.source.peaks(tested.isel(band=0)).drop(columns="band").equals(found.drop(columns="band"))
    )


def test_uncoupled_rhythms_give_no_peak_and_no_pair():
    raw = coupled(coupling=0)
    found = cp.source.peaks(
        cp.surrogate_test(regions_of(raw), "mim", bands="alpha", n_surrogates=24)
    )
    pairs = cp.source.locate(raw, "alpha")
    assert found.empty
    assert pairs.empty
    assert {"node_from", "node_to", "peak"} <= set(found)
    assert list(pairs)[:4] == ["node_from", "node_to", "p", "fit"]


def test_an_edge_with_a_sign_counts_once_and_claims_no_direction():
    regions = cp.source.regions(coupled(), "lcmv", band="alpha")
    test = cp.surrogate_test(regions, "spectral_imcoh", bands="alpha", n_surrogates=24)
    with pytest.warns(cp.CophaseWarning, match="peaks of spectral_imcoh are a poor guide"):
        found = cp.source.peaks(test)
    assert not found["directed"].any()
    ends = {end: xr.DataArray(found[end].tolist()) for end in _eeg.NODES}
    assert len(found) == (test["spectral_imcoh_p_fwe"] < 0.05).sum() // 2 > 0
    assert_allclose(found["value"], test["spectral_imcoh"][0].sel(ends))
    assert (found["value"] > 0).all()


def test_what_has_no_peaks_is_refused(tested):
    rows = pd.DataFrame({"node_from": ["O1"], "node_to": ["O2"], "effect": 1.0, "p_fwe": 0.01})
    for given, message in (
        (tested[["mim"]], "no variable that ends in _p_fwe"),
        (tested["mim"], "tested must be"),
        (rows, "O1, O2 are no region of the atlas"),
        (rows.drop(columns="p_fwe"), "no column 'p_fwe'"),
        (rows.assign(component=1, size=1), "network-based statistic"),
    ):
        with pytest.raises(ValueError, match=message):
            cp.source.peaks(given)


def test_the_lagged_power_of_every_way_to_conjugate_runs_is_that_of_the_formula():
    z = np.random.default_rng(0).normal(size=(3, 12, 5, 2)) @ [1, 1j]
    expected = []
    for way in range(8):
        flipped = np.repeat([way >> run & 1 for run in range(4)], 3)[:, None]
        lagged = [(own.T @ own.conj()).imag for own in np.where(flipped, z.conj(), z)]
        expected.append(np.linalg.eigvalsh(sum(d @ d.T for d in lagged))[-2:].sum())
    assert_allclose(_core.lagged_power(z.real, z.imag, 4, 19, 0, _base.control(None)), expected)
    drawn = _core.lagged_power(z.real, z.imag, 4, 6, 0, _base.control(None))
    assert_allclose(abs(drawn[:, None] - expected).min(axis=1), np.zeros(7), atol=1e-9)
    assert drawn[0] == pytest.approx(expected[0])


def test_the_scan_finds_one_pair_or_two_where_they_are():
    one = cp.source.locate(coupled(), "alpha")
    assert len(one) == 1
    assert is_near(one.iloc[0])
    assert one["fit"][0] > 0.95
    assert one[["x_from", "x_to"]].min(axis=1)[0] < 0 < one[["x_from", "x_to"]].max(axis=1)[0]
    two = cp.source.locate(coupled(pairs=(PAIR, OTHER), duration=240), "alpha")
    assert len(two) == 2
    assert all(any(is_near(row, pair) for _, row in two.iterrows()) for pair in (PAIR, OTHER))


def test_few_electrodes_give_fewer_pairs_and_no_fit():
    raw = coupled(pairs=(PAIR, OTHER), duration=240).pick(
        ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]
    )
    with pytest.warns(cp.CophaseWarning) as caught:
        found = cp.source.locate(raw, "alpha")
    assert {own.message.code for own in caught} == {"sparse-cap", "scan-at-its-limit"}
    assert len(found) == 1
    assert found["fit"].isna().all()


def test_peaks_warn_where_most_edges_are_significant(tested):
    with pytest.warns(cp.CophaseWarning, match="up to 100% of a band's edges"):
        cp.source.peaks(tested.assign(mim_p_fwe=0 * tested["mim_p_fwe"]))


def test_the_scan_needs_six_runs_and_enough_surrogates():
    assert cp.source.locate(coupled(duration=50), "alpha")["p"][0] == 1 / 32
    with pytest.raises(ValueError, match=r"40 s of usable data are too little .* needs 48 s"):
        cp.source.locate(coupled(duration=40), "alpha")
    with pytest.raises(ValueError, match="the least p that 19 surrogates can give"):
        cp.source.locate(coupled(duration=40), "alpha", n_surrogates=19)


@pytest.mark.parametrize("suffix", ["csv", "nc", "mat"])
def test_the_command_scans_each_band(tmp_path, capsys, suffix):
    coupled().save(file := tmp_path / "a_raw.fif", verbose="error")
    out = tmp_path / f"pairs.{suffix}"
    command = ["connect", str(file), "--locate", "-o", str(out), "--bands", "alpha", "beta2"]
    assert not main(command)
    said = capsys.readouterr().out
    assert "alpha: 1 lagged pair\n  near " in said
    assert "beta2: no lagged pair" in said
    if suffix != "mat":
        rows = pd.read_csv(out) if suffix == "csv" else xr.load_dataset(out).to_dataframe()
        assert rows["band"].tolist() == ["alpha"]
        assert is_near(rows.iloc[0])
    assert not main([*command[:-2], "beta2"])
    assert main([*command, "-m", "pli"])
    assert "leave out --measures" in capsys.readouterr().err


def test_regions_have_readable_names():
    said = {name: _eeg.region_in_words(name) for name in REGIONS}
    assert len(set(said.values())) == 68
    assert said["rostralanteriorcingulate-rh"] == "right rostral anterior cingulate"
    assert said["temporalpole-lh"] == "left temporal pole"
    assert _eeg.region_in_words("G_front_sup-lh") == "left G_front_sup"


def legends(figure):
    figure.canvas.draw()
    each = filter(None, (axes.get_legend() for axes in figure.axes))
    return [[own.get_title().get_text(), *(t.get_text() for t in own.get_texts())] for own in each]


def test_the_glass_brain_names_peaks_pairs_and_strongest_edges(tested):
    top = cp.source.peaks(tested).iloc[0]
    for values in (tested, cp.source.peaks(tested), tested["mim"]):
        ((_, first, *_),) = legends(cp.plot.cortex(values))
        assert all(_eeg.region_in_words(top[end]) in first for end in _eeg.NODES)
    pairs = cp.source.locate(coupled(), "alpha")
    assert f"fit {pairs['fit'][0]:.2f}" in legends(cp.plot.cortex(pairs))[0][1]
    assert legends(cp.plot.cortex(pairs[:0])) == [["The scan found no coupled pair."]]
    assert legends(cp.plot.cortex(tested, alpha=0.001)) == [["No edge is significant."]]


def test_a_region_is_coloured_on_its_own_side_and_at_its_own_end():
    values = pd.Series(0.0, REGIONS, name="$x$")
    values["lateraloccipital-lh"] = 1
    figure = cp.plot.cortex(values)
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[..., :3].astype(int)
    dark = (abs(pixels - [68, 1, 84]).max(axis=-1) < 8).sum(axis=0)
    left, *_, right = (axes.get_window_extent() for axes in figure.axes if axes.name == "3d")
    middle = int(left.x0 + left.x1) // 2
    assert dark[middle : int(left.x1)].sum() > 100
    assert dark[:middle].sum() == dark[int(right.x0) : int(right.x1)].sum() == 0
    with pytest.raises(ValueError, match="no region of the atlas"):
        cp.plot.cortex(pd.Series([1, 2], ["O1", "O2"]))
