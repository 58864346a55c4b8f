import pytest
from click.testing import CliRunner
from hypothesis import settings

from agent.cli.main import cli
from agent.diagnosis import engine

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_hidden_failure(request, caplog):
    """The diagnosis contains its errors, so a test could pass over one."""
    yield
    errors = [x for x in caplog.get_records("call") if x.name == engine.log.name and x.exc_info]
    if errors and not request.node.get_closest_marker("breaks_diagnosis"):
        raise errors[0].exc_info[1]


@pytest.fixture
def pvwarden():
    """Run a command in this process; the result has exit_code, stdout and stderr."""

    def run(*arguments, stdin=None):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(cli, words, input=stdin, catch_exceptions=False)

    return run
