"""A whole study in one call: a cohort in, statistics and a report out."""

import lazy_loader

# Workers and --help import this package too, and need neither statistics nor figures.
__getattr__, *_ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Study", "compare", "load", "run"]


def __dir__() -> list[str]:
    return list(__all__)
