"""Time cophase against its peers on two threads, and check that the answers agree."""

import argparse
import sys

import mne
from threadpoolctl import threadpool_limits

from cases import CASES
from cophase import _core
from timing import duration, in_turns, row, table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"{', '.join(CASES)} (default: all)")
    names = parser.parse_args().cases or CASES
    if unknown := set(names) - set(CASES):
        parser.error(f"unknown cases: {', '.join(unknown)}")
    mne.set_log_level("error")
    threadpool_limits(2)
    info = _core.info()
    print(f"{info.isa}, {info.fft}, {info.n_threads} threads\n")
    table("work", "cophase", "fastest peer", "ratio", "aim", "answers differ by")
    wrong = []
    for name in names:
        try:
            case = CASES[name]()
        except FileNotFoundError as missing:
            row(name, f"skipped: {missing}", *[""] * 4)
            continue
        (ours, answer), *rest = in_turns([case.ours, *case.peers.values()])
        theirs = dict(zip(case.peers, rest, strict=True))
        fastest = min(theirs, key=lambda peer: theirs[peer][0])
        seconds = theirs[fastest][0] / case.share
        error = case.error(answer, next(iter(theirs.values()))[1])
        if not error <= case.tolerance:
            wrong.append(f"{name}: {error:.1e} is over {case.tolerance:.0e}")
        peer = f"{fastest}, {duration(seconds)}" + "†" * (case.share < 1)
        ratio = f"**{seconds / ours:.{0 if seconds > 10 * ours else 1}f}x**"
        row(case.work, duration(ours), peer, ratio, f"{case.target}x", f"{error:.0e}")
    print("\n† Run on about a tenth of the bands, surrogates or trials, and scaled up.")
    if wrong:
        sys.exit("The answers disagree. " + "; ".join(wrong))


if __name__ == "__main__":
    main()
