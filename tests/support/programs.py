"""Running other programs."""

import socket
import subprocess
import time
from contextlib import contextmanager

from tests.support.needs import program

# What the nginx image has around a site, with every path moved into a private folder.
_NGINX_FRAME = """
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    include site.conf;
}
"""


def run(*command, **options):
    """The output of a command, which must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def running_nginx(folder, site, port):
    """An nginx that keeps its files in `folder`. `site` must listen on this loopback port."""
    (folder / "site.conf").write_text(site)
    (folder / "nginx.conf").write_text(_NGINX_FRAME)
    command = [program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "log"]
    with listening(command, folder, port):
        yield


@contextmanager
def listening(command, folder, port, **options):
    """A program that runs in `folder`, logs to the file `log` there, and listens on this port."""
    with subprocess.Popen(command, cwd=folder, **options) as process:
        try:
            while not _listens(port):
                assert process.poll() is None, (folder / "log").read_text()
                time.sleep(0.02)
            yield
        finally:
            process.terminate()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
