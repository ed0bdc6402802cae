"""Fail if the installed cophase lacks kernels or FFTW, or does not use them. Wheels run this."""

import platform
import sys
from collections.abc import Iterator

from cophase import _core


def faults(info: _core.Info, machine: str, system: str) -> Iterator[str]:
    if machine.lower() in ("x86_64", "amd64") and info.built_isas != ["baseline", "avx2", "avx512"]:
        yield f"only these kernels were built: {', '.join(info.built_isas)}"
    if info.isa != info.processor_isas[-1]:
        yield f"{info.isa} is in use, and the processor runs {info.processor_isas[-1]}"
    if system != "Windows" and not info.fft.startswith("fftw"):  # Windows wheels go without
        yield "FFTW is missing"


if __name__ == "__main__":
    info = _core.info()
    print(f"{info.isa} of {', '.join(info.built_isas)}; {info.fft}; {info.n_threads} threads")
    sys.exit("; ".join(faults(info, platform.machine(), platform.system())) or None)
