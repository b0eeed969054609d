"""Hand a job to the server, and wait. This starts in 20 ms, since it imports none of tscpipe."""

import os
import signal
import socket
import sys


def main(address: str, *arguments: str) -> int:
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
            request = b"\0".join(map(os.fsencode, arguments))
            socket.send_fds(line, [request], [sys.stdout.fileno(), sys.stderr.fileno()])
            replies = line.makefile()
            worker = int(replies.readline())
        except (OSError, ValueError):
            runner = [sys.executable, "-P", "-m", "tscpipe.workflow.runner"]
            os.execv(sys.executable, [*runner, *arguments])
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda received, _: os.kill(worker, received))
        return int(replies.readline() or 1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
