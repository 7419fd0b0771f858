"""Who is using a spool: POSIX locks on bytes of one file, which die with their process."""

from __future__ import annotations

import errno
import fcntl
import os
import secrets
import threading
from pathlib import Path

_SENDER = 0
_SLOTS = 1 << 40
MEMBERS = range(1, _SLOTS)
CHILDREN = range(_SLOTS, 2 * _SLOTS)


class Locks:
    """One object for each file in a process, because POSIX locks belong to the process:
    they never exclude each other within it, and closing any descriptor drops them all.
    """

    _guard = threading.RLock()
    _open: dict[tuple[int, int], Locks] = {}

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._users = 0
        self._held: set[int] = set()

    @classmethod
    def open(cls, path: Path) -> Locks:
        with cls._guard:
            locks = cls._open.get(_identity(path.stat())) if path.exists() else None
            if locks is None:
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
                locks = cls._open[_identity(os.fstat(descriptor))] = cls(descriptor)
            locks._users += 1
            return locks

    @classmethod
    def forget_after_fork(cls) -> None:
        cls._guard = threading.RLock()
        for locks in cls._open.values():
            locks._held.clear()

    def close(self) -> None:
        with self._guard:
            self._users -= 1
            if self._users == 0:
                del self._open[_identity(os.fstat(self._descriptor))]
                os.close(self._descriptor)

    def take_slot(self, kind: range) -> int:
        with self._guard:
            slot = kind[secrets.randbelow(len(kind))]
            fcntl.lockf(self._descriptor, fcntl.LOCK_EX, 1, slot)
            self._held.add(slot)
            return slot

    def try_become_sender(self) -> bool:
        with self._guard:
            taken = _SENDER not in self._held and self._try(fcntl.LOCK_EX, range(1))
            if taken:
                self._held.add(_SENDER)
            return taken

    def release(self, slot: int = _SENDER) -> None:
        with self._guard:
            fcntl.lockf(self._descriptor, fcntl.LOCK_UN, 1, slot)
            self._held.discard(slot)

    def any_held(self, slots: range) -> bool:
        with self._guard:
            if any(slot in slots for slot in self._held) or not self._try(fcntl.LOCK_SH, slots):
                return True
            fcntl.lockf(self._descriptor, fcntl.LOCK_UN, len(slots), slots.start)
            return False

    def _try(self, mode: int, slots: range) -> bool:
        try:
            fcntl.lockf(self._descriptor, mode | fcntl.LOCK_NB, len(slots), slots.start)
            return True
        except OSError as failure:
            if failure.errno not in (errno.EACCES, errno.EAGAIN):
                raise
            return False


def _identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_dev, status.st_ino


os.register_at_fork(after_in_child=Locks.forget_after_fork)
