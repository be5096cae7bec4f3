import pytest

from cubefront.client import Client


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected
