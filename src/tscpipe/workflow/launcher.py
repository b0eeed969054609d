"""The command that runs a job. On the machine that runs Snakemake it goes through a server."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO

_MAY_FORK = sys.platform == "linux"  # On macOS the system's libraries do not survive a fork.


def python_command(module: str) -> list[str]:
    """With -P, a file such as `random.py` in the user's folder does not shadow a library."""
    return [sys.executable, "-P", "-m", module]


def shell_text(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


class Launcher:
    """As text, it is the start of a job's command. The first job of a real run starts the server.

    `lock` gives the folder's lock if this run holds it. Jobs inherit it, so that one that outlives
    a killed Snakemake still keeps a second run waiting.
    """

    def __init__(self, root: Path, lock: Callable[[], IO[bytes] | None]) -> None:
        self._root, self._lock, self._starting = root, lock, threading.Lock()
        self._server: subprocess.Popen[bytes] | None = None
        self._address = Path()

    def __str__(self) -> str:
        words = python_command("tscpipe.workflow.runner")
        if (lock := self._lock()) and _MAY_FORK:
            with self._starting:
                self._server = self._server or self._start(lock)
            client = Path(__file__).with_name("client.py")
            words = [sys.executable, "-I", "-S", str(client), str(self._address)]
        return shell_text([*words, f"--root={self._root}"])

    def _start(self, lock: IO[bytes]) -> subprocess.Popen[bytes]:
        self._address = Path(tempfile.mkdtemp(prefix="tscpipe-"), "jobs")  # for this user only
        server = subprocess.Popen(
            [*python_command("tscpipe.workflow.server"), str(self._address)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[lock.fileno()],
        )
        assert server.stdout
        server.stdout.readline()  # It listens, or it has failed and jobs run by themselves.
        return server

    def close(self) -> None:
        if self._server and self._server.stdin:
            self._server.stdin.close()
            shutil.rmtree(self._address.parent, ignore_errors=True)
