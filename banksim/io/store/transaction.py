"""A file that HDF5 reads and writes as usual, but that changes on disk only by whole commits.

HDF5 rewrites its indexes in place, so a crash or a full disk can ruin all that a file held. Here
new data goes past the committed end, where no reader looks, and changes to committed sectors wait
in memory. A commit puts those in the journal, and only then in the file, as a database does.
"""

import os
from contextlib import suppress
from io import FileIO, RawIOBase
from itertools import groupby
from typing import Any

from banksim.io.store import journal as journals
from banksim.io.store.journal import SECTOR
from banksim.io.store.locks import lock


class PatchedFile(RawIOBase):
    """A file as it is with some sectors replaced."""

    def __init__(self, file: FileIO, sectors: dict[int, bytes]) -> None:
        self._file, self._sectors = file, sectors
        self._position, self._size = 0, file.seek(0, os.SEEK_END)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._position
        self._file.seek(start)
        filled = 0
        while filled < len(view) and (count := self._file.readinto(view[filled:])):
            filled += count
        view[filled:] = bytes(len(view) - filled)
        for number, inside, outside in _pieces(start, len(view) if self._sectors else 0):
            if number in self._sectors:
                view[outside] = self._sectors[number][inside]
        self._position += len(view)
        return len(view)


class Transaction(PatchedFile):
    """The writer's view. The caller holds the journal's lock, and a shared lock on the file."""

    def __init__(self, file: FileIO, journal: FileIO) -> None:
        journal.seek(0)
        sectors, self._journal_size = journals.waiting_sectors(file, journal.readall())
        super().__init__(file, sectors)
        self._journal, self._changed = journal, set[int]()
        self._size = self._end_of_contents()
        self._committed = _whole_sectors(self._size)
        self._fault: OSError | None = None

    def write(self, buffer: Any) -> int:
        """Never fails, because HDF5 cannot recover from that. `check` reports what went wrong."""
        view, start = memoryview(buffer).cast("B"), self._position
        held = min(max(self._committed - start, 0), len(view))
        if held < len(view) and not self._fault:
            try:
                self._file.seek(start + held)
                journals.write_all(self._file, view[held:])
            except OSError as error:
                self._fault = error
        for number, inside, outside in _pieces(start, len(view) if self._fault else held):
            old = self._sectors.get(number) or journals.read_sector(self._file, number)
            new = b"".join((old[: inside.start], view[outside], old[inside.stop :]))
            if new != old:
                self._sectors[number] = new
                self._changed.add(number)
        self._position += len(view)
        self._size = max(self._size, self._position)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        return self._size

    def check(self) -> None:
        if self._fault:
            raise self._fault

    def commit(self) -> None:
        """Make final all that was written. HDF5 must have flushed."""
        self.check()
        size = max(_whole_sectors(self._size), self._committed)
        self._file.truncate(size)
        os.fsync(self._file.fileno())
        record = journals.record(self._file, size, {n: self._sectors[n] for n in sorted(self._changed)})
        self._journal.truncate(self._journal_size)
        journals.write_all(self._journal, record)
        os.fsync(self._journal.fileno())
        self._committed, self._journal_size = size, self._journal_size + len(record)
        self._changed.clear()
        self._merge(patience=0.0)

    def finish(self, patience: float) -> bool:
        """Drop what was not committed. False if commits must stay in the journal for now."""
        self._journal.truncate(self._journal_size)
        if self._file.seek(0, os.SEEK_END) > self._committed:
            self._file.truncate(self._committed)
        self._journal.seek(0)
        self._sectors = journals.waiting_sectors(self._file, self._journal.readall())[0]
        with suppress(OSError):
            self._merge(patience)
        return not self._journal_size

    def _merge(self, patience: float) -> None:
        """Move the journal into the file, unless a reader has it open and counts on it not changing."""
        if not self._journal_size:
            return
        try:
            if lock(self._file.fileno(), exclusive=True, patience=patience) is not False:
                # Only during these writes is the file not whole without its journal, so they are few.
                for start, content in _stretches(self._sectors):
                    self._file.seek(start)
                    journals.write_all(self._file, content)
                os.fsync(self._file.fileno())
                self._journal.truncate(0)
                self._sectors, self._journal_size = {}, 0
        finally:
            lock(self._file.fileno(), exclusive=False)

    def _end_of_contents(self) -> int:
        """As HDF5's superblock gives it. What a killed writer left beyond that is free to reuse."""
        start = self._sectors.get(0) or journals.read_sector(self._file, 0)
        known = start.startswith(b"\x89HDF\r\n\x1a\n\x02\x08\x08")
        return min(int.from_bytes(start[28:36], "little"), self._size) if known else self._size


def _whole_sectors(size: int) -> int:
    return -(-size // SECTOR) * SECTOR


def _stretches(sectors: dict[int, bytes]) -> list[tuple[int, bytes]]:
    """Neighbouring sectors joined, each stretch with its place in the file."""
    groups = groupby(enumerate(sorted(sectors)), lambda pair: pair[1] - pair[0])
    numbers = [[number for _, number in group] for _, group in groups]
    return [(own[0] * SECTOR, b"".join(map(sectors.__getitem__, own))) for own in numbers]


def _pieces(start: int, length: int) -> list[tuple[int, slice, slice]]:
    """For each sector that a stretch touches: its number, the part of it, and the part of the stretch."""
    pieces, done = [], 0
    while done < length:
        number, first = divmod(start + done, SECTOR)
        count = min(SECTOR - first, length - done)
        pieces.append((number, slice(first, first + count), slice(done, done + count)))
        done += count
    return pieces
