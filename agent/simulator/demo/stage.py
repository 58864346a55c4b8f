"""Setting up the demo's parts in a temporary folder, and taking them down again."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml
from msgspec.structs import replace

from agent.daemon.service import Daemon, open_daemon
from agent.errors import OperationError
from agent.simulator.demo import story
from agent.simulator.demo.field import PATIENCE, Field
from agent.simulator.demo.office import OutboxReader, Subscriber, subscription
from agent.simulator.devices import VirtualBus, VirtualDevice
from agent.site import Site, load_site
from agent.site.web import WebSettings
from agent.store.database import STREAMS


class Stage(NamedTuple):
    site: Site
    site_file: Path
    field: Field
    daemon: Daemon
    office: OutboxReader


@contextmanager
def open_stage(with_broker: bool, web_port: int | None) -> Iterator[Stage]:
    """The site as the story begins. Without a `web_port`: the usual one if free, else any."""
    with ExitStack() as parts:
        folder = Path(parts.enter_context(TemporaryDirectory(prefix="pvwarden-demo-")))
        devices = [VirtualDevice(name, unit) for unit, name in enumerate(story.PROFILES, 1)]
        bus = parts.enter_context(VirtualBus(devices))
        line = {"port": bus.port, "pause": "0ms", "timeout": f"{PATIENCE / 3:g}s"}
        sections = story.SITE | {
            "devices": [
                {"profile": name, "unit": unit, **line}
                for unit, name in enumerate(story.PROFILES, 1)
            ]
        }
        if with_broker:
            from agent.simulator.demo.broker import embedded_broker

            sections["mqtt"] = {"host": "127.0.0.1", "port": parts.enter_context(embedded_broker())}
        site_file = folder / "site.yaml"
        site_file.write_text(yaml.safe_dump(sections, sort_keys=False), encoding="utf-8")
        site = load_site(site_file)

        field = Field(site, devices, story.readings(site))
        _load_history(site, field)
        connection = parts.enter_context(subscription(site)) if with_broker else None
        daemon = _start_daemon(site, field, web_port, parts)
        outbox = daemon.writer.outbox
        office = Subscriber(outbox, site, connection) if connection else OutboxReader(outbox)
        yield Stage(site, site_file, field, daemon, office)


def _load_history(site: Site, field: Field) -> None:
    with open_daemon(replace(site, mqtt=None), field, field.clock, durable=False) as daemon:
        store = daemon.writer.store
        for visit in story.VISITS:
            field.skip_to(visit.time, daemon.loop)
            store.notes.add(visit.text, visit.by, visit.time, visit.type)
            daemon.loop.tick()
        field.skip_to(story.SCENES[0].start, daemon.loop)
        for stream in STREAMS:  # the past is no news
            daemon.writer.outbox.acknowledge(stream, store.database.last_seq(stream))


def _start_daemon(site: Site, field: Field, web_port: int | None, parts: ExitStack) -> Daemon:
    def start(port: int) -> Daemon:
        served = replace(site, web=WebSettings(f"127.0.0.1:{port}"))
        return parts.enter_context(open_daemon(served, field, field.clock, durable=False))

    if web_port is not None:
        return start(web_port)
    try:
        return start(WebSettings().address[1])
    except OperationError:
        return start(0)
