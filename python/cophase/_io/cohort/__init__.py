"""A cohort on disk: its table of participants, and whose recording is which."""
