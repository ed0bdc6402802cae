"""Run clang-tidy on the C++, with the flags of the last build of the Python package."""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def jobs(database: Path) -> list[list[str]]:
    found = []
    for entry in json.loads(database.read_text()):
        flags = shlex.split(entry["command"])
        flags = flags[1 : flags.index("-o")]
        # One instruction set shows all the kernels' code, and clang-tidy brings no omp.h.
        if not any(flag.startswith("-march=x86-64-v") for flag in flags):
            flags = [
                flag for flag in flags if flag.startswith(("-D", "-I", "-isystem", "/", "-std"))
            ]
            found.append([entry["file"], "--", "-std=c++17", *flags])
            if Path(entry["file"]).stem == "fftw":
                found.append([str(ROOT / "cpp/src/fft/eigen.cpp"), *found[-1][1:]])
    return found


def tidy(job: list[str]) -> int:
    done = subprocess.run(["clang-tidy", "--quiet", *job], capture_output=True, text=True)
    if done.returncode:
        print(done.stdout, done.stderr)
    return done.returncode


if __name__ == "__main__":
    newest = max(ROOT.glob("build/*/compile_commands.json"), key=lambda path: path.stat().st_mtime)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(any(list(pool.map(tidy, jobs(newest)))))
