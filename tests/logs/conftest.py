import pytest

from agent.logs import LogOptions, read_logs
from agent.records import concatenate
from tests.support.sites import SITE, make_site


class Reading:
    def __init__(self, log, said):
        self.block = concatenate(list(log))
        self.rows, self.skipped = log.rows, log.rows_skipped
        self.said = "\n".join(said)

    def __getitem__(self, name):
        """A column as a list, with None for a missing value."""
        return [None if value != value else value for value in self.block[name].tolist()]

    @property
    def content(self):
        columns = {name: self[name] for name in self.block.columns}
        return self.block.time.tolist(), self.block.duration.tolist(), columns


@pytest.fixture(scope="session")
def berlin(tmp_path_factory):
    place = SITE["site"] | {"timezone": "Europe/Berlin"}
    return make_site(tmp_path_factory.mktemp("site"), site=place)


@pytest.fixture(scope="session")
def read(tmp_path_factory, berlin):
    """Read texts, bytes or paths as the logs of a site in Berlin's time zone."""
    folder = tmp_path_factory.mktemp("logs")

    def run(*contents, site=berlin, extra=(), needs=(), **options):
        paths, said = [], []
        for number, content in enumerate(contents):
            path = folder / f"log{number}.csv"
            if isinstance(content, str | bytes):
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            paths.append(path if isinstance(content, str | bytes) else content)
        log = read_logs(
            paths, site, LogOptions(**options), extra=extra, needs=needs, say=said.append
        )
        return Reading(log, said)

    return run
