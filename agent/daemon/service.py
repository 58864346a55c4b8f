"""Starting and stopping the daemon's parts, and running them in real time."""

import logging
import select
import signal
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from agent.daemon.clock import Clock, SystemClock
from agent.daemon.loop import Loop, Source
from agent.daemon.satellite_feed import SatelliteFeed
from agent.daemon.systemd import notify
from agent.daemon.training import Trainer
from agent.heap import share_one_heap
from agent.site import Site
from agent.site.devices import installed_devices
from agent.site.web import WebSettings
from agent.store.store import Store
from agent.store.writer import Writer
from firmware_bridge.bridge import Bridge

log = logging.getLogger(__name__)

# The crew's commands and a step of the clock are noticed within this many seconds.
_LONGEST_TICK = 1.0
# Checking a store of many years can take minutes on an SD card.
_START_MICROSECONDS = 600_000_000


class Daemon(NamedTuple):
    loop: Loop
    writer: Writer
    web_url: str | None


@contextmanager
def open_daemon(
    site: Site, source: Source, clock: Clock, site_file: Path | None = None, durable: bool = True
) -> Iterator[Daemon]:
    """The store, the uplink and the dashboard around a loop that the caller ticks.

    The forecast is retrained only given the `site_file`. A simulation need not be `durable`,
    which spares it a wait for the disk at each record.
    """
    with ExitStack() as parts:
        writer = parts.enter_context(closing(Writer(site, durable)))
        feed = SatelliteFeed(site, site.satellite) if site.satellite else None
        uplink = trainer = web_url = None
        if site.mqtt is not None:
            from agent.uplink import Uplink

            uplink = Uplink(site, writer.outbox, feed.subscriptions if feed else None)
            parts.callback(uplink.stop)
        if site_file and site.arrays and site.battery and site.outlook.enabled:
            trainer = Trainer(site_file, writer.store.database)
            parts.callback(trainer.stop)
        if site.web is not None:
            web_url = parts.enter_context(_dashboard(site, site.web))
        loop = Loop(writer, source, clock, feed, trainer, uplink.health if uplink else None)
        if uplink is not None:
            uplink.start()
        yield Daemon(loop, writer, web_url)
        loop.finish()


def run(site: Site, site_file: Path) -> None:
    """Poll the site's devices until SIGTERM or SIGINT."""
    share_one_heap()
    devices = installed_devices(site)
    bridge = Bridge(devices, site.poll_interval)
    notify(f"EXTEND_TIMEOUT_USEC={_START_MICROSECONDS}")
    # The store's lock comes first, so that a second daemon never disturbs the first one's bus.
    with (
        _stop_signals() as stop,
        open_daemon(site, bridge, SystemClock(), site_file.absolute()) as daemon,
        bridge,
    ):
        names = ", ".join(device.name for device in devices)
        log.info("Watching %s through %s; the store is in %s", site.id, names, site.storage.path)
        notify("READY=1")
        pause = 0.0
        while not select.select([stop], [], [], pause)[0]:
            daemon.loop.tick()
            if bridge.progressing:
                notify("WATCHDOG=1")
            pause = min(max(daemon.loop.time_to_record(), 0) + 0.002, _LONGEST_TICK)
        notify("STOPPING=1")
    log.info("Stopped")


@contextmanager
def _dashboard(site: Site, settings: WebSettings) -> Iterator[str]:
    """It has a connection of its own, so that a long query never delays a record."""
    from agent.web.app import create_app
    from agent.web.server import WebServer

    with Store.open(site) as store:
        server = WebServer(create_app(store), settings)
        server.start()
        log.info("The dashboard is at %s", server.url)
        try:
            yield server.url
        finally:
            server.stop()


@contextmanager
def _stop_signals() -> Iterator[socket.socket]:
    """A socket that becomes readable when we are told to stop."""
    reader, writer = socket.socketpair()
    with reader, writer, ExitStack() as undo:
        writer.setblocking(False)
        undo.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno()))
        for number in (signal.SIGTERM, signal.SIGINT):
            undo.callback(signal.signal, number, signal.signal(number, lambda *_: None))
        yield reader
