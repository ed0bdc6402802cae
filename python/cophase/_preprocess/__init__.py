"""Automatic cleaning of resting-state EEG and MEG."""

from cophase._preprocess._loading import load, loaded_copy, note, record, usable_part
from cophase._preprocess._pipeline import preprocess

__all__ = ["load", "loaded_copy", "note", "preprocess", "record", "usable_part"]
