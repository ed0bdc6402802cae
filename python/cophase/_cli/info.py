"""``cophase info``."""

from __future__ import annotations

import argparse
import platform

from cophase._cli.flags import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser("info", help="instruction set, FFT library, threads and versions")
    parser.set_defaults(run=_run)


def _run(_: argparse.Namespace) -> None:
    from importlib.metadata import version

    from cophase import _core

    info = _core.info()
    rows = {
        "cophase": info.version,
        "instruction set": f"{info.isa} (this processor runs {', '.join(info.processor_isas)})",
        "kernels built": ", ".join(info.built_isas)
        + (" (slower: built without the wide ones)" if info.isas != info.processor_isas else ""),
        "FFT library": "Eigen (slower: built without FFTW)" if info.fft == "eigen" else info.fft,
        "threads": info.n_threads,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
    } | {name: version(name) for name in ("numpy", "scipy", "mne", "xarray")}
    for name, value in rows.items():
        print(f"{name:17}{value}")
