"""Connectivity as a step of a scikit-learn pipeline. It needs the extra ``sklearn``.

The package's root leaves this module out of its list, so ``from cophase import *`` neither needs
scikit-learn nor takes its name.
"""

try:
    import sklearn.base  # noqa: F401
except ImportError as error:
    raise ImportError(
        "cophase.sklearn needs scikit-learn: pip install 'cophase[sklearn]'"
    ) from error

from cophase.sklearn._transformer import Connectivity

__all__ = ["Connectivity"]
