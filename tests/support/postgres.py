"""A private PostgreSQL cluster on a free loopback port."""

import itertools
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg

from tests.support.programs import run
from tests.support.server import free_port

_HAS_STANDBY = "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'"


def find_programs():
    """The folder that holds initdb and pg_ctl, or None."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return installed[-1].parent if installed else None


class Cluster:
    """Use it as a context manager. With `durable=False` it skips fsync, which tests do not need.

    With `standby_of` it follows another cluster, which from then on waits for it at each commit.
    """

    def __init__(self, *, durable=False, standby_of=None):
        self._primary = standby_of
        self._programs = find_programs()
        self._folder = Path(tempfile.mkdtemp(prefix="asktell-pg-"))
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        self._durable = durable
        self._names = itertools.count()
        self.port = free_port()

    def __enter__(self):
        if self._user:
            shutil.chown(self._folder, self._user)
        if self._primary:
            source = self._primary.url("postgres")
            self._run("pg_basebackup", "-d", source, "-R", "-c", "fast", "--no-sync")
        else:
            self._run(
                "initdb", "-U", "asktell", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"
            )
        self.start()
        if self._primary:
            self._primary.configure("synchronous_standby_names", "*")
            while not self._primary.execute(_HAS_STANDBY):
                time.sleep(0.02)
        return self

    def __exit__(self, *_):
        if (self._folder / "data" / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self._folder} -N 200"
        options += "" if self._durable else " -F"
        self._run("pg_ctl", "start", "-w", "-l", str(self._folder / "log"), "-o", options)

    def stop(self, mode="immediate"):
        """By default as in a crash: the next start recovers from the write-ahead log."""
        self._run("pg_ctl", "stop", "-w", "-m", mode)

    def promote(self):
        self._run("pg_ctl", "promote", "-w")

    def restart_as_standby(self):
        """Come back read-only, as a primary does after it has been replaced."""
        (self._folder / "data" / "standby.signal").touch()
        self.start()

    def configure(self, name, value):
        self.execute(f"ALTER SYSTEM SET {name} = '{value}'")
        self.execute("SELECT pg_reload_conf()")

    def execute(self, statement):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    @property
    def socket_folder(self):
        return self._folder

    @property
    def pid(self):
        return int((self._folder / "data" / "postmaster.pid").read_text().split()[0])

    def url(self, name):
        return f"postgresql://asktell@127.0.0.1:{self.port}/{name}"

    def new_database(self, options="", **settings):
        name = f"db{next(self._names)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        for setting, value in settings.items():
            self.execute(f"ALTER DATABASE {name} SET {setting} = '{value}'")
        return self.url(name)

    def client_program(self, name, *arguments, **options):
        """The output of a program such as pg_dump."""
        command = [self._programs / name, *arguments]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout

    def _run(self, program, *arguments):
        command = self._programs / program, "-D", self._folder / "data", *arguments
        run(*command, user=self._user, cwd=self._folder)
