"""Tests of hypotheses on a cohort: labelled values in, tidy tables out."""

from cophase.stats._edges import edge_mean
from cophase.stats._families import fdr
from cophase.stats._independent import compare, compare_pairs

__all__ = ["compare", "compare_pairs", "edge_mean", "fdr"]
