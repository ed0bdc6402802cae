"""The commands for one recording, and ``simulate``."""

import io
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

import cophase as cp
from cophase._cli import main
from formulas import mixed_noise

NAMES = ["Fz", "Cz", "=1+1"]


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw = mne.io.RawArray(mixed_noise(3, 4000), mne.create_info(NAMES, 200, "eeg"), verbose="error")
    raw.save("rest_raw.fif", verbose="error")
    return "rest_raw.fif"


def test_connect_writes_each_format(file):
    expected = cp.connectivity(file, ["pli", "psi"], bands={"alpha": (8, 13), "mu": (9, 11)})
    flags = ["-m", "pli", "psi", "--bands", "alpha", "mu=9-11"]
    for name in ("out.nc", "out.CSV", "new/out.mat"):
        assert main(["connect", file, "-o", name, *flags]) == 0
    xr.testing.assert_identical(xr.load_dataset("out.nc"), expected)
    table = pd.read_csv("out.CSV").set_index(["band", "node_from", "node_to"])
    assert len(table) == 12
    assert_allclose(table.loc[("mu", "'=1+1", "Fz"), "psi"], expected.psi[1, 2, 0])
    matlab = loadmat("new/out.mat", simplify_cells=True)
    assert_array_equal(matlab["psi"], expected.psi)
    assert list(matlab["node_from"]) == NAMES
    assert matlab["settings"]["sfreq"] == 200


@pytest.mark.parametrize(
    ("flags", "call"),
    [
        ("connect --no-average --epoch 4", lambda f: cp.connectivity(f, average=False, epoch=4)),
        ("connect --bands none -m wpli", lambda f: cp.connectivity(f, "wpli", bands=None)),
        ("hfrn --fmax 12 --decimate", lambda f: cp.hfrn(f, fmax=12, decimate=True)),
        (
            "dynamic --duration 15 --surrogates 60",
            lambda f: cp.dynamic(f, duration=15, n_surrogates=60),
        ),
    ],
)
def test_a_command_is_its_function_and_draws_it(file, flags, call):
    command, *rest = flags.split()
    assert main([command, file, "-o", "out.nc", "--plot", "out.png", *rest]) == 0
    xr.testing.assert_identical(xr.load_dataset("out.nc"), call(file))
    assert imread("out.png").std() > 0.05
    for name in ("out.csv", "out.mat"):
        assert main([command, file, "-o", name, *rest]) == 0


def test_simulate_writes_its_table_and_curves(tmp_path, capsys):
    assert main(["simulate", "-o", str(tmp_path), "--trials", "2", "--coupling", "0", "4"]) == 0
    result = xr.load_dataset(tmp_path / "volume_conduction.nc")
    assert_allclose(pd.read_csv(tmp_path / "ks.csv", index_col=0), result.ks)
    assert "i0=4" in capsys.readouterr().out
    assert imread(tmp_path / "volume_conduction.png").std() > 0.05


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("missing.edf -o out.nc", "no such file"),
        ("junk.edf -o out.nc", "cannot read junk.edf"),
        ("{} -o out.nc -m lag", "unknown measure"),
        ("{} -o out.nc --bands mu", "NAME=LOW-HIGH"),
        ("{} -o out.xls", ".nc, .csv, .mat"),
        ("{} -o junk.edf/out.nc", "cannot write"),
        ("table.csv -o table.csv", "is the input file"),
    ],
)
def test_a_fault_is_one_line_and_leaves_nothing(file, tmp_path, capsys, flags, message):
    (tmp_path / "junk.edf").write_text("not a recording")
    np.savetxt("table.csv", mixed_noise(2, 9).T)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["connect", *flags.format(file).split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
@pytest.mark.parametrize("name", ["out.nc", "out.csv", "out.mat"])
def test_a_full_disk_keeps_the_earlier_result(file, tmp_path, name):
    import resource

    (tmp_path / name).write_text("earlier")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "cophase", "connect", file, "-o", name],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr == f"cophase: error: cannot write {name}: File too large\n"
    assert (tmp_path / name).read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_help_loads_nothing_heavy():
    script = "import sys, cophase._cli as c; c._parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "scipy", "mne", "xarray", "matplotlib", "pandas"} & set(loaded)


def test_a_name_that_the_code_page_lacks_is_no_fault(file, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["connect", file, "-o", "对.nc"]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("command", ["connect", "hfrn --fmin 8 --fmax 10"])
def test_the_coherency_is_written_as_two_real_parts_that_describe_themselves(file, command):
    name, *flags = command.split()
    for output in ("out.nc", "out.csv"):
        assert main([name, file, "-o", output, "-m", "cohy", "--plot", "out.png", *flags]) == 0
    stored, call = xr.load_dataset("out.nc"), cp.hfrn if flags else cp.connectivity
    expected = call(file, "cohy", **{"fmin": 8, "fmax": 10} if flags else {}).cohy
    assert_array_equal(stored.cohy_real + 1j * stored.cohy_imag, expected)
    assert [w.attrs["symmetry"] for w in stored.values()] == ["symmetric", "antisymmetric"]
    assert pd.read_csv("out.csv")["cohy_imag"].dtype == float
