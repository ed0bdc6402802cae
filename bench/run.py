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
    compiled = (case.numba, case.hypyp)
    calls = [
        partial(case.ours, precision),
        lambda: case.join(shared(part, case.parts)),
        lambda: case.join(list(map(part, case.parts))),
        *(partial(peer, precision) for peer in compiled if peer),
    ]
    (ours, found), *theirs = in_turns(calls)
    mine, tolerance = case.answer(found), case.tolerance[precision == "double"]
    gap = max(gaps.between(case.work, mine, answer, tolerance) for _, answer in theirs)
    processes, threads, *others = (seconds / case.share for seconds, _ in theirs)
    ratios = [ratio(others.pop(0), ours) if peer else "" for peer in compiled]
    return duration(ours), ratio(min(threads, processes), ours), *ratios, f"{gap:.0e}"


def as_usual(case, gaps):
    """A row for each tool."""

    def numpy():
        with threadpool_limits(1):
            return case.join([case.numpy("double", part) for part in case.parts])

    tools = [case.usual or ("NumPy", numpy)]
    if case.hypyp:
        tools.append(("HyPyP", partial(case.hypyp, "double")))
    calls = [case.usual_answer or partial(case.ours, "single"), *(call for _, call in tools)]
    (ours, found), *others = in_turns(calls)
    mine = found if case.usual_answer else case.answer(found)
    for (name, _), (theirs, answer) in zip(tools, others, strict=True):
        gap = gaps.between(case.work, mine, np.asarray(answer), case.usual_tolerance)
        yield duration(ours), name, ratio(theirs / case.share, ours), f"{gap:.0e}"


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
        table("work", "cophase", "NumPy", "Numba", "HyPyP", "answers differ by")
        for case in cases:
            row(case.work, *like_for_like(case, precision, gaps))
    print("\nAgainst what a user would run\n")
    table("work", "cophase", "peer", "ratio", "answers differ by")
    for case in cases:
        for cells in as_usual(case, gaps):
            row(case.work, *cells)
    gaps.exit_if_wrong()


if __name__ == "__main__":
    main()
