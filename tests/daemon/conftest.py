import pytest

from tests.support.daemons import Computer
from tests.support.sites import make_site


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path, alerts={"raise_after": "3min"})


@pytest.fixture
def computer():
    return Computer()
