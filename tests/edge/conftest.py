from functools import cache

import pytest

from tests.edge.rig import CLIENT, ROOT, STRICT, Device, Network
from tests.support.needs import program
from tests.support.programs import run


@pytest.fixture
def http(sqlite_server):
    """Nothing here depends on the kind of database."""
    with sqlite_server.client() as client:
        yield client


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Builds a program with the client, with warnings as errors and with sanitizers."""
    folder = tmp_path_factory.mktemp("c")
    compiler = [program("cc", "gcc", "clang"), *STRICT, "-g", f"-I{CLIENT}"]
    compiler += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    run(*compiler, "-c", *CLIENT.glob("*.c"), cwd=folder)

    @cache
    def link(source):
        built = folder / (ROOT / source).stem
        run(*compiler, ROOT / source, *folder.glob("*.o"), "-o", built)
        return built

    return link


@pytest.fixture
def network(sqlite_server):
    with Network(sqlite_server.port) as proxy:
        yield proxy
        proxy.shutdown()


@pytest.fixture
def connect(build, network):
    """Starts a device on a session, by default through `network`."""
    devices = []

    def start(session, host=network.host, **settings):
        devices.append(Device(build("tests/edge/driver.c"), host, session, **settings))
        return devices[-1]

    yield start
    for device in devices:
        device.switch_off()
