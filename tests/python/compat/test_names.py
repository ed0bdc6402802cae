"""cophase.compat has mne-connectivity's names and modules; what computes is ours."""

import importlib
import inspect
import subprocess
import sys
from pathlib import Path

import mne_connectivity
import pytest

import peer_tests
from cophase import compat

MODULES = "base datasets decoding effective envelope io spectral utils vector_ar viz wsmi".split()  # noqa: SIM905


def starred(module):
    """What ``import *`` gives, without what the module has merely imported from elsewhere."""
    names = {}
    exec(f"from {module} import *", names)
    return {
        name: value
        for name, value in names.items()
        if getattr(value, "__module__", getattr(value, "__name__", "")).startswith(
            ("mne_connectivity", "cophase")
        )
        and name not in ("tests", "conftest")
    }


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def test_no_name_is_missing_or_added():
    for module in ("", *(f".{name}" for name in MODULES)):
        ours, theirs = (starred(root + module) for root in ("cophase.compat", "mne_connectivity"))
        assert sorted(ours.keys() ^ theirs.keys()) == [], module


@pytest.mark.parametrize("module", ["", *(f".{name}" for name in MODULES), ".vector_ar.var"])
def test_what_computes_is_ours_with_their_arguments_and_the_rest_is_theirs(module):
    peer = importlib.import_module(f"mne_connectivity{module}")
    names = starred(f"cophase.compat{module}")
    assert names
    for name, value in names.items():
        if inspect.ismodule(value):
            assert value is importlib.import_module(f"cophase.compat{module}.{name}")
        elif name in peer_tests.COMPUTING:
            assert value.__module__.startswith("cophase.compat._")
            assert parameters(value) == parameters(getattr(peer, name))
        else:
            assert value is getattr(peer, name)


def test_the_version_is_theirs():
    assert compat.__version__ == mne_connectivity.__version__


@pytest.mark.slow
def test_a_module_can_be_the_first_import():
    script = (
        "from cophase.compat.viz.circle import plot_connectivity_circle as circle\n"
        "from cophase.compat.wsmi import wsmi\n"
        "import cophase.compat as mne_connectivity\n"
        "assert mne_connectivity.viz.plot_connectivity_circle is circle\n"
        "assert mne_connectivity.wsmi is wsmi"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("broken", [False, True])
def test_the_peers_tests_run_on_our_functions(broken):
    """Its tests of envelopes import them from a submodule."""
    script = "import peer_tests, sys\n"
    if broken:
        script += "peer_tests.compat.symmetric_orth = lambda z, **_: z\n"
    done = subprocess.run(
        [sys.executable, "-c", f"{script}sys.exit(peer_tests.main())", "-k", "symmetric_orth"],
        cwd=Path(peer_tests.__file__).parent,
        capture_output=True,
        text=True,
    )
    assert done.returncode == broken
    assert ("| all | 0 | 3 |" if broken else "| all | 3 | 0 |") in done.stdout
