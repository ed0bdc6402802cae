"""Each warning has a code, by which it can be filtered."""

import ast
import pickle
import re
import subprocess
import sys
import warnings
from pathlib import Path

import mne
import numpy as np
import pytest

import cophase as cp
import warnings_table
from cophase._base import CODES

PACKAGE = Path(__file__).resolve().parents[3] / "python" / "cophase"
HOME = PACKAGE / "_base" / "_warnings.py"
BOTH = ["band-cut-at-nyquist", "flat-channels"]


def warn_twice():
    x = np.random.default_rng(0).standard_normal((3, 2000))
    x[1] = 0
    cp.connectivity(x, "pli", sfreq=100, bands={"high": (30, 60)})


def caught_after(call, **ignored):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if ignored:
            warnings.filterwarnings("ignore", **ignored)
        call()
    return caught


@pytest.mark.parametrize(
    ("ignored", "left"),
    [
        ({}, BOTH),
        ({"category": cp.CophaseWarning.of("flat-channels")}, ["band-cut-at-nyquist"]),
        ({"category": cp.CophaseWarning.of("slow-drift")}, BOTH),
        ({"category": cp.CophaseWarning}, []),
        ({"category": UserWarning}, []),
        ({"category": RuntimeWarning}, BOTH),
        ({"message": "flat channels", "category": UserWarning}, ["band-cut-at-nyquist"]),
    ],
)
def test_a_filter_silences_what_it_names_and_no_more(ignored, left):
    caught = caught_after(warn_twice, **ignored)
    assert [warning.message.code for warning in caught] == left
    assert all(warning.filename == __file__ for warning in caught)


def test_one_kind_can_be_an_error():
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("error", cp.CophaseWarning.of("flat-channels"))
        with pytest.raises(cp.CophaseWarning, match=r"^flat channels"):
            warn_twice()


def test_a_misspelt_code_is_refused():
    with pytest.raises(ValueError, match=r"no warning has the code 'flat-channel'.*flat-channels"):
        cp.CophaseWarning.of("flat-channel")


def test_compat_warns_with_a_code_and_as_mne_connectivity_does():
    pytest.importorskip("mne_connectivity")
    from cophase.compat import spectral_connectivity_epochs

    def too_early():
        x = np.random.default_rng(0).standard_normal((4, 2, 200))
        spectral_connectivity_epochs(x, method="coh", sfreq=100, tmin=-1)

    with mne.use_log_level("warning"):
        (warning,) = caught_after(too_early)
        assert (warning.message.code, warning.filename) == ("compat-time-range", __file__)
        assert caught_after(too_early, category=RuntimeWarning) == []
        assert caught_after(too_early, category=cp.CophaseWarning) == []
    with mne.use_log_level("error"):
        assert caught_after(too_early) == []


def test_warnings_keep_their_codes_in_another_process():
    sent = pickle.dumps([cp.CophaseWarning.of(code)("words") for code in CODES])
    script = "import pickle, sys; print(*(f'{w.code}:{w}' for w in pickle.load(sys.stdin.buffer)))"
    printed = subprocess.check_output([sys.executable, "-c", script], input=sent)
    assert printed.decode().split() == [f"{code}:words" for code in CODES]
    assert list(map(type, pickle.loads(sent))) == list(map(cp.CophaseWarning.of, CODES))


def is_code(node):
    """One of `CODES`, a choice between such, or a code that is passed on under that name."""
    if isinstance(node, ast.IfExp):
        return is_code(node.body) and is_code(node.orelse)
    if isinstance(node, ast.Constant):
        return node.value in CODES
    return node is not None and ast.unparse(node).rpartition(".")[2] == "code"


def without_a_code(source):
    """The lines that warn without a code, or by another way than the package's `warn`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and not node.module.startswith("cophase"):
            if any(alias.name in ("warn", "warn_explicit") for alias in node.names):
                yield node.lineno
        elif isinstance(node, ast.Call):
            owner, _, name = ast.unparse(node.func).rpartition(".")
            if name in ("warn", "warn_explicit"):
                named = (word.value for word in node.keywords if word.arg == "code")
                code = node.args[1] if len(node.args) > 1 else next(named, None)
                if owner.partition(".")[0] in ("warnings", "mne") or not is_code(code):
                    yield node.lineno


def test_each_warning_in_the_package_has_a_code():
    found = [
        f"{path.relative_to(PACKAGE)}:{line}"
        for path in sorted(PACKAGE.rglob("*.py"))
        if path not in (HOME, PACKAGE / "compat" / "_warnings.py")
        for line in without_a_code(path.read_text(encoding="utf-8"))
    ]
    assert found == [], "call cophase._base.warn with a message and one of its CODES"


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("warn('a')", True),
        ("_base.warn('a', 'no-such-code')", True),
        ("warn('a', 'slow-drift' if b else 'no-such-code')", True),
        ("warn('a', other)", True),
        ("warnings.warn('a', code)", True),
        ("mne.utils.warn('a', code)", True),
        ("from mne.utils import warn", True),
        ("self.warn('a', 'slow-drift')", False),
        ("warn('a', code=caught.code)", False),
    ],
)
def test_the_check_sees_a_warning_without_a_code(source, found):
    assert bool(list(without_a_code(source))) == found


def test_each_code_is_used_and_explained():
    strings = {
        node.value
        for path in PACKAGE.rglob("*.py")
        if path != HOME
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant)
    }
    assert sorted(CODES.keys() - strings) == []
    for code, meaning in CODES.items():
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code)
        assert meaning.endswith(".") and "|" not in meaning


def test_the_page_lists_the_codes():
    page = warnings_table.PAGE.read_text(encoding="utf-8")
    assert warnings_table.renewed(page) == page, "run scripts/warnings_table.py"
    assert all(f"| `{code}` |" in page for code in CODES)
