"""Stage 2: each recording is read, cleaned and measured, unless the cache has it."""
