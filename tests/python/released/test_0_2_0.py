"""What 0.2.0 stored opens in every release. Never regenerate the files in stored_0_2_0/."""

import hashlib
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cophase as cp
import studies
from cophase._cli import main

STORED = Path(__file__).with_name("stored_0_2_0")
NAMES = ["Fz", "Cz", "Pz"]
NAMED = {"sfreq": 100, "names": NAMES}
EXACT = NAMED | {"precision": "double"}
BANDED = EXACT | {"bands": studies.BANDS}
MODELS = [cp.Granger(order=4), cp.PDC(order=4), cp.DTF(order=4)]
# The numbers of these tables and columns rest on surrogates, on permutations or on ties.
UNPINNED = "excess|floor|quality|permutation|fwe|component|warnings"


def chirps(number=0):
    """Thirty seconds that look like noise, and need no random numbers."""
    x = np.sin(np.arange(3000) ** 2 * np.sqrt(np.array([[2], [3], [5]]) + number / 7))
    return x + np.roll(x[0], 2 + number % 3)


def write_text(x, path):
    np.savetxt(path, x.T, "%.4f", ",", header=",".join(NAMES), comments="")


def coherency_by_command():
    write_text(chirps(), "x.csv")
    flags = ["--sfreq", "100", "-m", "cohy", "--bands", "alpha", "--precision", "double"]
    assert main(["connect", "x.csv", *flags, "-o", "x.nc"]) == 0
    return xr.load_dataset("x.nc")


# Each stored result: how it was computed, and the variables whose values must stay. The others
# rest on surrogates or on a fitted model.
RESULTS = {
    "surrogate_test": (
        lambda: cp.surrogate_test(chirps(), ["plv", "dpli"], n_surrogates=19, **BANDED),
        ["plv", "dpli"],
    ),
    "spectral": (
        lambda: cp.spectral_connectivity(chirps(), ["coh", "imcoh"], fmin=9, fmax=11, **NAMED),
        ["coh", "imcoh"],
    ),
    "directed": (
        lambda: cp.connectivity(chirps(), [*MODELS, "psi", "dpli"], **BANDED),
        ["psi", "psi_raw", "psi_std", "dpli"],
    ),
    "dynamic": (
        lambda: cp.dynamic(chirps(), duration=12, n_surrogates=19, **BANDED),
        ["windowed", "mu", "kappa"],
    ),
    "hfrn": (lambda: cp.hfrn(chirps(), ["plv"], fmin=8, fmax=11, **EXACT), ["plv"]),
    "cohy": (coherency_by_command, ["cohy_real", "cohy_imag"]),
}


def assert_kept(then, now, values):
    """Every variable and attribute is still there, and so are the numbers of ``values``."""
    for name, old in then.variables.items():
        new = now.variables[name]
        assert (new.dims, new.shape) == (old.dims, old.shape), name
        np.testing.assert_equal({key: new.attrs[key] for key in old.attrs}, old.attrs)
        if name in then.coords or name in values:
            xr.testing.assert_allclose(new, old, rtol=0, atol=1e-8)
    assert {*values} <= {*then} and {*then.attrs} <= {*now.attrs}


def stored(name):
    return xr.load_dataset(STORED / f"{name}.nc")


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_means_what_a_new_one_does(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    compute, values = RESULTS[name]
    then, now = stored(name), compute()
    assert_kept(then, now, values)
    assert then.attrs.pop("cophase_version") == "0.2.0"
    np.testing.assert_equal({key: now.attrs[key] for key in then.attrs}, then.attrs)


@pytest.mark.parametrize(
    ("name", "variable", "draw"),
    [
        ("surrogate_test", "plv", "connectivity"),
        ("spectral", "coh", "spectral"),
        ("directed", "granger", "matrices"),
        ("dynamic", "mu", "matrices"),
        ("hfrn", "plv", "hfrn"),
        ("cohy", "cohy_real", "matrices"),
    ],
)
def test_a_stored_result_can_be_summarised_and_drawn(name, variable, draw):
    result = stored(name)
    expected = np.abs(result[variable].values[..., ~np.eye(3, dtype=bool)]).mean(axis=-1)
    np.testing.assert_allclose(cp.stats.edge_mean(abs(result[variable])), expected)
    assert getattr(cp.plot, draw)(result).axes


@pytest.mark.parametrize(
    ("name", "variable"),
    [("surrogate_test", "plv"), ("spectral", "coh"), ("dynamic", "mu"), ("hfrn", "plv")],
)
def test_a_stored_network_has_graph_measures(name, variable):
    w = stored(name)[variable]
    np.testing.assert_allclose(cp.graph.strength(w), (w.values * (1 - np.eye(3))).sum(axis=-1))


def test_a_stored_dynamic_result_is_summarised_by_region():
    regions = {"front": ["Fz", "Cz"], "back": ["Pz"]}
    assert cp.stats.region_summary(stored("dynamic"), regions=regions).sizes["band"] == 2


def test_the_stored_networks_of_a_study_give_its_paired_test():
    networks = xr.load_dataset(STORED / "output" / "connectivity.nc")
    found = cp.stats.repeated(cp.stats.edge_mean(networks), "condition")
    table = pd.read_csv(STORED / "output" / "global.csv").set_index(["factor", "measure"])
    assert found["p"].item() == pytest.approx(table["p"].to_dict()["condition", "plv"])


def write_recordings(folder):
    """Two groups of four in two conditions, of which both stored studies are."""
    rows = ["id,Group,Age,Score"]
    for number in range(8):
        for shift, condition in enumerate(("open", "closed")):
            (folder / condition).mkdir(parents=True, exist_ok=True)
            write_text(chirps(2 * number + shift), folder / condition / f"s{number}.csv")
        rows.append(f"s{number},{'ab'[number % 2]},{60 + number * 7 % 11},{number * 5 % 8}")
    (folder / "people.csv").write_text("\n".join(rows))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stored_study_runs_again_with_every_setting(tmp_path):
    write_recordings(tmp_path / "eeg")
    (tmp_path / "results").mkdir()
    config = Path(shutil.copy(STORED / "study.toml", tmp_path / "results"))
    then = tomllib.loads(config.read_text(encoding="utf-8"))
    study = cp.study.run(config=config, n_threads=1)
    assert (study.subjects["status"] == "analysed").all()
    assert {"global", "interaction", "correlations", "hfrn", "dynamic"} <= set(study.tables)
    now = tomllib.loads(config.read_text(encoding="utf-8"))
    for key in set(then) - {"folder", "participants", "cophase_version", "format_version"}:
        assert now[key] == then[key], key


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stored_output_folder_runs_again_and_keeps_its_files_rows_and_columns(tmp_path):
    write_recordings(tmp_path / "eeg")
    output = Path(shutil.copytree(STORED / "output", tmp_path / "output"))
    cp.study.run(config=output, n_threads=1)
    assert not list(output.glob("own-*"))
    for path in (STORED / "output").glob("*.csv"):
        then, now = pd.read_csv(path), pd.read_csv(output / path.name)
        assert set(then) <= set(now) and len(then) == len(now), path.name
        kept = [name for name in then if not re.search(UNPINNED, f"{path.stem} {name}")]
        pd.testing.assert_frame_equal(now[kept], then[kept], atol=1e-6, obj=path.name)
    for path in (STORED / "output").rglob("*.nc"):
        now = xr.load_dataset(output / path.relative_to(STORED / "output"))
        assert_kept(xr.load_dataset(path), now, ["plv"])


def test_the_stored_files_are_those_that_the_release_wrote():
    state = hashlib.sha256()
    for path in sorted(STORED.rglob("*.*")):
        state.update(path.read_bytes().replace(b"\r\n", b"\n"))
    assert state.hexdigest()[:16] == "b96865b6f8af4303"
