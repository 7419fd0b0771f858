"""How the SDK reports trouble."""

from __future__ import annotations

import logging
import threading

LOG = logging.getLogger("firn")
_MAX_NOTICES = 1000


class FirnError(Exception):
    """A run cannot start, or was used after its end."""


class Notices:
    """Logs each distinct warning of a run once, and keeps them for its outcome."""

    def __init__(self, run_id: str) -> None:
        self._run_id = run_id
        self._seen: dict[str, None] = {}
        self._lock = threading.RLock()

    def warn(self, message: str) -> None:
        with self._lock:
            if message in self._seen or len(self._seen) > _MAX_NOTICES:
                return
            if len(self._seen) == _MAX_NOTICES:
                message = f"further warnings are left out after {_MAX_NOTICES}"
            self._seen[message] = None
        LOG.warning("firn: run %s: %s", self._run_id, message)

    def all(self) -> tuple[str, ...]:
        with self._lock:
            return tuple(self._seen)
