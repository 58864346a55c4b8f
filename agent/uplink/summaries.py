"""Low-data mode: the records of each quarter of an hour, as one."""

from collections import Counter, defaultdict
from datetime import datetime

from agent.records import Value, describe, plain_value
from agent.store.outbox import Message, Outbox
from agent.times import MINUTE

PERIOD = 15 * MINUTE
_RECORDS_AT_ONCE = 150


def period_of(record: Message) -> int:
    return int(datetime.fromisoformat(str(record["time"])).timestamp() // PERIOD)


class _Summary:
    """Numbers are averaged, a state is its commonest label, and flags are all that were set."""

    def __init__(self, first: Message) -> None:
        self.period = period_of(first)
        self._head = {"first_seq": first["seq"], "seq": first["seq"], "time": first["time"]}
        self._sums: defaultdict[str, float] = defaultdict(float)
        self._counts: Counter[str] = Counter()
        self._labels: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def add(self, record: Message) -> None:
        self._head["seq"] = record["seq"]
        for name, value in record.items():
            if name in self._head:
                continue
            if isinstance(value, int | float):
                self._sums[name] += value
                self._counts[name] += 1
            else:
                self._labels[name].update(value if isinstance(value, list) else [str(value)])

    def message(self) -> Message:
        values: dict[str, Value] = {
            name: plain_value(name, total / self._counts[name])
            for name, total in self._sums.items()
        }
        for name, labels in self._labels.items():
            is_state = describe(name).kind == "state"
            values[name] = labels.most_common(1)[0][0] if is_state else list(labels)
        return self._head | values


class Summaries:
    """Reads the outbox's records as they come. A period is whole once a later record exists."""

    def __init__(self, outbox: Outbox) -> None:
        self.behind = False
        self._outbox = outbox
        self._given = self._read = -1
        self._open: _Summary | None = None

    def after(self, seq: int) -> list[Message]:
        """The whole periods that follow `seq`; `behind` says whether to ask again at once."""
        if seq != self._given:
            self._given, self._read, self._open = seq, seq, None
        records = self._outbox.pending("records", self._read, _RECORDS_AT_ONCE)
        self.behind = len(records) == _RECORDS_AT_ONCE
        whole = []
        for record in records:
            if self._open is not None and self._open.period != period_of(record):
                whole.append(self._open.message())
                self._given, self._open = self._read, None
            self._open = self._open or _Summary(record)
            self._open.add(record)
            self._read = seq_of(record)
        return whole


def seq_of(message: Message) -> int:
    return int(str(message["seq"]))
