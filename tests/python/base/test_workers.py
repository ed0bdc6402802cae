"""Local workers that are interrupted, die or fail."""

import os
import signal
import subprocess
import sys

import pytest

from cophase._base import Processes

# Interrupts its own group of processes, as Ctrl-C does, while the workers import their libraries.
INTERRUPTED = """
import os, signal, sys, time
from cophase._base import executor_for

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with executor_for(2, None) as executor:
        waiting = [executor.submit(time.sleep, 30) for _ in range(2)]
        time.sleep(0.03)
        os.killpg(0, signal.SIGINT)
        waiting[0].result()
except KeyboardInterrupt:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    print("interrupted", file=sys.stderr)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs groups of processes")
def test_ctrl_c_while_a_worker_starts_gives_one_line(tmp_path):
    (tmp_path / "run.py").write_text(INTERRUPTED)
    command = [sys.executable, "run.py"]
    options = {"cwd": tmp_path, "text": True, "timeout": 25, "start_new_session": True}
    assert subprocess.run(command, capture_output=True, **options).stderr == "interrupted\n"


# Each fault is a worker's first task. A large second one follows it.
FAULTS = """
import os, signal, struct, sys, time
from multiprocessing.connection import Connection
from cophase._base import executor_for

def die():
    os.kill(os.getpid(), signal.SIGKILL)

def in_the_midst_of_sending(act):
    def send_half(pipe, content):
        os.write(pipe.fileno(), struct.pack("!i", len(content)) + content[: len(content) // 2])
        act()
        time.sleep(100)
    Connection.send_bytes = send_half

def dies_sending():
    in_the_midst_of_sending(die)

def dies_receiving():
    Connection.recv_bytes = lambda pipe: (os.read(pipe.fileno(), 100), die())

def dies_idle():
    Connection.recv_bytes = lambda pipe: die()

def ctrl_c_to_all():
    in_the_midst_of_sending(lambda: os.killpg(0, signal.SIGINT))

def ctrl_c_to_the_parent():
    in_the_midst_of_sending(lambda: os.kill(os.getppid(), signal.SIGINT))

def the_parent_is_terminated():
    in_the_midst_of_sending(lambda: os.kill(os.getppid(), signal.SIGTERM))

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with executor_for(2, None) as executor:
        executor.submit(globals()[sys.argv[1]]).result()
        for future in [executor.submit(len, bytes(2**22)) for _ in range(4)]:
            future.result()
except KeyboardInterrupt:
    sys.exit("interrupted")
except ValueError as error:
    sys.exit(str(error).partition(",")[0])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs groups of processes")
@pytest.mark.parametrize(
    ("fault", "last_words"),
    [
        ("dies_sending", "a worker process died\n"),
        ("dies_receiving", "a worker process died\n"),
        ("dies_idle", "a worker process died\n"),
        ("ctrl_c_to_all", "interrupted\n"),
        ("ctrl_c_to_the_parent", "interrupted\n"),
        ("the_parent_is_terminated", ""),
    ],
)
def test_a_fault_in_the_midst_of_a_message_ends_every_process(fault, last_words):
    # The workers share the captured streams, so this also waits for the last of them.
    command = [sys.executable, "-c", FAULTS, fault]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, process_group=0)
    assert done.stderr == last_words
    assert done.returncode == (1 if last_words else -signal.SIGTERM)


def test_an_error_comes_back_from_a_worker_that_goes_on():
    with Processes(1, 3) as pool:
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "ten").result()
        assert pool.submit(os.getenv, "OMP_NUM_THREADS").result() == "3"
