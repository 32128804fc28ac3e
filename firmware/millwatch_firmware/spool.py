"""Frames kept in flash: numbered files that are appended to, and deleted whole.

A file holds frames as they are sent, less the seal. So each has its version and checksum, and
one that a power cut has torn is passed over like line noise.
"""

import json
import os

from millwatch_firmware import files
from millwatch_firmware.protocol import Splitter

FOLDER = "spool"
VERSION = 1
FILE_BYTES = 4096  # one block of flash, which holds 18 to 27 readings
MOST_FILES = 96

_NO_SPACE = 28


class Spool:
    """Writing raises `OSError` if the flash fails, and leaves the spool usable."""

    def __init__(self, folder: str = FOLDER) -> None:
        self._folder = folder
        state = files.read_object(folder + "/state.json")
        self.dropped: int = state.get("dropped", 0)
        self.boots: list[list] = state.get("boots", [])  # the outbox's, to date readings by
        self._first: int = state.get("first", 1)  # files below this are counted as dropped
        self._counts: dict[int, int] = {}  # of frames, by file
        self._room = 0  # in the newest file
        self._count = 0
        self._may_make_room = True
        for number in self._numbers():
            if number < self._first:
                self._delete(number)
                continue
            data = self._read(number)
            self._counts[number] = data.count(b"\n")
            self._count += self._counts[number]
            self._room = FILE_BYTES - len(data)
        self._last = max(self._counts) if self._counts else self._first - 1

    def __len__(self) -> int:
        return self._count

    @property
    def oldest(self) -> int | None:
        """The oldest file's number."""
        return min(self._counts) if self._counts else None

    def append(self, frames: list[bytes]) -> int:
        """Write as many of the frames as fit in one file, and say how many that is."""
        try:
            count = self._append(frames)
        except OSError as error:
            # Once only: if that does not help, deleting more would not either.
            if error.errno != _NO_SPACE or not self._may_make_room or len(self._counts) < 2:
                raise
            self._may_make_room = False
            self._drop_oldest()
            count = self._append(frames)
        self._may_make_room = True
        return count

    def open_oldest(self) -> list[bytes]:
        """The frames of the oldest file, to which no more will be added."""
        number = min(self._counts)
        if number == self._last:
            self._room = 0
        return Splitter().feed(self._read(number))

    def newest_first(self):
        for number in sorted(self._counts, reverse=True):
            yield from reversed(Splitter().feed(self._read(number)))

    def keep(self, count: int, is_damage: bool = False) -> None:
        """Only `count` frames of the oldest file are still wanted. With none, it is deleted."""
        number = min(self._counts)
        gone = self._counts[number] - count
        self._counts[number] = count
        self._count -= gone
        if not count:
            del self._counts[number]
            self._delete(number)
        if is_damage and gone > 0:
            self.dropped += gone
            self.try_to_save_state()

    def save_state(self) -> None:
        self._make_folder()
        state = {
            "version": VERSION,
            "first": self._first,
            "dropped": self.dropped,
            "boots": self.boots,
        }
        files.replace(self._folder + "/state.json", json.dumps(state))

    def try_to_save_state(self) -> None:
        try:
            self.save_state()
        except OSError:
            pass  # it holds in memory, and goes with the next save

    def _append(self, frames: list[bytes]) -> int:
        if len(frames[0]) > self._room:
            if len(self._counts) >= MOST_FILES:
                self._drop_oldest()
            self._make_folder()
            if self._counts.get(self._last, 1):  # else the last write to it failed
                self._last += 1
            self._counts[self._last] = 0
            self._room = FILE_BYTES
        count = size = 0
        while count < len(frames) and size + len(frames[count]) <= self._room:
            size += len(frames[count])
            count += 1
        with open(self._path(self._last), "ab") as file:
            file.write(b"".join(frames[:count]))
        self._room -= size
        self._counts[self._last] += count
        self._count += count
        return count

    def _drop_oldest(self) -> None:
        """One rename both gives the file up and counts it, whenever the power fails."""
        number = min(self._counts)
        self.dropped += self._counts[number]
        self._first = number + 1
        self.try_to_save_state()
        self.keep(0)

    def _numbers(self) -> list[int]:
        try:
            return sorted(int(name) for name in os.listdir(self._folder) if name.isdigit())
        except OSError:
            return []

    def _path(self, number: int) -> str:
        return f"{self._folder}/{number}"

    def _read(self, number: int) -> bytes:
        try:
            with open(self._path(number), "rb") as file:
                return file.read()
        except OSError:
            return b""

    def _delete(self, number: int) -> None:
        try:
            os.remove(self._path(number))
        except OSError:
            pass  # after the next start it is sent again, which does no harm

    def _make_folder(self) -> None:
        try:
            os.mkdir(self._folder)
        except OSError:
            pass  # it is there, or the write that follows will fail
