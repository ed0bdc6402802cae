"""Reading recordings, participants tables and cohorts."""

from cophase._io.channels import checked_names
from cophase._io.cohort.entries import Entry, design_in_words
from cophase._io.cohort.identifiers import Identifiers
from cophase._io.cohort.labels import as_text, names_sessions
from cophase._io.cohort.matching import Inventory, find_cohort
from cophase._io.cohort.patterns import fields_of
from cophase._io.inspection import inspect
from cophase._io.montage import montage_places, standard_montage
from cophase._io.participants import read_participants
from cophase._io.recording import fetch, read
from cophase._io.text.cells import decode

__all__ = [
    "Entry",
    "Identifiers",
    "Inventory",
    "as_text",
    "checked_names",
    "decode",
    "design_in_words",
    "fetch",
    "fields_of",
    "find_cohort",
    "inspect",
    "montage_places",
    "names_sessions",
    "read",
    "read_participants",
    "standard_montage",
]
