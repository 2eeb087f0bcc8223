"""Lets the Python examples run with no server started beforehand."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from asktell import Client


@contextmanager
def connect() -> Iterator[Client]:
    """A client of the service at ASKTELL_URL, or else of one that lasts as long as the block."""
    if os.environ.get("ASKTELL_URL"):
        with Client() as client:
            yield client
        return
    serve = [sys.executable, "-m", "asktell_app", "serve", "--log-level", "warning"]
    serve += ["--host", "127.0.0.1", "--port", "0", "--database", "example.db", "--auth", "none"]
    with (
        tempfile.TemporaryDirectory() as folder,
        # In a session of its own, it outlives Ctrl-C until the client has said its last.
        subprocess.Popen(
            serve, cwd=folder, stdout=subprocess.PIPE, text=True, start_new_session=True
        ) as server,
    ):
        try:
            greeting = server.stdout.readline()  # "asktell is serving on URL"
            if not greeting:
                sys.exit("no server started: run `pip install .` in the clone, or set ASKTELL_URL")
            with Client(greeting.split()[-1]) as client:
                yield client
        finally:
            server.terminate()
