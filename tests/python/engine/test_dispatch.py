"""Every instruction set gives right answers; the rest of the suite runs on the widest."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from cophase import _core

HERE = Path(__file__).parent
ROOT = HERE.parents[2]
# A jackknife is compared as a whole, by test_psi_equals_the_plain_jackknife in test_measures.py.
COMPARED_IN_PYTHON = {"psi.norms", "psi.add_bin", "psi.finish"}


def run(isa, *arguments):
    return subprocess.run(
        [sys.executable, "-m", *arguments],
        env=os.environ | {"COPHASE_ISA": isa},
        capture_output=True,
        text=True,
    )


@pytest.mark.slow
@pytest.mark.parametrize("isa", ["baseline", "avx2", "avx512"])
@pytest.mark.parametrize(
    "cases", [["--quick"], pytest.param([], marks=pytest.mark.slow)], ids=["sample", "all"]
)
def test_the_kernels_pass_on(isa, cases):
    if isa not in _core.info().isas:
        pytest.skip(f"this processor cannot run {isa}")
    assert f"instruction set  {isa} " in run(isa, "cophase", "info").stdout
    if isa != _core.info().isa:
        topics = ("measures", "filter", "spectrum", "surrogates", "hfrn", "dynamic")
        files = [HERE / f"test_{topic}.py" for topic in topics]
        files += [
            HERE.parent / "simulate" / "test_simulate.py",
            f"{HERE}/test_spectral.py::test_every_method_agrees_with_mne_connectivity",
            f"{HERE}/test_direction.py::test_all_four_follow_their_formulas",
            f"{HERE}/test_groups.py::test_they_follow_their_formulas",
        ]
        done = run(isa, "pytest", "-q", "-p", "no:cacheprovider", *cases, *files)
        assert done.returncode == 0, done.stdout


def kernels():
    """Each function pointer in the parts of kernels::Table, as in fft.hilbert."""
    api = (ROOT / "cpp/src/kernels/api.hpp").read_text()
    structs = dict(re.findall(r"^struct (\w+) \{$(.*?)^\};", api, re.MULTILINE | re.DOTALL))
    pointers = re.compile(r"\(\*(\w+)\)\(")
    parts = re.findall(r"^  (\w+)(?:<T>)? (\w+)(?:\[\w+\])?;", structs["Table"], re.MULTILINE)
    inner = {f"{part}.{f}" for kind, part in parts for f in pointers.findall(structs.get(kind, ""))}
    return inner | set(pointers.findall(structs["Table"]))


def test_each_kernel_is_compared_with_its_formula():
    """Add a C++ test with the kernel's name in its title; CTest runs it on each instruction set."""
    tests = "".join(path.read_text() for path in (ROOT / "tests/cpp").glob("*/test_*.cpp"))
    titles = " ".join(re.findall(r'^TEST_CASE\w*\(\s*"([^"]*)"', tests, re.MULTILINE))
    assert kernels() - set(re.findall(r"\w+\.\w+", titles)) == COMPARED_IN_PYTHON


def test_an_unknown_instruction_set_is_refused():
    done = run("sse9", "cophase", "info")
    assert done.returncode == 2
    assert "COPHASE_ISA is 'sse9'" in done.stderr
