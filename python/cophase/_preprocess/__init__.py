"""Automatic cleaning of resting-state EEG and MEG."""

from cophase._preprocess._decisions import Decisions
from cophase._preprocess._loading import UNCOMPARED, load, loaded_copy, note, record, usable_part
from cophase._preprocess._parts import checked_part, during, keep_part
from cophase._preprocess._pipeline import preprocess, preprocess_with
from cophase._preprocess._pooling import pooled

__all__ = [
    "UNCOMPARED",
    "Decisions",
    "checked_part",
    "during",
    "keep_part",
    "load",
    "loaded_copy",
    "note",
    "pooled",
    "preprocess",
    "preprocess_with",
    "record",
    "usable_part",
]
