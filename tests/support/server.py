"""A real `asktell serve` process on a free loopback port."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

ASKTELL = [sys.executable, "-m", "asktell_app"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def clean_environment(**extra):
    """This process's environment without asktell's or a proxy's settings."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("ASKTELL_") and not name.lower().endswith("_proxy")
    }
    return {**kept, "OPENBLAS_NUM_THREADS": "1", **extra}


class Server:
    """Use it as a context manager. Keywords become ASKTELL_* settings.

    It keeps its port over `kill` and `start`.
    """

    def __init__(self, database, *, command=ASKTELL, **settings):
        self.database = str(database)
        self.port = settings.pop("port", None) or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        self._command = command
        settings = {"database": self.database, "port": self.port, **settings}
        self._settings = {f"ASKTELL_{k.upper()}": str(v) for k, v in settings.items()}
        self._folder = tempfile.TemporaryDirectory(prefix="asktell-server-")
        self._log = Path(self._folder.name) / "log"

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()

    def start(self, *, wait=True):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self._command, "serve"],
                env=clean_environment(**self._settings),
                cwd=self._folder.name,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        return self.wait_until_ready() if wait else self

    def wait_until_ready(self):
        deadline = time.monotonic() + 120
        with self.client() as client:
            while self.process.poll() is None and time.monotonic() < deadline:
                try:
                    if client.get("/readyz").status_code == 200:
                        return self
                except httpx.TransportError:
                    pass
                time.sleep(0.05)
        self.kill()
        raise AssertionError(f"the server did not start:\n{self.log()}")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.kill()

    def client(self, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # No TLS is spoken here, and loading certificates is most of the cost of a client.
        return httpx.Client(
            base_url=self.url, headers=headers, timeout=60, trust_env=False, verify=False
        )

    def make_token(self, **fields):
        """A token made straight in the database. From then on the server asks for tokens."""
        from asktell_app.config import Config
        from asktell_app.usecases import access
        from asktell_app.usecases.service import Service

        service = Service(Config(database=self.database))
        try:
            return access.make_token(service, access.TokenRequest(**fields))[0]
        finally:
            service.database.close()

    def log(self):
        return self._log.read_text()

    def errors(self):
        """The log's error records, such as a 500 or a restarted algorithm."""
        records = [json.loads(line) for line in self.log().splitlines() if line.startswith("{")]
        return [record for record in records if record["level"] in ("error", "critical")]
