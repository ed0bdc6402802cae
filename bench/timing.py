"""How every figure is timed."""

import time


def best(call, seconds=2.0, least=1):
    """The shortest of the runs that fit in ``seconds``, and the call's result."""
    time.sleep(0.3)  # the idle threads of the last library to run keep spinning for a while
    times = []
    while len(times) < least or sum(times) < seconds:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(calls, rounds=4, patience=60):
    """`best` of each call. They take turns, so that a busy spell of the machine slows them all."""
    start, found = time.perf_counter(), []
    while len(found) < rounds and time.perf_counter() - start < patience:
        found.append([best(call, 1) for call in calls])
    return [min(runs, key=lambda run: run[0]) for runs in zip(*found, strict=True)]


def duration(seconds):
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def table(*header):
    row(*header)
    row(*["---"] * len(header))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
