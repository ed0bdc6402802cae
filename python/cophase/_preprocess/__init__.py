"""Automatic cleaning of resting-state EEG and MEG."""

from cophase._preprocess._pipeline import load, loaded_copy, note, preprocess, record

__all__ = ["load", "loaded_copy", "note", "preprocess", "record"]
