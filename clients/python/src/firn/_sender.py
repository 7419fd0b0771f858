"""Delivers a spool in the background, through any failure."""

from __future__ import annotations

import random
import threading
import time
from collections.abc import Callable
from pathlib import Path

from . import _artifacts
from ._api import LONG_TIMEOUT, Api, ApiError, Json
from ._batches import Batches, report_warnings
from ._errors import LOG, FirnError, Notices
from ._journal import Journal
from ._spool import RUN, Outcome, Spool

_FIRST_RETRY = 0.1
_LONGEST_RETRY = 5.0


class Sender:
    """Of all senders on one spool, one holds the lock and works; the others wait to take over.

    One without a journal serves an orphaned spool: it neither resumes the run nor sends
    heartbeats, because nothing is running.
    """

    def __init__(
        self,
        spool: Spool,
        api: Api,
        notices: Notices,
        journal: Journal | None = None,
        interval: float = 0.05,
        heartbeat_interval: float = 0,
    ) -> None:
        self.interval = interval
        self.ending: Json | None = None
        self.ended = False
        self.resumed = False
        self.refusal: ApiError | None = None
        self.tried = threading.Event()
        self._spool = spool
        self._api = api
        self._notices = notices
        self._journal = journal
        self._heartbeat_interval = heartbeat_interval
        self._next_heartbeat = 0.0
        self._batches: Batches | None = None
        self._connected = False
        self._uploads_due = threading.Event()
        self._wake = threading.Event()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="firn-sender", daemon=True)
        self._uploader = threading.Thread(target=self._upload, name="firn-uploader", daemon=True)

    def start(self) -> None:
        self._uploader.start()
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def stop(self, timeout: float = 0.5) -> None:
        """Ends the thread, which closes the spool once its request in progress is over."""
        self._stop.set()
        self._wake.set()
        self._thread.join(timeout)

    def cursors(self) -> dict[str, int]:
        state = self._batches.state if self._batches else self._spool.state()
        return dict(state["cursors"])

    def is_locked_out(self) -> bool:
        """Whether Firn refused the run in a way that lets nothing through."""
        return self.refusal is not None and self.refusal.status != 412

    def due_ending(self) -> Json | None:
        """How the run is to end, once no process has it open any more."""
        return None if self._spool.has_members() else self.ending or self._spool.ending()

    def _run(self) -> None:
        while not self._stop.is_set() and not self.ended:
            self._wake.clear()
            self._until_done(self._work)
            until_heartbeat = self._next_heartbeat - time.monotonic()
            beating = self._journal and self._connected
            self._wake.wait(min(self.interval, until_heartbeat) if beating else self.interval)
        self._stop.wait()
        self._uploads_due.set()
        self._uploader.join()
        if self._batches:
            self._spool.locks.release()
        self._spool.close()

    def _until_done(self, task: Callable[[], None]) -> None:
        delay = _FIRST_RETRY
        while not self._stop.is_set():
            try:
                task()
                self.tried.set()
                return
            except Exception as failure:
                LOG.debug("firn: sending failed", exc_info=True)
                # A run's first refusal is raised by init.
                if self.refusal is None or self.tried.is_set() or not self._journal:
                    self._notices.warn(f"cannot send now, and will keep trying: {failure}")
                self.tried.set()
                asked = failure.retry_after if isinstance(failure, ApiError) else 0
                self._stop.wait(asked + random.SystemRandom().uniform(delay / 2, delay))
                delay = min(2 * delay, _LONGEST_RETRY)

    def _work(self) -> None:
        if self._journal:
            self._journal.sync()
        batches = self._take_over()
        if batches is None:
            return
        if not self._connected:
            self._connect(batches)
        self.tried.set()
        # Read first: whatever was logged before the end is then on disk for this pass.
        ending = self.due_ending()
        uploading = self._spool.waiting_artifacts()
        if uploading:
            self._uploads_due.set()
        batches.send(self._journal)
        if ending and not uploading and not self._stop.is_set():
            self._finish(ending)
        elif self._journal and time.monotonic() >= self._next_heartbeat:
            self._heartbeat()

    def _take_over(self) -> Batches | None:
        if self._batches is None and self._spool.locks.try_become_sender():
            try:
                self.ended = self._spool.is_removed()
                if not self.ended:
                    self._batches = Batches(self._spool, self._api, self._notices, self._stop)
            finally:
                if self._batches is None:
                    self._spool.locks.release()
        return self._batches

    def _connect(self, batches: Batches) -> None:
        token = batches.state.get("resume_token")
        if self._journal or not token:
            try:
                reply = self._init(token)
                self.resumed = self.resumed or bool(reply.get("resumed"))
                batches.state["resume_token"] = reply["resume_token"]
                batches.save()
                report_warnings(reply, self._notices)
            except ApiError as refusal:
                crashed = str(refusal.details.get("status")).lower() == "crashed"
                if (refusal.is_final or refusal.is_about_key) and not crashed:
                    self.refusal = refusal
                # A run that crashed or ended still answers for each batch.
                if refusal.status != 412 or not refusal.is_final:
                    raise
                self._notices.warn(f"cannot resume: {refusal}")
        self._connected = True
        self._next_heartbeat = time.monotonic() + self._heartbeat_interval

    def _init(self, token: str | None) -> Json:
        if token:
            try:
                return self._api.post("/runs", {**self._spool.init, "resume_token": token})
            except ApiError as refusal:
                # The token may be of a deleted run, or of a server that has been replaced.
                if not refusal.is_final and not refusal.is_about_key:
                    raise
        return self._api.post("/runs", self._spool.init)

    def _heartbeat(self) -> None:
        try:
            reply = self._api.post(f"/runs/{self._spool.run_id}/heartbeat", {})
            if reply.get("request_resync"):
                self._connected = False
                self.wake()
        except ApiError as refusal:
            if not refusal.is_final:
                raise
            self._notices.warn(f"Firn refused a heartbeat: {refusal}")
        self._next_heartbeat = time.monotonic() + self._heartbeat_interval

    def _upload(self) -> None:
        """Uploads have a thread of their own, so that a large one holds up no points."""
        while not self._stop.is_set():
            self._uploads_due.wait()
            self._uploads_due.clear()
            self._until_done(self._upload_all)

    def _upload_all(self) -> None:
        for entry in self._spool.waiting_artifacts():
            if not self._stop.is_set():
                _artifacts.upload(self._spool, entry, self._api, self._notices)

    def _finish(self, ending: Json) -> None:
        path = f"/runs/{self._spool.run_id}/finish"
        try:
            report_warnings(self._api.post(path, ending, LONG_TIMEOUT), self._notices)
        except ApiError as refusal:
            if not refusal.is_final:
                raise
            request = {"path": "/api/v1" + path, "body": ending}
            self._spool.set_aside("finish", str(refusal), request)
            self._notices.warn(f"Firn refused the end of the run: {refusal}")
        self._spool.remove()
        self.ended = True


def wait_until(condition: Callable[[], bool], timeout: float) -> bool:
    """Polls, because what is waited for may be done by another process."""
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.02)
    return True


def replay(spool: Spool, api: Api, timeout: float) -> Outcome:
    """Sends what a spool holds unless a live run has it, and closes it."""
    try:
        outcome = spool.outcome()
        if not outcome.is_waiting or spool.has_members():
            return outcome
        sender = Sender(Spool(spool.directory), api, Notices(spool.run_id))
        sender.start()
        try:
            wait_until(
                lambda: sender.is_locked_out() or spool.has_members() or spool.is_drained(), timeout
            )
        finally:
            sender.stop()
        return spool.outcome()
    finally:
        spool.close()


def replay_orphans(own: Path, api: Api, timeout: float) -> None:
    """Sends what dead runs beside this spool had meant for this server."""
    for run in sorted(set(own.parent.glob(f"*/{RUN}")) - {own / RUN}):
        try:
            spool = Spool(run.parent)
            if spool.url == api.url and not spool.has_members():
                replay(spool, api, timeout)
            else:
                spool.close()
        except (OSError, FirnError) as failure:
            if run.exists():
                LOG.warning("firn: cannot replay %s: %s", run.parent, failure)
