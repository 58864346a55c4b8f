import pytest

from agent.fleet import courier, watch
from tests.support.broker import Broker, Listener
from tests.support.office import Webhook


@pytest.fixture(autouse=True)
def quick_and_local(monkeypatch, tmp_path):
    monkeypatch.setattr(courier, "FIRST_RETRY", 0.02)
    monkeypatch.setattr(watch, "_TICK", 0.02)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as broker:
        yield broker


@pytest.fixture
def sites(broker):
    with Listener(broker, "nothing") as publisher:
        yield publisher


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook
