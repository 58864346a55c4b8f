"""The `storage` alerts, and the thinning that keeps the store within its budget."""

from agent.alerts import AlertBook, Notice, Verdict
from agent.store.store import LOW_BYTES
from agent.store.thinning import backlog_is_thinned, thin
from agent.store.writer import MOST_UNSAVED, Writer
from agent.times import DAY


class StorageWatch:
    def __init__(self, writer: Writer, book: AlertBook) -> None:
        self._writer = writer
        self._book = book
        self._failures = 0
        self._folder = writer.store.site.storage.path

    def tidy(self, now: float, needed_after: int) -> list[Verdict]:
        """Thin the store, but for the records past the `seq` `needed_after`."""
        store = self._writer.store
        with self._writer.outbox.guard():
            if thin(store, needed_after):
                return [Verdict(now, "storage", "backlog", self._backlog_notice())]
            if ("storage", "backlog") in self._book.standing and not backlog_is_thinned(store):
                return [Verdict(now, "storage", "backlog", None)]
        return []

    def verdicts(self, now: float) -> list[Verdict]:
        """What the last commit and the free space show."""
        verdicts = self._disk(now)
        aside, self._writer.set_aside = self._writer.set_aside, None
        told = self._book.standing.get(("storage", "database"))
        if aside is not None or (told is not None and now - told.raised >= DAY):
            verdicts.append(Verdict(now, "storage", "database", None))
        if aside is not None:
            notice = Notice(
                "warning",
                f"The database was damaged and has been set aside as {aside.name}. A new one "
                "carries on, with whatever could still be read.",
                "Plan to replace the SD card, and check the computer's power supply.",
                {"set_aside": str(aside)},
            )
            verdicts.append(Verdict(now, "storage", "database", notice))
        return verdicts

    def _disk(self, now: float) -> list[Verdict]:
        writer, free = self._writer, self._writer.store.free_bytes()
        # One failure may be no more than another program's turn at the store.
        self._failures = self._failures + 1 if writer.failure is not None else 0
        action = f"Free some space on the disk that holds {self._folder}."
        if self._failures > 1:
            notice = Notice(
                "critical",
                f"Nothing can be written to the disk. Alerts still go out, and the last "
                f"{MOST_UNSAVED} records wait in memory, where a restart would lose them.",
                f"{action} If it has room, the SD card may be failing.",
                {"error": writer.failure},
            )
        elif free < LOW_BYTES and not self._failures:
            notice = Notice("warning", "The disk is almost full.", action)
        else:
            mended = free >= 2 * LOW_BYTES and not self._failures
            return [Verdict(now, "storage", "disk", None)] if mended else []
        return [Verdict(now, "storage", "disk", notice)]

    def _backlog_notice(self) -> Notice:
        budget = self._writer.store.site.storage.max_megabytes
        return Notice(
            "warning",
            f"Unsent records have filled the store's {budget:g} MB, so the oldest of them are "
            "being reduced to hourly means.",
            "Restore the link to the broker, or raise storage.max_megabytes.",
            {"max_megabytes": budget},
        )
