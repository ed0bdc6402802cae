"""MATLAB files as nested dictionaries, and the habits of the toolboxes that write them."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from cophase._io.guards import check_memory

Struct = dict[str, Any]


def load_mat(path: Path) -> Struct:
    import h5py
    from pymatreader import read_mat
    from scipy.io import whosmat

    if h5py.is_hdf5(path):
        sizes: list[int] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    else:
        sizes = [math.prod(shape) for _, shape, _ in whosmat(path)]
    check_memory(2 * max(8 * sum(sizes), path.stat().st_size))
    content = read_mat(path, ignore_fields=["previous"])
    return {name: value for name, value in content.items() if not name.startswith("__")}


def listed(value: Any) -> list[Any]:
    """MATLAB arrays of one element arrive as that element."""
    return value if isinstance(value, list) else [value]


def texts(value: Any) -> list[str]:
    return [str(text).strip() for text in np.ravel(np.asarray(value, dtype=object))]
