"""The findings again under other settings: running the variants, and what they show."""
