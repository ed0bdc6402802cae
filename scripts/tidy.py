"""Run clang-tidy on the C++, with the flags of the last build of the Python package.

Arguments go to clang-tidy: --fix adds the includes that a file lacks.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCES = sorted((ROOT / "cpp").rglob("*.[ch]pp"))
# The check of includes looks only at the file that it is given, so each header is given too.
HEADERS_ONLY = "--checks=-*,misc-include-cleaner"

# Parsing these libraries is most of the work, so each set is parsed once, into a Clang module.
STANDARD = r"[a-z_]+"
LIBRARIES = {
    "standard": STANDARD,
    "eigen": STANDARD + r"|Eigen/Core",
    "pybind": STANDARD + r"|pybind11/\w+\.h",
}


def write_modules(folder: Path) -> None:
    code = "".join(path.read_text() for path in SOURCES)
    for name, pattern in LIBRARIES.items():
        includes = set(re.findall(rf"^#include <(?:{pattern})>", code, re.MULTILINE))
        (folder / f"{name}.hpp").write_text("\n".join(sorted(includes)))
        (folder / f"{name}.modulemap").write_text(
            f'module {name} {{ header "{name}.hpp" export * }}'
        )


def module_flags(path: Path, folder: Path) -> list[str]:
    """The choice changes only the time: what the module lacks is parsed as usual."""
    if "kernels" in path.parts:
        return []
    if "bindings" in path.parts:
        name = "pybind"
    else:
        name = "eigen" if re.search("Eigen|Matrix", path.read_text()) else "standard"
    return [
        "-fmodules",
        "-fno-implicit-module-maps",
        f"-fmodules-cache-path={folder}",
        f"-fmodule-map-file={folder / name}.modulemap",
        f"-include{folder / name}.hpp",
    ]


def jobs(database: Path, modules: Path) -> list[list[str]]:
    built = {}
    for entry in json.loads(database.read_text()):
        flags = shlex.split(entry["command"])
        flags = flags[1 : flags.index("-o")]
        # One instruction set shows all the kernels' code, and clang-tidy brings no omp.h.
        if not any(flag.startswith("-march=x86-64-v") for flag in flags):
            kept = [flag for flag in flags if flag.startswith(("-D", "-I", "-isystem", "/"))]
            target = re.search(r"CMakeFiles/(\w+)\.dir", entry["command"])[1]
            built[target] = ["--", "-xc++", "-std=c++17", *kept]
    found = []
    for path in SOURCES:
        if "kernels" in path.parts:
            targets = ["cophase_baseline_0", "cophase_baseline_1"]
        else:
            targets = ["_core" if "bindings" in path.parts else "cophase"]
        variants = [built[target] + module_flags(path, modules) for target in targets]
        if path.suffix == ".hpp":
            found.append([HEADERS_ONLY, str(path), *variants[-1]])
        elif "examples" not in path.parts:
            found += [[str(path), *flags] for flags in variants]
    return found


def tidy(job: list[str]) -> int:
    command = ["clang-tidy", "--quiet", *sys.argv[1:], *job]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(done.stdout, done.stderr)
    return done.returncode


if __name__ == "__main__":
    newest = max(ROOT.glob("build/*/compile_commands.json"), key=lambda path: path.stat().st_mtime)
    # One run must not read a file while another mends it.
    n_workers = 1 if "--fix" in sys.argv else os.cpu_count()
    with tempfile.TemporaryDirectory() as modules, ThreadPoolExecutor(n_workers) as pool:
        write_modules(Path(modules))
        sys.exit(any(list(pool.map(tidy, jobs(newest, Path(modules))))))
