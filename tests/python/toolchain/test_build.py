"""The build says what it lacks, and refuses a measure that has no kernel."""

import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

import check_build
from cophase import _core

ROOT = Path(__file__).resolve().parents[3]
COMPILER = os.environ.get("CXX", "c++")
on_x86_linux = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="needs x86-64 Linux"
)


def configure(folder, *options, **environment):
    packages = sysconfig.get_path("purelib")
    command = ["cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={packages}"]
    command += ["-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", *options]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@on_x86_linux
def test_fftw_without_a_static_archive_costs_no_kernel(tmp_path):
    def variable(name):
        command = ["pkg-config", f"--variable={name}", "fftw3"]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    if not variable("libdir"):
        pytest.skip("FFTW is not installed")
    for name in ("fftw3", "fftw3f"):
        shutil.copy(Path(variable("libdir"), f"lib{name}.so"), tmp_path)
        (tmp_path / f"{name}.pc").write_text(
            f"Name: {name}\nDescription: shared only\nVersion: 3.3\n"
            f"Libs: -L{tmp_path} -l{name}\nCflags: -I{variable('includedir')}\n"
        )
    python = ("-DCOPHASE_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}")
    done = configure(tmp_path / "build", *python, PKG_CONFIG_PATH=str(tmp_path))
    assert done.returncode == 0, done.stderr
    assert "COPHASE_STATIC_FFTW - Failed" in done.stdout
    commands = json.loads((tmp_path / "build" / "compile_commands.json").read_text())
    for wanted in ("-march=x86-64-v3", "-march=x86-64-v4", "fft/fftw.cpp"):
        assert any(wanted in entry["command"] for entry in commands), wanted


@on_x86_linux
def test_a_compiler_without_the_wide_kernels_stops_the_build_unless_told_to_go_on(tmp_path):
    old = tmp_path / "old-c++"
    old.write_text(f'#!/bin/sh\ncase "$*" in *x86-64-v4*) exit 1;; esac\nexec {COMPILER} "$@"\n')
    old.chmod(0o755)
    for options, status in (([], 1), (["-DCOPHASE_WIDE_KERNELS=OFF"], 0)):
        done = configure(tmp_path / "build", *options, CXX=str(old))
        assert done.returncode == status
        assert "lacks the AVX2 and AVX-512 kernels" in done.stderr


@pytest.mark.parametrize(
    ("row", "compiles"),
    [
        ("", True),
        ('fresh, "", "", analytic', False),
        ('pli, "", "", welch', False),
    ],
    ids=["as it is", "no kernel", "a kernel of another family"],
)
def test_a_row_needs_its_kernel_to_compile(tmp_path, row, compiles):
    include = shutil.copytree(ROOT / "cpp" / "include", tmp_path / "include")
    rest = "kSymmetric, kPerWindow, 0, kSigned, kValue, kIgnoresMixing, kMayOverlap, kStays"
    with (include / "cophase" / "detail" / "measures.def").open("a") as table:
        table.write(row and f"COPHASE_MEASURE(kNew, {row}, {rest})\n")
    unit = ("ISA=baseline", "UNIT=unit", "SINGLE=1", "VECTOR_BYTES=16")
    command = [COMPILER, "-std=c++17", "-fsyntax-only", f"-I{include}", f"-I{ROOT}/cpp/src"]
    command += [*(f"-DCOPHASE_{name}" for name in unit), ROOT / "cpp/src/kernels/table.cpp"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode == 0) == compiles, done.stderr
    assert compiles or "_kernel" in done.stderr


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, ""),
        ({"built_isas": ["baseline"], "isa": "baseline"}, "only these kernels were built"),
        ({"isa": "baseline"}, "the processor runs avx2"),
        ({"fft": "eigen"}, "FFTW is missing"),
    ],
)
def test_a_wheel_is_checked_for_what_was_built_and_what_runs(change, fault):
    whole = {"built_isas": ["baseline", "avx2", "avx512"], "processor_isas": ["baseline", "avx2"]}
    info = SimpleNamespace(**whole | {"isa": "avx2", "fft": "fftw-3.3.10"} | change)
    found = " ".join(check_build.faults(info, "x86_64", "Linux"))
    assert fault in found
    assert bool(found) == bool(fault)


@on_x86_linux
def test_this_build_has_every_kernel_and_knows_the_processor():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    info = _core.info()
    assert info.built_isas == ["baseline", "avx2", "avx512"]
    assert ("avx2" in info.processor_isas) == ("avx2" in flags)
    assert ("avx512" in info.processor_isas) == ("avx512vl" in flags)


def test_a_host_built_by_scikit_build_gets_no_python_module(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.21)\nproject(host CXX)\ninclude(FetchContent)\n"
        f'FetchContent_Declare(cophase SOURCE_DIR "{ROOT.as_posix()}")\n'
        "FetchContent_MakeAvailable(cophase)\n"
        'if(TARGET _core OR NOT TARGET cophase)\n  message(FATAL_ERROR "targets")\nendif()\n'
    )
    options = ("-S", tmp_path, "-DSKBUILD=2", "-DSKBUILD_PROJECT_NAME=host")
    done = configure(tmp_path / "build", *options)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("system", ["macos", "windows"])
def test_cibuildwheel_evaluates_the_environment(system):
    from cibuildwheel.bashlex_eval import evaluate

    def answer(command, _):
        assert not {"|", ";", "&&"} & set(command)
        return "14.5"

    config = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["cibuildwheel"]
    for value in config[system]["environment"].values():
        assert "$" not in evaluate(f'"{value}"', {}, answer)
