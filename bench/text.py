"""A text recording of 100 MB, against pandas."""

import atexit
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cophase as cp

N_TIMES, N_CHANNELS = 400_000, 32


def prepare():
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    path = Path(folder, "rest.csv")
    samples = np.random.default_rng(0).normal(0, 40, (N_TIMES, N_CHANNELS))
    header = ",".join(["time", *(f"ch{i}" for i in range(N_CHANNELS))])
    rows = np.c_[np.arange(N_TIMES) / 500, samples]
    np.savetxt(path, rows, "%.4f", ",", header=header, comments="")

    def error(raw, table):
        return np.abs(raw.get_data() - table.to_numpy().T[1:]).max()

    return partial(cp.read, path), partial(pd.read_csv, path), error
