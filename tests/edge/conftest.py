import pytest


@pytest.fixture
def http(sqlite_server):
    """Nothing here depends on the kind of database."""
    with sqlite_server.client() as client:
        yield client
