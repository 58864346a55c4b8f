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
_STRIKES = 3


class RegisterReader:
    def __init__(self, link: Link, device: InstalledDevice, names: Iterable[str]) -> None:
        profile = device.profile
        self._link = link
        self._device = device
        self._decoder = Decoder(profile, names)
        self._never_zero = [profile.block_span(b) for b in profile.blocks if b.never_zero]
        self._reply_owed_until = 0.0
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
        self.complete = True
        waiting = list(self.plan)
        while waiting:
            span = waiting.pop(0)
            try:
                replies[span] = self._read(span)
                self._strikes.pop(span, None)
            except LinkError:
                raise
            except DeviceError as error:
                failure = error
                if self._is_refused(span, error, answers_others=bool(replies)):
                    waiting[:0] = self._split(span)
                    continue
                self.complete = False
                if not replies:
                    # The next poll starts with another read, in case only this one is ignored.
                    self.plan.append(self.plan.pop(self.plan.index(span)))
                    break
        if not replies:
            raise failure
        return self._decoder.from_registers(self._registers(replies))

    def _read(self, span: Span) -> tuple[int, ...]:
        if time.monotonic() < self._reply_owed_until:
            self._flush_late_replies(span)
        try:
            try:
                return read_registers(self._link, self._device, span, self._pause)
            except ExceptionReply as error:
                if not error.no_such_registers:
                    raise
            # A refusal is acted on for a long time, so it is asked for twice.
            return read_registers(self._link, self._device, span, self._pause)
        except (ExceptionReply, LinkError):
            raise
        except DeviceError:
            self._reply_owed_until = time.monotonic() + _LATEST_REPLY
            self._pause = max(self._pause, _PATIENT_PAUSE)
            raise

    def _flush_late_replies(self, span: Span) -> None:
        """Ask for a number of registers that no real read has, and wait for that reply.

        An RTU reply does not say which registers it holds. But a device answers in order, so
        once this one is back, no earlier reply can still be on its way.
        """
        sizes = {read.size for read in self.plan}
        marker = span._replace(size=next(size for size in count(1) if size not in sizes))
        try:
            read_registers(self._link, self._device, marker, self._pause)
        except ExceptionReply as error:
            if not error.no_such_registers:
                raise
        self._reply_owed_until = 0.0

    def _is_refused(self, span: Span, error: DeviceError, answers_others: bool) -> bool:
        if isinstance(error, ExceptionReply) and error.no_such_registers:
            return True
        if answers_others or error.kind == "late":
            self._strikes[span] += 1
        return self._strikes[span] >= _STRIKES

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
        for block in self._never_zero:
            inside = [words for span, words in replies.items() if block.holds(span)]
            if inside and not any(map(any, inside)) and (block in replies or len(inside) > 1):
                raise DeviceError("nonsense", "all zeros")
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
