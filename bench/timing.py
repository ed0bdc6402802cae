"""How every figure is timed."""

import functools
import sys
import time

import loky
import numpy as np


@functools.cache
def _two_processes():
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return loky.ProcessPoolExecutor(2, env=one_thread)


def shared(function, parts):
    """``function`` of each part, on two processes that stay alive and keep their own input."""
    return list(_two_processes().map(function, parts))


class Gaps:
    """The answers that differ by more than they may."""

    def __init__(self):
        self.wrong = []

    def between(self, work, ours, theirs, tolerance):
        gap = np.abs(ours - theirs).max()
        if not gap <= tolerance:
            self.wrong.append(f"{work}: {gap:.1e} is over {tolerance:.0e}")
        return gap

    def exit_if_wrong(self):
        if self.wrong:
            sys.exit("The answers disagree. " + "; ".join(self.wrong))


def best(call, seconds=2.0, least=1):
    """The shortest of the runs that fit in ``seconds``, and the call's result."""
    time.sleep(0.15)  # the idle threads of the last library to run keep spinning for a while
    times = []
    while len(times) < least or sum(times) < seconds:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(calls, rounds=4, patience=15):
    """`best` of each call. They take turns, so that a busy spell of the machine slows them all."""
    start, found = time.perf_counter(), []
    while len(found) < 2 or (len(found) < rounds and time.perf_counter() - start < patience):
        found.append([best(call, 0.5) for call in calls])
    return [min(runs, key=lambda run: run[0]) for runs in zip(*found, strict=True)]


def duration(seconds):
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def ratio(theirs, ours):
    return f"{theirs / ours:.{0 if theirs > 10 * ours else 1}f}x"


def table(*header):
    row(*header)
    row(*["---"] * len(header))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
