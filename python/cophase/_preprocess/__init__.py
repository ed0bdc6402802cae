"""Automatic cleaning of resting-state EEG and MEG."""

from cophase._preprocess._pipeline import preprocess, record

__all__ = ["preprocess", "record"]
