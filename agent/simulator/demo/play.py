"""Playing the story, scene by scene."""

import logging
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from agent.errors import OperationError, require_extra
from agent.simulator.demo import narrator, story
from agent.simulator.demo.stage import Stage, open_stage
from agent.times import MINUTE, clock_time

# The least that a record takes, so that a reader can follow. A busy machine waits no extra time.
RECORD_SECONDS = 0.05
_IDLE_SECONDS = 0.25
_STATE_EVERY = 15 * MINUTE


class _StoppedError(Exception):
    """We were told to stop."""


def play(stay: bool, web_port: int | None) -> None:
    """Raises OperationError if an alert does not come, or one comes that should not."""
    no_broker = None
    try:
        require_extra("demo", "amqtt")
    except OperationError as error:
        no_broker = str(error)
    with _stop_signals() as signals, _quiet_log(), suppress(_StoppedError):
        narrator.title()
        with open_stage(no_broker is None, web_port) as stage:
            if signals:
                return
            player = _Player(stage, signals)
            narrator.setting(stage, no_broker)
            with stage.field.bridge:
                for number, scene in enumerate(story.SCENES, 1):
                    player.play(number, scene)
            narrator.ending(stage, stay)
            while stay:
                player.idle()


class _Player:
    def __init__(self, stage: Stage, signals: list[int]) -> None:
        self._stage = stage
        self._signals = signals
        self._due = time.monotonic()

    def play(self, number: int, scene: story.Scene) -> None:
        field, loop = self._stage.field, self._stage.daemon.loop
        field.skip_to(scene.start, loop)
        narrator.scene(number, scene)
        while field.clock.time < scene.end:
            self._pace(RECORD_SECONDS)
            shown = field.clock.time % _STATE_EVERY == 0
            field.poll(loop)
            if shown:
                narrator.state(self._stage.office.state())
            raised = self._tell_events()
            if stray := [kind for kind in raised if kind != scene.alert]:
                raise OperationError(f"demo: {stray[0]} is a false alert. Please report this")
            if raised:
                return
        if scene.alert is not None:
            late = clock_time(scene.end, self._stage.site.zone)
            raise OperationError(f"demo: no {scene.alert} alert came by {late}. Please report this")
        narrator.no_alert()

    def idle(self) -> None:
        """The daemon still acts on what the user does, on the page or with a command."""
        self._pace(_IDLE_SECONDS)
        self._stage.daemon.loop.tick()
        self._tell_events()

    def _tell_events(self) -> list[str]:
        """Gives the kinds that were raised."""
        events = self._stage.office.events()
        for event in events:
            if event["event"] != "updated":  # its figures only
                narrator.event(self._stage, event)
        return [event["kind"] for event in events if event["event"] == "raised"]

    def _pace(self, seconds: float) -> None:
        if self._signals:
            raise _StoppedError
        time.sleep(max(self._due - time.monotonic(), 0))
        self._due += seconds


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Signals are only noted, so that none can cut the tidying up short."""
    signals: list[int] = []
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    with ExitStack() as undo:
        for number in [signal.SIGINT, signal.SIGTERM] + ([] if under_nohup else [signal.SIGHUP]):
            before = signal.signal(number, lambda number, _: signals.append(number))
            undo.callback(signal.signal, number, before)
        yield signals


@contextmanager
def _quiet_log() -> Iterator[None]:
    """Our own warnings still show, but for the alerts: those are told as they arrive."""
    handler = logging.StreamHandler()
    handler.addFilter(
        lambda entry: (
            entry.name.startswith(("agent", "firmware_bridge"))
            and (entry.name != "agent.daemon.recorder" or entry.exc_info is not None)
        )
    )
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
