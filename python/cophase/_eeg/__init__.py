"""What is known of recordings and networks: channels, positions, marks, regions and matrices."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
