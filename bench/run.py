"""Time cophase against its peers on two cores, and check that the answers agree."""

import argparse
from functools import partial

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from cases import CASES
from cophase import _core
from timing import Gaps, duration, in_turns, ratio, row, shared, table
from work import TYPES


def like_for_like(case, precision, gaps):
    """NumPy counts at the better of one process with two threads, and two processes with one."""
    part = partial(case.numpy, precision)
    calls = [
        partial(case.ours, precision),
        lambda: case.join(shared(part, case.parts)),
        lambda: case.join(list(map(part, case.parts))),
        *([partial(case.numba, precision)] if case.numba else []),
    ]
    (ours, found), *theirs = in_turns(calls)
    mine, tolerance = case.answer(found), case.tolerance[precision == "double"]
    gap = max(gaps.between(case.work, mine, answer, tolerance) for _, answer in theirs)
    numpy, *numba = min(theirs[0][0], theirs[1][0]), *(seconds for seconds, _ in theirs[2:])
    ratios = [ratio(seconds / case.share, ours) for seconds in (numpy, *numba)]
    return duration(ours), *[*ratios, ""][:2], f"{gap:.0e}"


def as_usual(case, gaps):
    def numpy():
        with threadpool_limits(1):
            return case.join([case.numpy("double", part) for part in case.parts])

    name, call = case.usual or ("NumPy", numpy)
    calls = [case.usual_answer or partial(case.ours, "single"), call]
    (ours, found), (theirs, answer) = in_turns(calls)
    mine = found if case.usual_answer else case.answer(found)
    gap = gaps.between(case.work, mine, np.asarray(answer), case.usual_tolerance)
    return duration(ours), name, ratio(theirs / case.share, ours), f"{gap:.0e}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"{', '.join(CASES)} (default: all)")
    names = parser.parse_args().cases or CASES
    if unknown := set(names) - set(CASES):
        parser.error(f"unknown cases: {', '.join(unknown)}")
    mne.set_log_level("error")
    threadpool_limits(2)
    info, gaps, cases = _core.info(), Gaps(), [CASES[name]() for name in names]
    print(f"{info.isa}, {info.fft}, {info.n_threads} threads")
    for precision in TYPES:
        print(f"\nLike for like, in {precision} precision\n")
        table("work", "cophase", "NumPy", "Numba", "answers differ by")
        for case in cases:
            row(case.work, *like_for_like(case, precision, gaps))
    print("\nAgainst what a user would run\n")
    table("work", "cophase", "peer", "ratio", "answers differ by")
    for case in cases:
        row(case.work, *as_usual(case, gaps))
    gaps.exit_if_wrong()


if __name__ == "__main__":
    main()
