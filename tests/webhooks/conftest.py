from ipaddress import ip_network

import pytest

from revma.webhooks import addresses
from tests.webhooks.receiver import Receiver


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """Stands in for the resolver, so that no test asks a name server."""
    known = {}
    monkeypatch.setattr(addresses, "_resolve", lambda host: known.get(host, []))
    return known


@pytest.fixture
def receiver(settings):
    settings.REVMA_WEBHOOK_NETWORKS = [ip_network("127.0.0.1/32")]
    with Receiver() as server:
        yield server
