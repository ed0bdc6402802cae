"""Reading recordings, participants tables and cohorts."""

from cophase._io.cohort.matching import Cohort, find_cohort
from cophase._io.cohort.participants import read_participants
from cophase._io.recording import read
from cophase._io.text.cells import decode

__all__ = ["Cohort", "decode", "find_cohort", "read", "read_participants"]
