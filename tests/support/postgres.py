"""A private PostgreSQL cluster on a free loopback port."""

import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.support.programs import run
from tests.support.server import free_port


def find_programs():
    """The folder that holds initdb and pg_ctl, or None."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return installed[-1].parent if installed else None


class Cluster:
    """Use it as a context manager. With `durable=False` it skips fsync, which tests do not need."""

    def __init__(self, *, durable=False):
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
        self._run(
            "initdb", "-U", "asktell", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"
        )
        self.start()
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

    @property
    def pid(self):
        return int((self._folder / "data" / "postmaster.pid").read_text().split()[0])

    def url(self, name):
        return f"postgresql://asktell@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        name = f"db{next(self._names)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def client_program(self, name, *arguments, **options):
        """The output of a program such as pg_dump."""
        command = [self._programs / name, *arguments]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout

    def _run(self, program, *arguments):
        command = self._programs / program, "-D", self._folder / "data", *arguments
        run(*command, user=self._user, cwd=self._folder)
