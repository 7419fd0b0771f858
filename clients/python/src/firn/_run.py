"""What a training script calls."""

from __future__ import annotations

import atexit
import contextlib
import dataclasses
import mimetypes
import operator
import os
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, Literal, SupportsIndex

from . import _records
from ._api import Api, Json
from ._artifacts import spool_artifact
from ._errors import LOG, FirnError, Notices
from ._journal import Journal, is_sent
from ._locks import CHILDREN, MEMBERS
from ._sender import Sender, wait_until
from ._spool import FINISH, Outcome, Spool, write_json

Status = Literal["finished", "failed", "killed"]
ArtifactType = Literal["model", "dataset", "image", "audio", "video", "table", "code", "other"]

_open_runs: set[Run] = set()


class Run:
    """A run, made by init. Threads and forked children may share it."""

    def __init__(
        self,
        spool: Spool,
        api: Api,
        flush_points: int,
        flush_interval: float,
        heartbeat_interval: float,
        finish_timeout: float,
    ) -> None:
        self.id = spool.run_id
        self._spool = spool
        self._flush_points = flush_points
        self._finish_timeout = finish_timeout
        self._pid = os.getpid()
        self._lock = threading.RLock()
        self._notices = Notices(self.id)
        self._step = spool.last_step()
        self._unflushed = 0
        self._dropped = 0
        self._outcome: Outcome | None = None
        self._closed = False
        self._journal = Journal(spool, MEMBERS, self._notices)
        self._child_journal: Journal | None = None
        # The sender opens the spool for itself, since it may outlive the run.
        self._sender = Sender(
            Spool(spool.directory), api, self._notices, self._journal,
            flush_interval, heartbeat_interval,
        )

    @property
    def resumed(self) -> bool:
        """Whether Firn had taken the run for crashed, and now has it running again."""
        return self._sender.resumed

    @property
    def last_step(self) -> int | None:
        """The step of the latest spooled point, also from before a restart."""
        return self._step

    def log(self, metrics: Mapping[str, Any], step: SupportsIndex | None = None) -> None:
        """Spools points with one write and no network. The default step is the last plus one."""
        with self._lock:
            if step is None:
                step = 0 if self._step is None else self._step + 1
            step = operator.index(step)
            if step.bit_length() > 63:
                raise ValueError(f"Step {step} does not fit in 64 bits")
            values = {}
            for name, given in _records.flatten(metrics, "/").items():
                value = _records.metric_value(given)
                if value is None:
                    self._dropped += 1
                    self._notices.warn(f"skipped {name}: a {type(given).__name__} is no number")
                else:
                    values[name] = value
            self._append("metrics", values, step=step, time=round(time.time(), 6))
            self._step = step

    def log_params(self, params: Mapping[str, Any]) -> None:
        """Records parameters as text. Firn keeps the first value of each."""
        flat = _records.flatten(params, ".")
        self._append("params", {name: _records.text(value) for name, value in flat.items()})

    def set_tags(self, tags: Mapping[str, Any]) -> None:
        self._append("tags", {str(key): _records.text(value) for key, value in tags.items()})

    def log_artifact(
        self,
        path: str | os.PathLike[str],
        *,
        name: str | None = None,
        type: ArtifactType = "other",
        step: SupportsIndex | None = None,
        mime_type: str | None = None,
    ) -> None:
        """Copies a file to the spool, so that it may change afterwards, and uploads it later."""
        self._check_open()
        source = Path(path)
        source.open("rb").close()
        guess, encoding = mimetypes.guess_type(source.name)
        declared: Json = {
            "name": name or source.name,
            "type": type,
            "mime_type": mime_type or (None if encoding else guess) or "application/octet-stream",
        }
        if step is not None:
            declared["step"] = operator.index(step)
        if not spool_artifact(self._spool, source, declared, self._notices):
            self._dropped += 1
        self._wake()

    def flush(self, timeout: float = 30) -> bool:
        """Waits until Firn has answered for all that was logged. False if time ran out."""
        self._check_open()
        with self._lock:
            journal = self._own_journal()
        position = journal.position()
        self._wake()
        return wait_until(lambda: self._has_sent(journal, position), timeout)

    def finish(
        self,
        status: Status = "finished",
        *,
        summary: Mapping[str, Any] | None = None,
        error: str | None = None,
        timeout: float | None = None,
    ) -> Outcome:
        """Ends the run and waits, for a bounded time, until its points are queryable."""
        if status not in ("finished", "failed", "killed"):
            raise ValueError(f"A run ends as finished, failed or killed, not {status!r}")
        ending: Json = {"status": status}
        if summary:
            flat = _records.flatten(summary, ".")
            ending["summary"] = [{"name": k, "value": _records.text(v)} for k, v in flat.items()]
        if error:
            shortened = error.replace("\0", "")[:1000]
            ending["error_message"] = shortened.encode(errors="replace").decode()
        return self._close(ending, timeout)

    def detach(self, timeout: float | None = None) -> Outcome:
        """Sends what was logged and lets go of the run, so that a later init can continue it."""
        return self._close(None, timeout)

    def __enter__(self) -> Run:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        failure: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._finish_after(failure)

    def _start(self, timeout: float) -> None:
        self._sender.start()
        self._sender.tried.wait(timeout)
        refusal = self._sender.refusal
        if refusal:
            self._sender.stop()
            self._journal.close()
            unused = "resume_token" not in self._spool.state() and not self._spool.has_members()
            if unused and self._spool.is_drained():
                self._spool.remove()
            self._spool.close()
            raise FirnError(f"Firn refused run {self.id}: {refusal}")
        _open_runs.add(self)

    def _finish_after(self, failure: BaseException | None) -> None:
        if failure is None or (isinstance(failure, SystemExit) and not failure.code):
            self.finish()
        elif isinstance(failure, KeyboardInterrupt):
            self.finish("killed")
        else:
            self.finish("failed", error=f"{type(failure).__name__}: {failure}")

    def _append(self, kind: str, entries: Mapping[str, Any], **shared: Any) -> None:
        with self._lock:
            self._check_open()
            self._own_journal().append(_records.encode(kind, entries, **shared))
            self._unflushed += len(entries)
            if self._unflushed >= self._flush_points:
                self._wake()

    def _own_journal(self) -> Journal:
        if not self._is_child():
            return self._journal
        if self._child_journal is None:
            self._child_journal = Journal(self._spool, CHILDREN, self._notices)
        return self._child_journal

    def _wake(self) -> None:
        self._unflushed = 0
        if not self._is_child():
            self._sender.wake()

    def _has_sent(self, journal: Journal, position: tuple[Path | None, int]) -> bool:
        cursors = self._spool.state()["cursors"] if self._is_child() else self._sender.cursors()
        uploading = self._spool.waiting_artifacts()
        return is_sent(position, cursors) and not journal.backlog(1) and not uploading

    def _close(self, ending: Json | None, timeout: float | None) -> Outcome:
        with self._lock:
            closed, self._closed = self._closed, True
        _open_runs.discard(self)
        if closed or self._is_child():
            return self._outcome or self._spool.outcome()
        try:
            self._leave(ending, self._finish_timeout if timeout is None else timeout)
        finally:
            self._sender.stop()
            in_memory = sum(_records.entries(_records.decode(r)) for r in self._journal.backlog())
            self._outcome = dataclasses.replace(
                self._spool.outcome(self._sender.cursors()),
                dropped_entries=self._dropped + self._journal.dropped + in_memory,
                warnings=self._notices.all(),
            )
            self._spool.close()
            if not self._outcome.complete:
                LOG.warning("firn: run %s: %s", self.id, self._outcome)
        return self._outcome

    def _leave(self, ending: Json | None, timeout: float) -> None:
        """The last process to leave ends the run, and a failure in any of them stands."""
        if ending:
            earlier = self._spool.ending()
            ending = earlier if earlier and earlier["status"] != "finished" else ending
            try:
                write_json(self._spool.directory / FINISH, ending)
            except OSError as failure:
                self._notices.warn(f"cannot spool the end of the run: {failure.strerror}")
                self._sender.ending = ending
        self._journal.close()
        with contextlib.suppress(OSError):
            self._journal.sync()
        position = self._journal.position()
        self._sender.interval = 0.05
        self._sender.wake()

        def is_done() -> bool:
            will_end = self._sender.due_ending()
            return self._sender.ended or (not will_end and self._has_sent(self._journal, position))

        wait_until(is_done, timeout)

    def _check_open(self) -> None:
        if self._closed or (self._is_child() and self._spool.is_removed()):
            raise FirnError(f"Run {self.id} has ended")

    def _is_child(self) -> bool:
        return os.getpid() != self._pid

    def _after_fork(self) -> None:
        """Another thread may have held a lock, and that thread does not exist here."""
        self._lock = threading.RLock()
        self._notices = Notices(self.id)
        self._child_journal = None


def _finish_open_runs() -> None:
    interactive = hasattr(sys, "ps1")
    for run in list(_open_runs):
        run._finish_after(None if interactive else getattr(sys, "last_value", None))


def _reset_in_child() -> None:
    for run in _open_runs:
        run._after_fork()


atexit.register(_finish_open_runs)
os.register_at_fork(after_in_child=_reset_in_child)
