from contextlib import closing

import pytest

from agent.store.writer import Writer
from tests.support.sites import make_site


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path, mqtt={"host": "127.0.0.1"}, storage={"max_megabytes": 5})


@pytest.fixture
def writer(site):
    with closing(Writer(site, durable=False)) as writer:
        yield writer
