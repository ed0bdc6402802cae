"""Data flow one way: a folder uses only those before it, and only what they offer."""

import ast
import importlib
import re
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "python" / "cophase"
ORDER = (
    *("_core", "_base", "_eeg", "_io", "_preprocess", "_engine", "source", "simulate", "graph"),
    *("compat", "sklearn"),
    *("_features", "stats", "plot", "study", "_cli", "__main__"),
)
STAGES = ("_settings", "_compute", "_cohort", "_analyses", "_report")
CPP_ORDER = (
    *("cophase", "kernels", "support", "fft", "signal", "pipeline", "measures", "surrogates"),
    *("graph", "stats", "simulate", "info"),
)
# What the package's root takes from each folder.
HOMES = {
    name: node.module or name
    for node in ast.parse((PACKAGE / "__init__.pyi").read_text()).body
    for name in (alias.name for alias in node.names)
}


def used(source):
    """Each name of the package that the source imports or reaches, without ``cophase``."""
    tree, roots = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import hides its folder"
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            roots |= {alias.asname or alias.name: start + alias.name for alias in node.names}
            yield from (start + alias.name for alias in node.names)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            root, _, rest = ast.unparse(node).partition(".")
            if root in roots and re.fullmatch(r"[\w.]+", rest):
                yield f"{roots[root]}.{rest}"


def faults(folder, source):
    for name in sorted(set(used(source))):
        root, other, member, *_ = [*name.split("."), "", ""]
        if root != "cophase" or other in ("", folder):
            continue
        if ORDER.index(HOMES.get(other, other)) > ORDER.index(folder):
            yield f"{name} comes later"
        elif member and other not in HOMES.keys() - set(ORDER):
            if (PACKAGE / other / member).is_dir() or (PACKAGE / other / f"{member}.py").exists():
                yield f"{name} is private"
            elif not hasattr(importlib.import_module(f"cophase.{other}"), member):
                yield f"{name} is not offered"


def test_python_folders_keep_their_order_and_their_privacy():
    files = [path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"]
    found = [
        f"{path.relative_to(PACKAGE)}: {fault}"
        for path in files
        for fault in faults(
            path.relative_to(PACKAGE).parts[0].removesuffix(".py"), path.read_text()
        )
    ]
    assert len(files) > 100
    assert found == []


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("from cophase import plot", "later"),
        ("def f():\n    from cophase.study import run", "later"),
        ("import cophase as cp\ncp.study.run()", "later"),
        ("from cophase._eeg._channels import select", "private"),
        ("from cophase._eeg import _channels", "private"),
        ("from cophase import _io\n_io.formats.edf", "private"),
        ("from cophase import _eeg\n_eeg.nothing", "not offered"),
    ],
)
def test_the_check_sees_each_way_round_it(source, fault):
    assert fault in " ".join(faults("stats", source))


def study_imports(changed=None):
    """Each module of the study, with those that it uses: inside functions and for types, too."""
    home = PACKAGE / "study"
    sources = {
        ".".join(path.relative_to(home).with_suffix("").parts).removesuffix(".__init__"): (
            path.read_text()
        )
        for path in home.rglob("*.py")
    } | (changed or {})

    def module(name):
        return name if name in sources or not name else module(name.rpartition(".")[0])

    start = "cophase.study."
    return {
        own: {module(name.removeprefix(start)) for name in used(source) if name.startswith(start)}
        for own, source in sources.items()
    }


def later_stages(imports):
    """The modules beside the stages, such as ``_run``, come after them all."""

    def place(module):
        stage = module.partition(".")[0]
        return STAGES.index(stage) if stage in STAGES else len(STAGES)

    return [(own, other) for own in imports for other in imports[own] if place(other) > place(own)]


def test_each_stage_of_the_study_uses_only_those_before_it_and_no_module_itself():
    imports = study_imports()
    assert "_settings.settings" in imports["_cohort.design"]
    assert later_stages(imports) == []
    TopologicalSorter(imports).prepare()


def test_the_check_of_the_stages_sees_a_later_one_and_a_circle():
    late = "def f():\n    from cophase.study._report import page"
    assert later_stages(study_imports({"_cohort.align": late})) == [
        ("_cohort.align", "_report.page")
    ]
    circle = "from cophase.study._cohort.cohort import Cohort"
    with pytest.raises(CycleError):
        TopologicalSorter(study_imports({"_cohort.align": circle})).prepare()


def test_cpp_folders_keep_their_order():
    source = ROOT / "cpp" / "src"
    pairs = {
        (path.relative_to(source).parts[0].removesuffix(".cpp"), other)
        for path in source.rglob("*.[ch]pp")
        for other in re.findall(r'#include "(\w+)/', path.read_text())
    }
    assert ("measures", "pipeline") in pairs
    assert [
        (own, other) for own, other in pairs if CPP_ORDER.index(other) > CPP_ORDER.index(own)
    ] == []


@pytest.mark.parametrize("folder", ["bindings", "examples", "include"])
def test_users_of_the_core_include_only_its_public_headers(folder):
    cpp = ROOT / "cpp"
    private = {path.relative_to(cpp / "src").as_posix() for path in (cpp / "src").rglob("*.hpp")}
    included = {
        (path.name, header)
        for path in (cpp / folder).rglob("*.[ch]pp")
        for header in re.findall(r'#\s*include\s*["<](.*)[">]', path.read_text())
    }
    assert "support/checks.hpp" in private
    assert any(header.startswith("cophase/") for _, header in included)
    assert sorted(pair for pair in included if pair[1] in private or ".." in pair[1]) == []


@pytest.mark.parametrize("folder", ["bindings", "examples"])
def test_users_of_the_core_get_no_path_to_its_private_headers(folder):
    build = (ROOT / "cpp" / folder / "CMakeLists.txt").read_text()
    assert re.findall(r"include_directories|\bsrc\b", build) == []


@pytest.mark.parametrize(
    ("code", "spared"),
    [
        ("import cophase", {"numpy", "cophase._core"}),
        ("from cophase import connectivity, dynamic", {"mne", "xarray", "scipy"}),
        ("import cophase.study._compute.computation", {"cophase.stats", "cophase.plot"}),
    ],
)
def test_nothing_loads_before_it_is_needed(code, spared):
    script = f"{code}; import sys; print(*sys.modules)"
    assert not spared & set(
        subprocess.check_output([sys.executable, "-c", script], text=True).split()
    )
