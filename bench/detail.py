"""cophase alone: threads, the share of the hardware's limit, decimation and awkward lengths."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import cophase as cp
import work
from cophase import _core
from timing import duration, in_turns, ratio, row, table

PAIRS_68, PAIRS_19 = 68 * 67 // 2, 19 * 18 // 2
# A job, and the single-precision vector operations per lane that its inner loops need of the
# multipliers. Transforms, data movement and Python count as overhead.
COUNTS = {
    "AEC": (work.aec, PAIRS_68 * 25_000 * 23),
    "MSCOH": (work.mscoh, PAIRS_68 * 10 * 141 * 8 * 4),
    "137 bands": (work.hfrn, PAIRS_68 * 30_000 * 137 * 23),
    "1000 phase surrogates of MSCOH": (work.dynamic, PAIRS_19 * 39 * 88 * 8 * 4 * 1001),
    "100 phase surrogates of AEC": (
        partial(work.dynamic, measure="aec", n_surrogates=100),
        PAIRS_19 * 39 * 600 * 6 * 23 * 101,
    ),
    "simulated EEG": (work.kuramoto, 20 * 69 * 64 * 3000 * 4 * 15),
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


def limits():
    limit = 2 * peak(_core.info().isa)
    print(f"Two cores do at most {limit / 1e9:.0f} billion multiply-adds a second\n")
    table("job", "2 threads", "gain from the second", "share of the limit")
    for name, (job, operations) in COUNTS.items():
        (two, _), (one, _) = in_turns([partial(job, n_threads=n) for n in (2, 1)])
        row(name, duration(two), ratio(one, two), f"{operations / two / limit:.0%}")


def decimation():
    table("PLI and AEC", "exact", "decimated", "ratio", "RMS error, worst band")
    jobs = {"6 bands, 100 x 2 min at 1000 Hz": work.dense, "137 bands": work.hfrn}
    for name, job in jobs.items():
        (slow, exact), (quick, near) = in_turns([job, partial(job, decimate=True)])
        error = np.sqrt(((near - exact) ** 2).mean(["node_from", "node_to"]).to_dataarray().max())
        row(name, duration(slow), duration(quick), ratio(slow, quick), f"{error:.4f}")


def lengths():
    table("samples", "unfiltered PLI, 10 x 68", "against 2500")
    sizes = (2500, 2499, 2501, 2503, 2561)
    each = partial(cp.connectivity, measures="pli", sfreq=500, bands=None)
    timed = in_turns([partial(each, work.noise("single", 10, 68, n)) for n in sizes])
    for size, (seconds, _) in zip(sizes, timed, strict=True):
        row(size, duration(seconds), ratio(seconds, timed[0][0]))


if __name__ == "__main__":
    for part in (limits, decimation, lengths):
        part()
        print()
