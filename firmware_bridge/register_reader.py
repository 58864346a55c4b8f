"""Polling one Modbus device, and learning which reads its model answers."""

import time
from collections import Counter
from collections.abc import Iterable
from itertools import count

from firmware_bridge.decoding import Decoded, Decoder, Registers
from firmware_bridge.device import InstalledDevice
from firmware_bridge.link import Link
from firmware_bridge.modbus import ExceptionReply, read_registers
from firmware_bridge.problems import DeviceError, LinkError
from firmware_bridge.profile import Span

_RELEARN_AFTER = 600.0
_LATEST_REPLY = 10.0  # seconds after its timeout for which a reply is still reckoned with
_PATIENT_PAUSE = 0.12
_STRIKES = 3  # polls in which a read is ignored while others are answered


class RegisterReader:
    def __init__(self, link: Link, device: InstalledDevice, names: Iterable[str]) -> None:
        profile = device.profile
        self._link = link
        self._device = device
        self._decoder = Decoder(profile, names)
        self._never_zero = [profile.block_span(b) for b in profile.blocks if b.never_zero]
        self._reply_owed_until = 0.0
        self._answered: Span | None = None
        self.complete = False  # whether the last poll got an answer to every read
        self._start_learning()

    def _start_learning(self) -> None:
        profile, needed = self._device.profile, self._decoder.spans
        blocks = [profile.block_span(block) for block in profile.blocks]
        loose = [span for span in needed if not any(block.holds(span) for block in blocks)]
        self.plan = [block for block in blocks if any(map(block.holds, needed))] + _joined(loose)
        self._strikes: Counter[Span] = Counter()
        self._pause = self._device.pause
        self._relearn_at = time.monotonic() + _RELEARN_AFTER

    def read(self) -> dict[str, Decoded]:
        """The values of one poll. A device that is dead costs one timeout."""
        if not self.plan or time.monotonic() > self._relearn_at:
            self._start_learning()
        replies: dict[Span, tuple[int, ...]] = {}
        failure = DeviceError("refused")
        waiting = list(self.plan)
        while waiting:
            span = waiting.pop(0)
            try:
                self._flush_late_replies(self._answered or span)
                replies[span] = self._read(span, answers_others=bool(replies))
            except LinkError:
                raise
            except DeviceError as error:
                failure = error
                if self._strikes[span] >= _STRIKES:
                    waiting[:0] = self._split(span)
                elif not replies:
                    # The next poll starts with another read, in case only this one is ignored.
                    self.plan.append(self.plan.pop(self.plan.index(span)))
                    break
        self.complete = len(replies) == len(self.plan)
        if not replies:
            raise failure
        return self._decoder.from_registers(self._registers(replies))

    def _read(self, span: Span, answers_others: bool) -> tuple[int, ...]:
        try:
            # A refusal is acted on for a long time, so it is asked for twice.
            words = self._ask(span) or self._ask(span)
        except (ExceptionReply, LinkError):
            raise
        except DeviceError:
            self._reply_owed_until = time.monotonic() + _LATEST_REPLY
            self._pause = max(self._pause, _PATIENT_PAUSE)
            self._strikes[span] += answers_others
            raise
        if words is None:
            self._strikes[span] = _STRIKES
            raise DeviceError("refused")
        self._answered, self._strikes[span] = span, 0
        return words

    def _ask(self, span: Span) -> tuple[int, ...] | None:
        """None if the device says that it has no such registers."""
        try:
            return read_registers(self._link, self._device, span, self._pause)
        except ExceptionReply as error:
            if error.no_such_registers:
                return None
            raise

    def _flush_late_replies(self, near: Span) -> None:
        """After a timeout, ask for a number of registers that no real read has.

        An RTU reply does not say which registers it holds. But a device answers in order, so
        once this one is back, no earlier reply can still be on its way.
        """
        if time.monotonic() < self._reply_owed_until:
            sizes = {read.size for read in self.plan}
            self._ask(near._replace(size=next(size for size in count(1) if size not in sizes)))
            self._reply_owed_until = 0.0

    def _split(self, span: Span) -> list[Span]:
        """Replace a read by smaller ones, down to whole values: half of one is never read."""
        inside = [value for value in self._decoder.spans if span.holds(value) and value != span]
        parts = _joined(inside)
        if parts == [span]:
            parts = inside
        parts = [part for part in parts if part not in self.plan]
        place = self.plan.index(span)
        self.plan[place : place + 1] = parts
        return parts

    def _registers(self, replies: dict[Span, tuple[int, ...]]) -> Registers:
        """Without what a gateway makes up when it loses its device: all zeros, or all ones."""
        for block in self._never_zero:
            inside = {span: words for span, words in replies.items() if block.holds(span)}
            if (block in inside or len(inside) > 1) and not any(map(any, inside.values())):
                if not any(map(any, replies.values())):
                    raise DeviceError("nonsense", "all zeros")
                replies = {span: words for span, words in replies.items() if span not in inside}
        return {
            (span.function, span.start + offset): word
            for span, words in replies.items()
            if len(words) < 3 or min(words) < 0xFFFF
            for offset, word in enumerate(words)
        }


def _joined(spans: list[Span]) -> list[Span]:
    """Sorted `spans`, with those that touch made into one read."""
    reads: list[Span] = []
    for span in spans:
        last = reads[-1] if reads else None
        if last and last.function == span.function and span.start <= last.start + last.size:
            size = max(last.size, span.start + span.size - last.start)
            if size <= 125:
                reads[-1] = last._replace(size=size)
                continue
        reads.append(span)
    return reads
