"""Stage 1: what a study is asked to do, checked, and its study.toml."""
