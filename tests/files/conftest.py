import pytest


@pytest.fixture
def web(sqlite_server):
    with sqlite_server.client() as client:
        yield client
