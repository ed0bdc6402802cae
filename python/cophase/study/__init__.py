"""A whole study in one call: a cohort in, statistics and a report out."""

from cophase.study._run import Study, run

__all__ = ["Study", "run"]
