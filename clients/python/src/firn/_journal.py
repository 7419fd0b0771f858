"""One process's writes to a spool."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections import deque
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from . import _records
from ._errors import Notices
from ._spool import Spool, sync

SEGMENT_BYTES = 4 << 20
MAX_BACKLOG_BYTES = 64 << 20


class Journal:
    """Appends records to segments of its own, and holds them in memory while the disk refuses.

    A write starts at the end of the last whole record, so it covers what a failed one left.
    """

    def __init__(self, spool: Spool, kind: range, notices: Notices) -> None:
        self.dropped = 0
        self._spool = spool
        self._notices = notices
        self._slot = spool.locks.take_slot(kind)
        self._lock = threading.RLock()
        self._backlog: deque[bytes] = deque()
        self._backlog_bytes = 0
        self._spilling = False
        self._segment: Path | None = None
        self._descriptor: int | None = None
        self._size = 0
        self._closed = False
        self._unsynced: set[Path] = set()
        # Segments are sent in the order of their names, whatever the clock has done.
        self._time = max((int(s.stem.partition("-")[0]) for s in spool.segments()), default=0)

    def append(self, records: Iterable[bytes]) -> None:
        with self._lock:
            for record in records:
                if self._closed or self._backlog_bytes + len(record) > MAX_BACKLOG_BYTES:
                    self.dropped += _records.entries(_records.decode(record))
                    self._notices.warn("new entries fit neither the spool nor memory, and are lost")
                else:
                    self._backlog.append(record)
                    self._backlog_bytes += len(record)
                self._spill()

    def sync(self) -> None:
        """Makes what was written survive a power cut, without holding up the writer."""
        with self._lock:
            self._spill()
            paths, self._unsynced = self._unsynced, set()
        for path in paths:
            with contextlib.suppress(FileNotFoundError):
                sync(path)

    def position(self) -> tuple[Path | None, int]:
        with self._lock:
            return self._segment, self._size

    def backlog(self, limit: int | None = None) -> list[bytes]:
        with self._lock:
            return list(islice(self._backlog, limit))

    def backlog_after(self, cursors: dict[str, int], limit: int) -> list[bytes]:
        """The records in memory, once all that came before them has been sent."""
        with self._lock:
            return self.backlog(limit) if is_sent(self.position(), cursors) else []

    def forget(self, sent: list[bytes]) -> None:
        """Those that reached the disk meanwhile are sent again, which changes nothing."""
        with self._lock:
            for record in sent:
                if self._backlog and self._backlog[0] is record:
                    self._backlog_bytes -= len(self._backlog.popleft())

    def close(self) -> None:
        with self._lock:
            self._spill()
            self._closed = True
            if self._descriptor is not None:
                os.close(self._descriptor)
            self._spool.locks.release(self._slot)

    def _spill(self) -> None:
        # A signal handler that logs can arrive here in the middle of a write.
        if self._spilling or self._closed:
            return
        try:
            self._spilling = True
            while self._backlog:
                self._write(self._backlog[0])
                self._backlog_bytes -= len(self._backlog.popleft())
        except OSError as failure:
            self._notices.warn(
                f"cannot write to {self._spool.directory} ({failure.strerror}):"
                " entries wait in memory, where a crash would lose them"
            )
        finally:
            self._spilling = False

    def _write(self, record: bytes) -> None:
        if self._descriptor is None or self._size >= SEGMENT_BYTES:
            self._start_segment()
        assert self._descriptor is not None and self._segment is not None
        written = 0
        while written < len(record):
            written += os.pwrite(self._descriptor, record[written:], self._size + written)
        self._size += written
        self._unsynced.add(self._segment)

    def _start_segment(self) -> None:
        self._time = max(self._time + 1, time.time_ns() // 1000)
        segment = self._spool.directory / f"{self._time:020d}-{self._slot}.log"
        descriptor = os.open(segment, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        previous = self._descriptor
        self._descriptor, self._segment, self._size = descriptor, segment, 0
        self._unsynced.add(self._spool.directory)
        if previous is not None:
            os.close(previous)


def is_sent(position: tuple[Path | None, int], cursors: dict[str, int]) -> bool:
    segment, size = position
    if segment is None:
        return True
    # An empty segment says nothing of the one before it.
    return not segment.exists() or cursors.get(segment.name, -1) >= size
