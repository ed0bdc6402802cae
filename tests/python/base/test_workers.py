"""Workers that are not there yet."""

import subprocess
import sys

import pytest

from cophase._base import require_executor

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


def test_a_cluster_without_workers_is_mentioned():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, scheduler_kwargs=quiet, **options) as cluster,
        Client(cluster) as client,
        pytest.warns(UserWarning, match="no workers"),
    ):
        require_executor(client.get_executor())
