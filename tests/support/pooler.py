"""PgBouncer in transaction mode, in front of a private cluster."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.needs import program
from tests.support.programs import listening
from tests.support.server import free_port

_SETTINGS = """
[databases]
* = host=127.0.0.1 port={upstream} user=asktell
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
logfile = {folder}/log
"""


@contextmanager
def pooled(cluster):
    """The URL of a new database, whose clients all share two of the cluster's connections."""
    command, port = [program("pgbouncer"), "--quiet", "pgbouncer.ini"], free_port()
    with tempfile.TemporaryDirectory(prefix="asktell-pooler-") as name:
        folder = Path(name)
        settings = _SETTINGS.format(upstream=cluster.port, port=port, folder=folder)
        (folder / "pgbouncer.ini").write_text(settings)
        user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if user:
            shutil.chown(folder, user)
        with listening(command, folder, port, user=user):
            yield cluster.new_database().replace(f":{cluster.port}/", f":{port}/")
