"""cophase alone: threads, precisions, instruction sets, and the share of the hardware's limit."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from cophase import _core
from timing import best, duration, in_turns, row, table
from work import JOBS

PAIRS_68, PAIRS_19 = 68 * 67 // 2, 19 * 18 // 2
# Per job: its pair-samples, and the single-precision vector operations per lane that its inner
# loops need. Transforms, data movement and Python count as overhead.
COUNTS = {
    "pli": (PAIRS_68 * 25_000, PAIRS_68 * 25_000 * 3),
    "aec": (PAIRS_68 * 25_000, PAIRS_68 * 25_000 * 31),
    "mscoh": (PAIRS_68 * 25_000, PAIRS_68 * 10 * 141 * 8 * 4),
    "psi": (PAIRS_19 * 60_000, PAIRS_19 * 60 * 139 * 25 * 2),
    "hfrn": (PAIRS_68 * 30_000 * 137, PAIRS_68 * 30_000 * 137 * 34),
    "decimated": (PAIRS_68 * 30_000 * 137, PAIRS_68 * 12 * 192 * 137 * 35),
    "surrogates": (PAIRS_19 * 12_000 * 1001, PAIRS_19 * 39 * 88 * 8 * 4 * 1001),
    "kuramoto": (None, 20 * 69 * 64 * 3000 * 4 * 27),
}


def peak(isa):
    width = {"baseline": 16, "avx2": 32, "avx512": 64}[isa]
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "peak"
        flags = ["-O2", "-march=native", "-ffp-contract=fast", f"-DVECTOR_BYTES={width}"]
        subprocess.run(
            ["c++", *flags, Path(__file__).with_name("peak.cpp"), "-o", program], check=True
        )
        return float(subprocess.check_output([program]))


def seconds_on(isa, job):
    command = [sys.executable, __file__, job]
    return float(subprocess.check_output(command, env=os.environ | {"COPHASE_ISA": isa}))


def main():
    *narrower, isa = _core.info().isas
    limit = 2 * peak(isa)
    print(f"{isa}: two cores do at most {limit / 1e9:.0f} billion multiply-adds a second\n")
    header = ["job", "2 threads", "1 thread", "gain", "double", *reversed(narrower)]
    table(*header, "ns per pair and sample", "share of the limit")
    for job, (samples, operations) in COUNTS.items():
        ways = ((2, "single"), (1, "single"), (2, "double"))
        calls = [partial(JOBS[job], n_threads=n, precision=precision) for n, precision in ways]
        two, one, *others = (seconds for seconds, _ in in_turns(calls))
        others += [seconds_on(other, job) for other in reversed(narrower)]
        times = [duration(two), duration(one), f"{one / two:.2f}x", *map(duration, others)]
        each = f"{one / samples * 1e9:.2g}" if samples else ""
        row(job, *times, each, f"{operations / two / limit:.0%}")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        print(best(partial(JOBS[sys.argv[1]], n_threads=2), 4, least=2)[0])
