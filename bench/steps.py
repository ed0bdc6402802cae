"""The steps around connectivity, each against the usual tool, with two cores for both."""

import mne
from threadpoolctl import threadpool_limits

import ica
import source
import text
from timing import Gaps, duration, in_turns, ratio, row, table

STEPS = [
    ("ICA, 19 x 5 min at 250 Hz", "python-picard", lambda: ica.prepare(19), 1e-6),
    ("ICA, 64 x 5 min at 250 Hz", "python-picard", lambda: ica.prepare(64), 1e-6),
    ("sensors to regions, 64 x 5 min", "MNE", source.prepare, 1e-6),
    ("reading 100 MB of text", "pandas", text.prepare, 1e-12),
]

if __name__ == "__main__":
    mne.set_log_level("error")
    threadpool_limits(2)
    gaps = Gaps()
    table("work", "cophase", "peer", "ratio", "answers differ by")
    for work, name, prepare, tolerance in STEPS:
        *calls, error = prepare()
        (ours, found), (theirs, expected) = in_turns(calls)
        gap = gaps.between(work, error(found, expected), 0, tolerance)
        row(work, duration(ours), name, ratio(theirs, ours), f"{gap:.0e}")
    gaps.exit_if_wrong()
