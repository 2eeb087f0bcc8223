"""What docker-compose.yml runs, as plain processes: two replicas behind the same nginx file."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from string import Template

from tests.support.programs import running_nginx
from tests.support.server import Server, free_port

_SITE = Path(__file__).parents[2] / "deploy" / "nginx.conf.template"


class Topology:
    """Use it as a context manager. `url` is nginx's, and `token` opens it."""

    def __init__(self, database):
        self.replicas = [Server(database, auth="required", log_level="warning") for _ in range(2)]
        self._port = free_port()
        self.url = f"http://127.0.0.1:{self._port}"

    def __enter__(self):
        with ExitStack() as stack:
            for replica in self.replicas:
                stack.push(replica.start(wait=False))
            for replica in self.replicas:
                replica.wait_until_ready()
            self._start_nginx(stack)
            self.token = self.replicas[0].make_token()
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._running.close()

    def _start_nginx(self, stack):
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="asktell-nginx-")))
        first, second = (f"127.0.0.1:{replica.port}" for replica in self.replicas)
        site = Template(_SITE.read_text()).safe_substitute(
            LISTEN=f"127.0.0.1:{self._port}", REPLICA_1=first, REPLICA_2=second
        )
        stack.enter_context(running_nginx(folder, site, self._port))
