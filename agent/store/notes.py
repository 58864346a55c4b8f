"""The maintenance log. The daemon follows it to restart baselines and to pause for a visit."""

from datetime import tzinfo
from math import inf
from typing import NamedTuple

from agent.diagnosis.monitor import Baseline
from agent.errors import InputError
from agent.site import Site
from agent.store.database import Database
from agent.store.words import LONGEST_TEXT, checked_name, checked_text
from agent.times import DAY, iso

# The baseline that each type of note restarts. Whether a cleaning or a repair has worked is for
# the data to say, and starting afresh would learn a fault that is still there as healthy.
NOTE_TYPES: dict[str, Baseline | None] = {
    "cleaned": None,
    "repaired": None,
    "battery_replaced": "battery",
    "watered": None,
}
LONGEST_MAINTENANCE = 3 * DAY


class Note(NamedTuple):
    """`type` is one of NOTE_TYPES, `baseline`, `maintenance` (which lasts `until`) or None."""

    seq: int
    time: float
    by: str
    type: str | None
    text: str
    baseline: Baseline | None
    array: str | None
    until: float | None

    def as_dict(self, zone: tzinfo) -> dict[str, object]:
        until = None if self.until is None else iso(self.until, zone)
        return self._asdict() | {"time": iso(self.time, zone), "until": until}


def restarts_baseline(note: Note) -> bool:
    """Stores may hold `cleaned` and `repaired` notes that ask for it."""
    return note.type == "baseline" or NOTE_TYPES.get(note.type or "") is not None


class Notes:
    def __init__(self, site: Site, database: Database) -> None:
        self._site = site
        self._database = database

    def between(self, start: float = -inf, end: float = inf, limit: int = -1) -> list[Note]:
        """Oldest first; `limit` keeps the newest."""
        clauses = "WHERE time >= ? AND time < ? ORDER BY seq DESC LIMIT ?"
        return self._select(clauses, start, end, limit)[::-1]

    def after(self, seq: int, limit: int = -1) -> list[Note]:
        return self._select("WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit)

    def add(
        self, text: str, by: str, now: float, type: str | None = None, array: str | None = None
    ) -> Note:
        """A new battery restarts its baseline. `array` says which one was worked on."""
        if type is not None and type not in NOTE_TYPES:
            raise InputError(f"{type!r} is not a type of note. Use {', '.join(NOTE_TYPES)}")
        if type is None and not text.strip():
            raise InputError("the note is empty. Write what you did or saw, or give its type")
        baseline = NOTE_TYPES[type] if type else None
        if baseline is not None and not self._site_has(baseline):
            baseline = None
        return self._insert(Note(0, now, by, type, text, baseline, array, None))

    def restart_baseline(
        self, baseline: Baseline, by: str, now: float, array: str | None = None
    ) -> Note:
        if not self._site_has(baseline):
            raise InputError(f"the site file describes no {baseline}, so it has no such baseline")
        text = f"The {baseline} baseline starts afresh"
        return self._insert(Note(0, now, by, "baseline", text, baseline, array, None))

    def start_maintenance(self, duration: float, by: str, now: float) -> Note:
        if not 0 < duration <= LONGEST_MAINTENANCE:
            raise InputError("maintenance lasts more than 0s and at most 3d. Give a time like 2h")
        text = "Maintenance began"
        return self._insert(Note(0, now, by, "maintenance", text, None, None, now + duration))

    def end_maintenance(self, by: str, now: float) -> Note | None:
        """None if there was none to end."""
        if self.maintenance_until(now) is None:
            return None
        return self._insert(Note(0, now, by, "maintenance", "Maintenance ended", None, None, None))

    def maintenance_until(self, now: float) -> float | None:
        """When the present maintenance ends; None if there is none."""
        for note in self._select("WHERE type = 'maintenance' ORDER BY seq DESC LIMIT 1"):
            # A clock that was far ahead when the note was made must not pause us for years.
            if note.until is not None and note.time - DAY < now < note.until:
                return note.until
        return None

    def redate(self, since: float, shift: float) -> None:
        self._database.change(
            "UPDATE notes SET time = time + ?1, until = until + ?1 WHERE time >= ?2", (shift, since)
        )

    def _site_has(self, baseline: Baseline) -> bool:
        return bool(self._site.arrays) if baseline == "array" else self._site.battery is not None

    def _insert(self, note: Note) -> Note:
        names = [array.name for array in self._site.arrays]
        if note.array is not None and note.array not in names:
            known = f"Use {', '.join(names)}" if names else "The site file describes none"
            raise InputError(f"there is no array {note.array!r}. {known}")
        if note.array is not None and note.baseline == "battery":
            raise InputError("the battery belongs to no array. Leave the array out")
        text = checked_text("the note", note.text, LONGEST_TEXT)
        with self._database.transaction(write=True):
            seq = self._database.last_seq("notes") + 1
            note = note._replace(seq=seq, by=checked_name(note.by), text=text)
            self._database.change("INSERT INTO notes VALUES (?, ?, ?, ?, ?, ?, ?, ?)", note)
        return note

    def _select(self, clauses: str, *parameters: float) -> list[Note]:
        rows = self._database.query(f"SELECT * FROM notes {clauses}", *parameters)
        return [Note(*row) for row in rows]
