"""A process that imports the libraries once, and forks for each job of a run.

Imports take longer than a small job does. Each job still has a process of its own, so its memory
is returned and its crash harms no other. The server ends when Snakemake closes its input.
"""

import gc
import importlib
import os
import select
import signal
import socket
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from tscpipe.io.console import prepare_process
from tscpipe.workflow import runner

_LONGEST_REQUEST = 1 << 16  # bytes: a key and a few paths


def serve(address: Path) -> None:
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(address))
        listener.listen(256)
        print(flush=True)
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then reaps the workers.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        _warm_up(address.with_name("first.nc"))
        while listener in select.select([listener, sys.stdin], [], [])[0]:
            line, _ = listener.accept()
            request, streams, *_ = socket.recv_fds(line, _LONGEST_REQUEST, 2)
            arguments = [os.fsdecode(word) for word in request.split(b"\0")]
            with suppress(Exception):  # The worker meets the same error, and reports it.
                runner.rehearse(arguments)
            gc.freeze()
            if os.fork() == 0:
                listener.close()
                _work(line, streams, arguments)
            line.close()
            for stream in streams:
                os.close(stream)


def _warm_up(scratch: Path) -> None:
    """All of our code is loaded now, so an edit during the run does not reach its jobs."""
    importlib.import_module("tscpipe.engine.fingerprint")
    importlib.import_module("tscpipe.workflow.catalogue")
    from tscpipe.io.datasets import dataset, read_dataset, variable, write_dataset

    # On its first labels and its first arithmetic, xarray imports Dask. That takes half a second.
    with suppress(Exception):
        write_dataset(dataset({"y": variable("x", [1j], "1", "y")}, "First"), scratch)
        abs(read_dataset(scratch)["y"]).sum()


def _work(line: socket.socket, streams: list[int], arguments: list[str]) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
        line.sendall(b"%d\n" % os.getpid())
        threading.Thread(target=_stop_with, args=(line,), daemon=True).start()
        status = runner.run(arguments)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stderr.flush()
            line.sendall(b"%d\n" % status)
        os._exit(status)


def _stop_with(line: socket.socket) -> None:
    """If the client is killed, save a checkpoint and stop."""
    with suppress(OSError):
        line.recv(1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    prepare_process()
    try:
        serve(Path(sys.argv[1]))
    except OSError:
        pass  # Clients that find no server run their jobs themselves.
    finally:
        with suppress(OSError):
            for name in (sys.argv[1], Path(sys.argv[1]).with_name("first.nc")):
                Path(name).unlink(missing_ok=True)
            Path(sys.argv[1]).parent.rmdir()
