"""Run clang-tidy on the C++, with the flags of the last build of the Python package.

Arguments go to clang-tidy: --fix adds the includes that a file lacks.
"""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The check of includes looks only at the file that it is given, so each header is given too.
HEADERS_ONLY = "--checks=-*,misc-include-cleaner"


def jobs(database: Path) -> list[list[str]]:
    built = {}
    for entry in json.loads(database.read_text()):
        flags = shlex.split(entry["command"])
        flags = flags[1 : flags.index("-o")]
        # One instruction set shows all the kernels' code, and clang-tidy brings no omp.h.
        if not any(flag.startswith("-march=x86-64-v") for flag in flags):
            kept = [flag for flag in flags if flag.startswith(("-D", "-I", "-isystem", "/"))]
            built.setdefault(Path(entry["file"]), []).append(["--", "-xc++", "-std=c++17", *kept])
    found = []
    for path in sorted((ROOT / "cpp").rglob("*.[ch]pp")):
        if "kernels" in path.parts:
            variants = built[ROOT / "cpp/src/kernels/table.cpp"]
        elif "bindings" in path.parts:
            variants = built[ROOT / "cpp/bindings/module.cpp"]
        else:
            variants = built[ROOT / "cpp/src/info.cpp"]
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
    with ThreadPoolExecutor(1 if "--fix" in sys.argv else os.cpu_count()) as pool:
        sys.exit(any(list(pool.map(tidy, jobs(newest)))))
