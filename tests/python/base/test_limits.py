"""What cannot fit is refused at once."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cophase import _base
from cophase._cli import main
from recordings import white
from studies import write_cohort

# Prints the last words of each call that it is given, in 3 GB of address space.
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 << 30,) * 2)
import mne, numpy as np, pandas as pd, xarray as xr, cophase as cp
x = np.random.default_rng(0).normal(size=(3, 4000))
raw = mne.io.RawArray(x, mne.create_info(3, 200, "eeg"), verbose="error")
def networks(n):
    coords = {"subject": range(n), "node_from": list("abc"), "node_to": list("abc")}
    return xr.DataArray(np.ones((n, 3, 3)), coords, name="pli"), ["a", "b"] * (n // 2)
for call in sys.argv[1:]:
    try:
        eval(call)
        print("no error")
    except Exception as error:
        print(repr(error))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_too_much_of_anything_is_refused_under_a_cap(tmp_path):
    study = f"cp.study.run({str(write_cohort(tmp_path / 'data'))!r}, 'out', 'Group', "
    calls = {
        "cp.stats.network_statistic(*networks(20), n_permutations=10**8)": "n_permutations",
        "cp.stats.max_statistic(*networks(2000), n_permutations=10**6)": "GB of memory",
        study + "n_permutations=10**7)": "n_permutations",
        study + "dynamic={'n_surrogates': 10**12})": "n_surrogates",
        study + "order=10**9)": "order",
        "cp.connectivity(raw, order=10**9)": "order",
        "cp.bandpass(x, 200, (8, 13), 10**10)": "order",
        "cp.preprocess(raw, highpass=1e-7)": "highpass",
        "cp.surrogates(x, 10**6)": "GB of memory",
    }
    command = [sys.executable, "-c", CAPPED, *calls]
    said = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=100).splitlines()
    for line, words in zip(said, calls.values(), strict=True):
        assert line.startswith("ValueError") and words in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("groups", "files", "left"),
    [
        (
            "0::/user.slice/job/step",
            {"user.slice/job/step/memory.max": "max", "user.slice/job/memory.max": 300},
            300,
        ),
        ("5:cpu:/other\n4:memory:/slurm/job", {"memory/slurm/job/memory.limit_in_bytes": 300}, 300),
        (
            "0::/job/step",
            {
                "job/step/memory.max": 300,
                "job/step/memory.current": 100,
                "job/memory.max": 900,
                "job/memory.current": 880,
                "job/memory.stat": "file 90\nactive_file 60\ninactive_file 30",
            },
            50,
        ),
        (
            "4:memory:/job",
            {
                "memory/job/memory.limit_in_bytes": 300,
                "memory/job/memory.usage_in_bytes": 290,
                "memory/job/memory.stat": "inactive_file 5\ntotal_inactive_file 200",
            },
            210,
        ),
        ("0::/", {"memory.max": 300, "memory.current": 310}, 0),
    ],
    ids=["a parent in v2", "v1", "a parent that others fill", "cached files in v1", "overdrawn"],
)
def test_the_memory_is_what_the_own_control_groups_leave(groups, files, left, monkeypatch):
    texts = {f"/sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()}
    texts["/proc/self/cgroup"] = f"{groups}\n"
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_text", lambda path: texts.get(path.as_posix(), ""))
        available = _base.available_memory()
    assert available == left


def test_a_result_too_large_for_mat_is_refused_before_the_work(tmp_path, capsys):
    raw = white(20, names=[f"E{i}" for i in range(500)])
    np.save(tmp_path / "a.npy", raw.get_data().astype("f4"))
    flags = ["--sfreq", "200", "--no-average", "--epoch", "1", "-o", str(tmp_path / "a.mat")]
    assert main(["hfrn", str(tmp_path / "a.npy"), *flags]) == 2
    assert "holds 4 GB of a measure, and this one has 5.5 GB" in capsys.readouterr().err
