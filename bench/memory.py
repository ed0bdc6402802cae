"""Peak memory for five minutes of an 8-hour EDF+ file, in each way of asking for them."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
RATE, SECONDS, START, STOP = 256, 8 * 3600, 14400, 14700
NOTES = 32  # samples of the annotation signal in each record

PARTS = {
    "cp.during(path, times)": f"cp.during(path, ({START}, {STOP}))",
    "cp.during(path, label)": "cp.during(path, 'rest')",
    "cp.during(cp.read(path))": "cp.during(cp.read(path), 'rest')",
    "cp.during(lazy Raw)": "cp.during(mne.io.read_raw(path, verbose='error'), 'rest')",
    "cp.read(path).crop()": f"cp.read(path).crop({START}, {STOP})",
    "lazy Raw, cropped": f"mne.io.read_raw(path, verbose='error').crop({START}, {STOP})",
}
STUDY = "study {folder} --pattern {{subject}}.edf -o {out}"
COMMANDS = {
    "connect": "connect {path} -o {out}.nc",
    "connect --null": "connect {path} -o {out}.nc --null shuffle --surrogates 20",
    "hfrn": "hfrn {path} -o {out}.nc",
    "dynamic": "dynamic {path} -o {out}.nc --surrogates 20",
    "study": STUDY,
    "study --no-clean": STUDY + " --no-clean",
}


def write(path):
    """Noise that neighbours share, in records of 1 s. The five minutes are labelled."""
    n = len(NAMES)
    fields = [
        (8, ["0"]), (80, ["X X X X", "Startdate X X X X"]), (8, ["01.01.20", "00.00.00"]),
        (8, [256 * (n + 2)]), (44, ["EDF+C"]), (8, [SECONDS, 1]), (4, [n + 1]),
        (16, [*NAMES, "EDF Annotations"]), (80, [""] * (n + 1)), (8, ["uV"] * n + [""]),
        *((8, [limit] * (n + 1)) for limit in (-3276.8, 3276.7, -32768, 32767)),
        (80, [""] * (n + 1)), (8, [RATE] * n + [NOTES]), (32, [""] * (n + 1)),
    ]  # fmt: skip
    rng, places = np.random.default_rng(0), np.arange(n)
    mixing = 100 * np.exp(-(((places[:, None] - places) / 2) ** 2))
    with path.open("wb") as file:
        file.write("".join(str(v).ljust(size) for size, own in fields for v in own).encode())
        for second in range(SECONDS):
            notes = f"+{second}\x14\x14\0"
            if second == START:
                notes += f"+{START}\x15{STOP - START}\x14rest\x14\0"
            file.write((mixing @ rng.normal(size=(n, RATE))).astype("<i2").tobytes())
            file.write(notes.encode().ljust(2 * NOTES, b"\0"))


def measure(name, *arguments, python=sys.executable):
    began = time.perf_counter()
    child = subprocess.Popen([python, "-W", "ignore", *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    peak = "failed" if status else f"{usage.ru_maxrss * 1024 / 1e6:.0f} MB"  # Linux counts in KiB
    print(f"| {name} | {peak} | {time.perf_counter() - began:.1f} s |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="keep the file (282 MB) here between runs")
    with tempfile.TemporaryDirectory() as scratch:
        folder = parser.parse_args().folder or Path(scratch, "eeg")
        folder.mkdir(exist_ok=True)
        if not (path := folder / "night.edf").exists():
            write(path)
            os.link(path, folder / "twin.edf")  # a study needs two
        print("| way | peak memory | time |\n|---|---|---|")
        for name, part in PARTS.items():
            for ending, rec in (("", part), (", cleaned", f"cp.preprocess({part})")):
                code = f"import mne, cophase as cp; path = {str(path)!r}; cp.connectivity({rec})"
                measure(name + ending, "-c", code)
        for number, (name, line) in enumerate(COMMANDS.items()):
            out = Path(scratch, str(number))
            words = [word.format(path=path, folder=folder, out=out) for word in line.split()]
            measure(f"cophase {name}", "-m", "cophase", *words, "--during", str(START), str(STOP))


if __name__ == "__main__":
    main()
