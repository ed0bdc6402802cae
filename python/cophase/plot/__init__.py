"""Figures of results and of statistics. Each function returns its matplotlib figure."""

from cophase.plot._networks import connectivity, heads, matrices

__all__ = ["connectivity", "heads", "matrices"]
