"""Reading recordings, participants tables and cohorts."""

from cophase._io.recording import read

__all__ = ["read"]
