"""Log files in, blocks of records out, in time order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from agent.errors import InputError
from agent.logs.choices import known_name, mentioned_keys, parse_choices
from agent.logs.columns import channel_of
from agent.logs.grid import open_grid
from agent.logs.headers import READABLE, Vocabulary, key_of, parse_header
from agent.logs.log_file import LogFile
from agent.logs.options import LogOptions, Stamp
from agent.logs.ordering import Sorter
from agent.logs.remarks import Remarks, counted, listed
from agent.logs.source import scratch_file
from agent.logs.spacing import with_durations
from agent.logs.time_columns import is_time_header
from agent.records import Block, concatenate
from agent.site import Site
from firmware_bridge.channels import base_name

Paths = Path | str | Iterable[Path | str]
Say = Callable[[str], None]
Progress = Callable[[str, float], None]

_NO_OPTIONS = LogOptions()


class Log:
    """Blocks that all have the same columns. The counts are final once the last is taken.

    Every file is read, and any fault in it raised, before the first block comes. By then
    `filled` names the columns that have values.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        site: Site,
        options: LogOptions,
        extra: Sequence[str],
        needs: Sequence[str],
        say: Say,
        progress: Progress,
    ) -> None:
        self._paths, self._site, self._options, self._needs = paths, site, options, needs
        self._say, self._progress = say, progress
        self._vocabulary = Vocabulary(site, extra)
        self._choices = parse_choices(options.columns, self._resolve)
        self._mentioned = mentioned_keys(self._choices)
        self.rows = 0
        self.rows_skipped = 0
        self.filled: set[str] = set()
        self._doubts: dict[str, tuple[str, str]] = {}

    def __iter__(self) -> Iterator[Block]:
        self.rows = self.rows_skipped = 0
        with scratch_file() as scratch:
            sorter = Sorter(scratch)
            stamp = self._load(sorter)
            lone = float(self._site.record_interval)
            for rows, duration in with_durations(sorter.merged(), stamp == "end", lone):
                time, *values = np.ascontiguousarray(rows.T)
                columns = dict(zip(sorter.names, values, strict=True))
                start = time - duration if stamp == "end" else time
                self.rows += len(rows)
                yield Block(start, np.ascontiguousarray(duration), columns, stamp == "instant")
                self._progress("Working", self.rows / sorter.rows_added)
        self.rows_skipped += sorter.repeats
        if sorter.repeats:
            self._say(f"skipped {counted(sorter.repeats, 'row')} with the time of an earlier one")

    def _resolve(self, text: str) -> str:
        array, _, name = text.rpartition(".")
        name = known_name(name, ["time", *self._vocabulary.names])
        if array and not (name in READABLE and READABLE[name].per_array):
            raise ValueError(f"{name} belongs to the whole site. Leave out the array's name")
        if array and not self._vocabulary.arrays:
            raise ValueError("the site file has no arrays. Leave out the array's name")
        array = array and known_name(array, self._vocabulary.arrays)
        return self._vocabulary.with_array(array, name)

    def _knows(self, text: str) -> bool:
        header = parse_header(text)
        chosen = not self._mentioned.isdisjoint((*header.keys, key_of(text)))
        return chosen or is_time_header(text) or self._vocabulary.match(header) is not None

    def _load(self, sorter: Sorter) -> Stamp:
        stamps: dict[Stamp, Path] = {}
        unmet: dict[str, str] | None = None
        said: dict[str, str] = {}
        hint = ""
        knows = lru_cache(4096)(self._knows)
        for index, path in enumerate(self._paths):
            remarks = Remarks()
            with open_grid(path, self._options, knows, remarks) as grid:
                file = LogFile(
                    grid, self._vocabulary, self._choices, self._options, self._site.zone, remarks
                )
                # One file may hold the weather and another the battery, so a flag need not fit all.
                unmet = file.unmet if unmet is None else _shared(unmet, file.unmet)
                if unmet and index == len(self._paths) - 1:
                    raise InputError(next(iter(unmet.values())))
                stamps.setdefault(file.stamp, path)
                self._doubts |= {name: (grid.name, why) for name, why in file.doubts.items()}
                for rows in file.rows():
                    sorter.add(rows, file.names)
                    has_value = np.isfinite(rows[:, 1:]).any(axis=0)
                    self.filled.update(np.compress(has_value, file.names).tolist())
                    self._progress("Reading", (index + file.done) / len(self._paths))
            self.rows_skipped += remarks.rows_skipped
            for note in remarks.notes():
                said.setdefault(note, f"{grid.name}: {note}")
            losses = [f"{grid.name}: {loss}" for loss in remarks.losses()]
            said.update({line: line for line in [*file.unmet.values(), *losses]})
            hint = hint or self._hint(file, remarks)
        self._check(sorter, stamps, hint)
        for line in said.values():
            self._say(line)
        return next(iter(stamps))

    def _is_needed(self, name: str) -> bool:
        return name in self._needs or base_name(name) in self._needs

    def _hint(self, file: LogFile, remarks: Remarks) -> str:
        """The likeliest reason why a file lacks what is needed."""
        if any(map(self._is_needed, file.names)):
            return "; ".join(remarks.losses()) or "Its column is empty"
        doubts = [doubt for name, doubt in file.doubts.items() if self._is_needed(name)]
        others = f" (not recognised: {listed(file.unused)})" if file.unused else ""
        example = self._needs[0] if self._needs else "CHANNEL"
        return ". ".join(doubts) or f"Name the column with --column {example}=HEADER{others}"

    def _check(self, sorter: Sorter, stamps: dict[Stamp, Path], hint: str) -> None:
        place = str(self._paths[0]) + (" and the other logs" if len(self._paths) > 1 else "")
        if not sorter.rows_added:
            raise InputError(f"{place}: no row has a valid time. Check --date-order and --column")
        # A weather sensor has stand-ins; a voltage or current in doubt would hide every fault.
        doubts = [
            doubt
            for name, doubt in self._doubts.items()
            if self._is_needed(name)
            and name not in self.filled
            and channel_of(name).unit in ("V", "A")
        ]
        if doubts:
            raise InputError(f"{doubts[0][0]}: {'. '.join(why for _, why in doubts)}")
        if self._needs and not any(map(self._is_needed, self.filled)):
            raise InputError(f"{place}: found no values of {' or '.join(self._needs)}. {hint}")
        if len(stamps) > 1:
            kinds = " and ".join(f"{path} ({stamp})" for stamp, path in stamps.items())
            raise InputError(f"{kinds} stamp their rows differently. Choose one way with --stamp")


def _shared(first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    return {name: text for name, text in first.items() if name in second}


def read_logs(
    paths: Paths,
    site: Site,
    options: LogOptions = _NO_OPTIONS,
    *,
    extra: Sequence[str] = (),
    needs: Sequence[str] = (),
    say: Say | None = None,
    progress: Progress | None = None,
) -> Log:
    """The records in `paths`, with the channels and the `extra` numeric columns that they hold.

    They must have values for at least one of `needs`. `say` is told what was read and skipped,
    and `progress` the stage and the share of it that is done.
    """
    given = [paths] if isinstance(paths, Path | str) else paths
    # Sorted, so that the order of the arguments cannot decide between rows of the same time.
    files = sorted(map(Path, given))
    return Log(
        files, site, options, extra, needs, say or (lambda _: None), progress or (lambda *_: None)
    )


def read_whole(
    paths: Paths,
    site: Site,
    options: LogOptions = _NO_OPTIONS,
    *,
    extra: Sequence[str] = (),
    needs: Sequence[str] = (),
    say: Say | None = None,
) -> Block:
    """What `read_logs` gives, as one block."""
    return concatenate(list(read_logs(paths, site, options, extra=extra, needs=needs, say=say)))
