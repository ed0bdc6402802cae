"""Delimited text as people save it, for recordings and tables alike."""
