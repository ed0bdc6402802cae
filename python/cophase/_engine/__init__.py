"""The thin layer over the C++ core: it checks arguments, and labels what comes back."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
