"""Lets the Python examples run with or without a server."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from asktell import Client


@contextmanager
def connect() -> Iterator[Client]:
    """A client of the service at ASKTELL_URL, or else of a file that lasts as long as the block."""
    if os.environ.get("ASKTELL_URL"):
        with Client() as client:
            yield client
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        Client(database=Path(folder, "example.db")) as client,
    ):
        yield client
