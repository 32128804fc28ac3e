import pytest
from fastapi.testclient import TestClient

from millwatch_gateway.access.tokens import Tokens
from millwatch_gateway.api import create_app
from tests.gateway.rig import open_gateway


@pytest.fixture
def gateway(tmp_path):
    with open_gateway(tmp_path) as running:
        yield running


@pytest.fixture
def tokens(gateway):
    return Tokens(gateway.store, gateway.clock)


@pytest.fixture
def app(gateway):
    return create_app(gateway, needs_token=True, host_names=["mill.example"])


@pytest.fixture
def caller(app, tokens):
    """Makes a client, with a new token if it is given a role."""

    def make(role=None, name=None):
        headers = {"Authorization": f"Bearer {tokens.add(name or role, role)[1]}"} if role else {}
        return TestClient(app, "http://127.0.0.1/api/v1", headers=headers, client=("192.0.2.7", 1))

    return make
