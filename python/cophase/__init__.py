"""Fast functional connectivity for resting-state EEG and MEG.

Names load on first use, so that ``import cophase`` does not wait for MNE, xarray or matplotlib.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
