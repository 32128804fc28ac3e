"""Frames kept in flash: numbered files that are appended to, and deleted whole.

A file holds frames as they are sent, less the seal. So each has its version and checksum, and
one that a power cut has torn is passed over like line noise. No file is ever read whole, since
a heap that has run for a while may have no piece that large.
"""

import json
import os

from millwatch_firmware import files
from millwatch_firmware.compat import const
from millwatch_firmware.protocol import MAX_FRAME_BYTES

FOLDER = "spool"
VERSION = 1
FILE_BYTES = 4096  # one block of flash, which holds 18 to 27 readings
MOST_FILES = 96

_NO_SPACE = const(28)
_READ_BYTES = const(256)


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
        self._offset = 0  # of the oldest file's next frame
        self._may_make_room = True
        for number in self._numbers():
            if number < self._first:
                self._delete(number)
                continue
            self._counts[number], size = self._measure(number)
            self._count += self._counts[number]
            self._room = FILE_BYTES - size
        self._last = max(self._counts) if self._counts else self._first - 1

    def __len__(self) -> int:
        return self._count

    @property
    def oldest(self) -> int | None:
        """The oldest file's number."""
        return min(self._counts) if self._counts else None

    @property
    def in_oldest(self) -> int:
        """How many frames of the oldest file are still wanted."""
        return self._counts[min(self._counts)]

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

    def open_oldest(self) -> None:
        """Begin to read the oldest file, to which no more will be added."""
        number = min(self._counts)
        if number == self._last:
            self._room = 0
        self._offset = 0
        self.release(self.in_oldest - self._measure(number)[0], is_damage=True)

    def next_frame(self) -> bytes:
        """One for each line of the oldest file. It may be damaged, or empty."""
        frame, self._offset = self._frame_at(min(self._counts), self._offset)
        return frame

    def newest_first(self):
        for number in sorted(self._counts, reverse=True):
            offsets = [0]
            for _ in range(self._counts[number] - 1):
                offsets.append(self._frame_at(number, offsets[-1])[1])
            for offset in reversed(offsets):
                yield self._frame_at(number, offset)[0]

    def release(self, count: int, is_damage: bool = False) -> None:
        """That many frames of the oldest file are no longer wanted. With all, it is deleted."""
        number = min(self._counts)
        self._counts[number] -= count
        self._count -= count
        if not self._counts[number]:
            del self._counts[number]
            self._delete(number)
        if is_damage and count > 0:
            self.dropped += count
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
            for frame in frames[:count]:
                file.write(frame)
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
        self.release(self._counts[number])

    def _numbers(self) -> list[int]:
        try:
            return sorted(int(name) for name in os.listdir(self._folder) if name.isdigit())
        except OSError:
            return []

    def _path(self, number: int) -> str:
        return f"{self._folder}/{number}"

    def _measure(self, number: int) -> tuple[int, int]:
        """A file's lines and bytes."""
        lines = size = 0
        try:
            with open(self._path(number), "rb") as file:
                while data := file.read(_READ_BYTES):
                    lines += data.count(b"\n")
                    size += len(data)
        except OSError:
            pass  # the rest is lost
        return lines, size

    def _frame_at(self, number: int, offset: int) -> tuple[bytes, int]:
        """The frame that ends the line at `offset`, and where the next line begins."""
        line = b""
        try:
            with open(self._path(number), "rb") as file:
                file.seek(offset)
                while not line.endswith(b"\n") and (data := file.readline(_READ_BYTES)):
                    offset += len(data)
                    line = (line + data)[-MAX_FRAME_BYTES:]
        except OSError:
            return b"", offset
        return line[max(line.rfind(b"~"), 0) :], offset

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
