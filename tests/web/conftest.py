from contextlib import ExitStack

import pytest

from agent.simulator import Fault
from agent.store.writer import Writer
from agent.times import DAY, HOUR
from tests.support.dashboard import dashboard, fill_simulated
from tests.support.sites import make_site
from tests.support.stores import START, tell, write


@pytest.fixture(scope="session")
def faulty_site(tmp_path_factory):
    """Six simulated days. A string opened on the last morning, and it is now 11:00."""
    site = make_site(tmp_path_factory.mktemp("faulty"))
    end = START + 5 * DAY + 11 * HOUR
    faults = (Fault("string_open", end - 3 * HOUR),)
    fill_simulated(site, end, 6, faults=faults, climate="cloudless")
    return site


@pytest.fixture(scope="session")
def faulty(faulty_site):
    """Its dashboard, for tests that change nothing."""
    with dashboard(faulty_site) as server:
        yield server


@pytest.fixture
def serve(tmp_path):
    """The dashboard of a new store that holds `block` and the alerts of `verdicts`."""
    with ExitStack() as servers:

        def start(block=None, *verdicts, now=None, password=None, **sections):
            site = make_site(tmp_path, **sections)
            writer = Writer(site, durable=False)
            if block is not None:
                write(writer, block)
            tell(writer, *verdicts)
            writer.close()
            settings = {}
            if password:
                settings["password_file"] = tmp_path / "password"
                settings["password_file"].write_text(password)
            return servers.enter_context(dashboard(site, now, **settings))

        yield start
