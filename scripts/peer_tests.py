"""Run mne-connectivity's own tests, from its installed package, on cophase.compat's functions.

It counts them by file, and sorts each failure into a known kind. Any other failure makes it exit
with 1. Nothing is fetched: a test that tries is skipped.
"""

import argparse
import functools
import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import mne_connectivity
import pytest

from cophase import CophaseWarning, compat

PEER = Path(mne_connectivity.__file__).parent
COMPUTING = (
    *("spectral_connectivity_epochs", "spectral_connectivity_time"),
    *("phase_slope_index", "phase_slope_index_time"),
    *("envelope_correlation", "symmetric_orth", "wsmi"),
    *("vector_auto_regression", "select_order"),
)


class Kind(NamedTuple):
    """The failures whose test and whose error match these patterns."""

    name: str
    reason: str
    test: str
    error: str


KINDS = [
    Kind(
        "missing reference data",
        "The test reads a file that the installed package lacks, so it fails there too.",
        r"test_wsmi_ground_truth_validation|test_multivariate_spectral_\w+_regression",
        r"^FileNotFoundError",
    ),
]


def kind_of(test, error):
    matching = (k for k in KINDS if re.search(k.test, test) and re.search(k.error, error))
    return next(matching, None)


def refuse_downloads(event, _):
    if event in ("socket.getaddrinfo", "socket.connect"):
        pytest.skip("it needs a download")


class Ours:
    """A plugin that puts our functions in the place of the peer's, and keeps the outcomes."""

    def __init__(self):
        self.theirs = {name: getattr(mne_connectivity, name) for name in COMPUTING}
        self.counts = defaultdict(Counter)
        self.failures = defaultdict(list)
        self.warnings = Counter()
        self.called = False

    def stand_in(self, name):
        """It never falls back on the peer's function."""

        @functools.wraps(getattr(compat, name, self.theirs[name]))
        def call(*args, **options):
            self.called = True
            return getattr(compat, name)(*args, **options)

        return call

    def holders(self):
        """Each place where one of the peer's modules or tests holds one of its functions."""
        return [
            (module, alias, name)
            for module in list(sys.modules.values())
            if str(vars(module).get("__file__")).startswith(str(PEER))
            for alias, value in vars(module).items()
            for name, function in self.theirs.items()
            if value is function
        ]

    def pytest_configure(self, config):
        config.addinivalue_line("markers", "timeout: of a plugin that is not needed")
        stand_ins = {name: self.stand_in(name) for name in COMPUTING}
        for module, alias, name in self.holders():
            setattr(module, alias, stand_ins[name])

    def pytest_collection_finish(self):
        if left := self.holders():
            pytest.exit(f"these would still call mne-connectivity: {left}")

    def pytest_runtest_logstart(self):
        self.called = False

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item, call):
        report = yield
        if report.when == "call" or not report.passed:
            idle = report.passed and not self.called
            self.counts[item.path.name]["passed without ours" if idle else report.outcome] += 1
        if report.failed:
            error = f"{call.excinfo.typename}: {call.excinfo.value}" if call.excinfo else "passed"
            self.failures[kind_of(item.name, error)].append((item.name, " ".join(error.split())))
        return report

    def pytest_warning_recorded(self, warning_message):
        if issubclass(warning_message.category, CophaseWarning):
            self.warnings[warning_message.category.code] += 1

    def print_summary(self):
        outcomes = ("passed", "failed", "skipped", "passed without ours")
        rows = dict(self.counts) | {"all": sum(self.counts.values(), Counter())}
        print(f"\n| file | {' | '.join(outcomes)} |\n|{' --- |' * (len(outcomes) + 1)}")
        for file, counts in rows.items():
            print(f"| {file} | {' | '.join(str(counts[outcome]) for outcome in outcomes)} |")
        print(f"\nOur warnings that no test expected: {dict(self.warnings) or 'none'}")
        for kind, failed in self.failures.items():
            if kind is not None:
                print(f"\n{kind.name} ({len(failed)}): {kind.reason}")
                print("  " + ", ".join(sorted({test.partition("[")[0] for test, _ in failed})))
        if unexplained := self.failures.get(None):
            print(f"\nUNEXPLAINED ({len(unexplained)}):")
            for test, error in unexplained:
                print(f"  {test}: {error[:300]}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-k", default="", help="run only the tests that match, as in pytest")
    parser.add_argument("--tb", default="no", help="the style of tracebacks, as in pytest")
    arguments = parser.parse_args()
    calls = re.compile(rf"\b({'|'.join(COMPUTING)})\b")
    files = [str(p) for p in sorted(PEER.rglob("test_*.py")) if calls.search(p.read_text("utf-8"))]
    sys.dont_write_bytecode = True  # the installed package stays as it is
    sys.addaudithook(refuse_downloads)
    ours = Ours()
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "pytest.ini")
        settings.write_text("[pytest]\n")
        options = [
            *("-c", str(settings), f"--rootdir={PEER}", f"--confcutdir={PEER}"),
            *("-q", "-rN", "-p", "no:cacheprovider", "--disable-warnings", f"--tb={arguments.tb}"),
            # The peer's tests turn warnings into errors, and ours tell of its faults.
            *("-W", "always::cophase.CophaseWarning", "-k", arguments.k),
            # MNE's metadata set this off in new versions of pandas, also without cophase.
            *("-W", "ignore:The inplace keyword in DataFrame"),
            # So does an old Matplotlib with a new pyparsing, as it is imported.
            *(
                "-W",
                "ignore:::matplotlib._fontconfig_pattern",
                "-W",
                "ignore:::matplotlib._mathtext",
            ),
        ]
        status = pytest.main([*options, *files], [ours])
    ours.print_summary()
    ran = status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
    return 0 if ran and None not in ours.failures else 1


if __name__ == "__main__":
    sys.exit(main())
