"""Automatic cleaning of resting-state EEG and MEG."""

from cophase._preprocess._loading import load, loaded_copy, note, record, usable_part
from cophase._preprocess._parts import checked_part, during, keep_part, pooled
from cophase._preprocess._pipeline import preprocess

__all__ = [
    "checked_part",
    "during",
    "keep_part",
    "load",
    "loaded_copy",
    "note",
    "pooled",
    "preprocess",
    "record",
    "usable_part",
]
