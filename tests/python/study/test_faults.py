import os
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import xarray as xr
from filelock import FileLock

from cophase._cli import main
from cophase.study._compute import pipeline
from studies import FLAGS, recording, rewritten, run, save, stamps, write_cohort

# The command, in a process that dies without warning just before its fifth subject's file is whole.
DYING = """
import os, pathlib, sys
from cophase._cli import main
replace = pathlib.Path.replace
pathlib.Path.replace = lambda a, b: os._exit(9) if b.name == "sub-5.nc" else replace(a, b)
main(sys.argv[1:])
"""


@pytest.fixture
def data(tmp_path, undrawn):
    return write_cohort(tmp_path / "data")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def assert_same(one, other):
    for name in ("global.csv", "edges.csv", "subjects.csv", "report.html"):
        assert (one / name).read_bytes() == (other / name).read_bytes()
    xr.testing.assert_identical(*(xr.load_dataset(out / "connectivity.nc") for out in (one, other)))


@pytest.mark.essential
@pytest.mark.slow
def test_a_killed_run_resumes(data, out, tmp_path):
    run(data, out, epoch=4)
    command = ["study", str(data), "-o", str(out), "--group", "Group", *FLAGS]
    assert subprocess.run([sys.executable, "-c", DYING, *command]).returncode == 9
    before = stamps(out)
    assert len(before) == 4 and not (out / "report.html").exists()
    assert main(command) == 0
    assert rewritten(before, out) == {f"sub-{number}" for number in range(5, 11)}
    assert not list(out.rglob(".partial*"))
    run(data, tmp_path / "whole")
    assert_same(out, tmp_path / "whole")


@pytest.mark.slow
def test_only_what_changed_is_computed_again(data, out):
    run(data, out)
    before = stamps(out)
    run(data, out, "Site", levels=["x", "y"], covariates=["Age"], equal_variance=True, alpha=0.01)
    assert stamps(out) == before

    changed = data / "sub-2_raw.fif"
    status = changed.stat()
    save(recording(12), data, 2)
    os.utime(changed, ns=(status.st_atime_ns, status.st_mtime_ns))
    (data / "sub-3_raw.fif").touch()
    damaged = out / "subjects" / "sub-4.nc"
    damaged.write_bytes(damaged.read_bytes()[:-100])
    (data / "sub-5_raw.fif").unlink()
    run(data, out)
    assert rewritten(before, out) == {"sub-2", "sub-4"} and "sub-5" not in stamps(out)

    before = stamps(out)
    run(data, out, reference=False)
    assert len(rewritten(before, out)) == 9


@pytest.mark.slow
def test_broken_and_unmatched_recordings_are_named(data, out):
    run(data, out)
    path = data / "sub-1_raw.fif"
    path.write_bytes(path.read_bytes()[:5000])
    save(recording(2).apply_function(lambda x: 0 * x), data, 2)
    (data / "sub-3_raw.fif").rename(data / "sub-30_raw.fif")
    study, said = run(data, out)
    assert study.subjects["status"].tolist() == ["skipped"] * 2 + ["analysed"] * 7 + [
        "no recording"
    ]
    assert study.connectivity.sizes["subject"] == len(stamps(out)) == 7
    for text in (said, study.report.read_text()):
        assert "skipped sub-1: cannot read" in text and "skipped sub-2" in text
        assert "matches sub-30_raw.fif" in text and "found for sub-3" in text


def test_the_reason_is_given_when_nobody_is_left(data, out):
    with pytest.raises(ValueError, match=r"10 of 10 recordings .*all 10 subjects: .*Nyquist"):
        run(data, out, bands={"high": (80, 90)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "Grup"}, "Group, Age, Site"),
        ({"levels": ["control", "MCI"]}, "AD, control"),
        ({"levels": ["AD"]}, "2 to 12 groups"),
        ({"group": "Age"}, "2 subjects or more"),
        ({"covariates": ["Sex"]}, "not a column"),
        ({"covariates": ["Group"]}, "nothing to test"),
        ({"correlate": ["Site"]}, "needs numbers"),
        ({"measure": "pli"}, "did you mean 'measures'"),
        ({"measures": ["pil"]}, "unknown measure"),
        ({"clean": {"ica": "nose"}}, "ica must be"),
        ({"hfrn": {"overlap": 2}}, "overlap"),
        ({"dynamic": {"measure": "psi"}}, "(?i)psi"),
        ({"dynamic": {"surrogates": 5}}, "n_surrogates"),
        ({"source": "beamformer"}, "sloreta"),
        ({"epoch": "5"}, "epoch must be a number"),
        ({"executor": 2}, "Executor"),
    ],
)
def test_wrong_settings_are_refused_before_any_work(data, out, options, message):
    with pytest.raises(ValueError, match=message):
        run(data, out, **options)
    assert not out.exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format_version = 2\nnew = 1", "upgrade"),
        ("levls = []", "did you mean 'levels'"),
        ("group = ", "not valid TOML"),
    ],
)
def test_wrong_configs(data, out, tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        run(data, out, config=tmp_path / "bad.toml")


def test_inputs_and_foreign_files_are_not_overwritten(data, out):
    with pytest.raises(ValueError, match="folder of the recordings"):
        run(data, data)
    out.mkdir()
    (out / "study.toml").write_text("seed = 1  # mine")
    with pytest.raises(ValueError, match="no study wrote it"):
        run(data, out, config=out / "study.toml")
    (out / "study.toml").unlink()
    run(data, out)
    with pytest.raises(ValueError, match="holds the input"):
        run(data, out, participants=out / "subjects.csv")
    assert len(pd.read_csv(out / "subjects.csv")) == 10


@pytest.mark.slow
def test_an_output_inside_the_data_is_not_taken_for_data(data):
    assert [run(data, data / "results")[1] for _ in range(2)] == ["", ""]


def test_two_runs_do_not_share_a_folder(data, out):
    study, _ = run(data, out)
    with FileLock(out / ".lock"), pytest.raises(ValueError, match="another study"):
        run(data, out)
    assert study.report.exists()


def test_recordings_are_let_go(data, out, monkeypatch):
    read, samples, alive = pipeline.fetch, [], []

    def watched(*args, **options):
        alive.append(sum(ref() is not None for ref in samples))
        rec = read(*args, **options)
        samples.append(weakref.ref(rec._data))
        return rec

    monkeypatch.setattr(pipeline, "fetch", watched)
    run(data, out)
    assert len(alive) == 10 and max(alive) == 0


@pytest.mark.slow
def test_workers_give_the_same_bits(tmp_path, data):
    distributed = pytest.importorskip("distributed")
    for number in range(5, 11):
        (data / f"sub-{number}_raw.fif").unlink()
    save(recording(1, seconds=30), data, 1)
    save(recording(3).apply_function(lambda x: 0 * x, "O2"), data, 3)

    def study(name, *flags):
        command = ["study", str(data), "-o", str(tmp_path / name), "--group", "Group"]
        assert main([*command, *FLAGS, "--clean", *flags]) == 0
        assert_same(tmp_path / "alone", tmp_path / name)

    study("alone")
    study("jobs", "--jobs", "2")
    with ThreadPoolExecutor(3) as threads:
        run(data, tmp_path / "threads", clean=True, executor=threads)
    assert_same(tmp_path / "alone", tmp_path / "threads")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        study("dask", "--scheduler", cluster.scheduler_address)
