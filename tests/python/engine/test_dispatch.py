"""Every instruction set gives right answers; the rest of the suite runs on the widest."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from cophase import _core

HERE = Path(__file__).parent


def run(isa, *arguments):
    return subprocess.run(
        [sys.executable, "-m", *arguments],
        env=os.environ | {"COPHASE_ISA": isa},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("isa", ["baseline", "avx2", "avx512"])
def test_the_kernels_pass_on(isa):
    if isa not in _core.info().isas:
        pytest.skip(f"this processor cannot run {isa}")
    assert f"instruction set  {isa} " in run(isa, "cophase", "info").stdout
    if isa != _core.info().isa:
        topics = ("measures", "filter", "spectrum", "surrogates", "hfrn", "dynamic")
        files = [HERE.parent / "simulate", *(HERE / f"test_{topic}.py" for topic in topics)]
        done = run(isa, "pytest", "-q", "-p", "no:cacheprovider", *files)
        assert done.returncode == 0, done.stdout


def test_an_unknown_instruction_set_is_refused():
    done = run("sse9", "cophase", "info")
    assert done.returncode == 2
    assert "COPHASE_ISA is 'sse9'" in done.stderr
