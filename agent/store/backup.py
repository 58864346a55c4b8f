"""A consistent copy of the store, taken while the daemon goes on writing."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from agent.errors import InputError, OperationError
from agent.store.store import Store


def back_up(store: Store, target: Path) -> None:
    """`target` appears whole and checked, or not at all."""
    if store.database.path is None:
        raise OperationError(
            f"{store.site.storage.path}: there is no store to copy yet. `pvwarden run` makes it"
        )
    if target.exists():
        raise InputError(f"{target}: already exists. Give a new name, or remove it first")
    if not target.parent.is_dir():
        raise InputError(f"{target.parent}: no such folder. Make it first")
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        with store.database.transaction() as source:
            problem = _copy(source, draft)
        if problem:
            raise OperationError(f"{target}: the copy failed ({problem}). Check both disks")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _copy(source: sqlite3.Connection, draft: Path) -> str | None:
    try:
        with closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # one file, readable on any medium
            verdict = copy.execute("PRAGMA quick_check(1)").fetchone()[0]
    except sqlite3.Error as error:
        return str(error)
    return None if verdict == "ok" else "the store is damaged"
