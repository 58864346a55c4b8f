import pytest

from agent.uplink import backoff
from tests.support.broker import Broker, Listener


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(backoff.Backoff, "next", lambda _: 0.02)


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as broker:
        yield broker


@pytest.fixture
def office(broker):
    with Listener(broker) as listener:
        yield listener
