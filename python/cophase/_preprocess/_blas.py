"""Matrix products whose bits do not depend on the number of threads."""

from __future__ import annotations

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


@cache
def _libraries() -> Any:
    """The BLAS libraries of NumPy and SciPy, which take long to find."""
    import scipy.linalg  # noqa: F401 (its library must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> AbstractContextManager[Any]:
    """Another number of BLAS threads would round differently."""
    limit: AbstractContextManager[Any] = _libraries().limit(limits=1)
    return limit
