"""Stage 3: the design, the subjects side by side, and the tests that the design asks for."""
