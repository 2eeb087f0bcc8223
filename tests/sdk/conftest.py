import pytest

from asktell import Client


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    monkeypatch.delenv("ASKTELL_URL", raising=False)
    monkeypatch.delenv("ASKTELL_TOKEN", raising=False)


@pytest.fixture
def client(sqlite_server):
    with Client(sqlite_server.url) as client:
        yield client
