"""What every folder needs: checks of options, wording of messages, atomic files and workers."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
