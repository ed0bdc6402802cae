"""Automatic cleaning of resting-state EEG and MEG."""

from cophase._preprocess._blas import one_blas_thread
from cophase._preprocess._decisions import Decisions
from cophase._preprocess._loading import UNCOMPARED, load, loaded_copy, note, record, usable_part
from cophase._preprocess._parts import checked_part, during, keep_part
from cophase._preprocess._pipeline import preprocess, preprocess_with
from cophase._preprocess._pooling import pooled
from cophase._preprocess._references import (
    AFTER_AVERAGE,
    check_reference,
    reference_kind,
    with_reference,
)

__all__ = [
    "AFTER_AVERAGE",
    "UNCOMPARED",
    "Decisions",
    "check_reference",
    "checked_part",
    "during",
    "keep_part",
    "load",
    "loaded_copy",
    "note",
    "one_blas_thread",
    "pooled",
    "preprocess",
    "preprocess_with",
    "record",
    "reference_kind",
    "usable_part",
    "with_reference",
]
