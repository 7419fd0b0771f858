"""Turns spooled records into requests, one at a time and in order."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from . import _records
from ._api import Api, ApiError, Json
from ._errors import Notices
from ._journal import Journal
from ._spool import STATE, Spool, lines, sync, write_json

_ROUTE = "/ingest/batch"
MAX_POINTS = 5000
# Each point adds under 100 bytes to its record's, so a request stays below 1 MB.
MAX_RECORD_BYTES = 400_000


class Batches:
    """Only the holder of the sender's lock may use it.

    A batch's id, sequence and place are saved before it is sent, so that after a crash the very
    same batch goes again and Firn knows it for a repeat.
    """

    def __init__(self, spool: Spool, api: Api, notices: Notices, stop: threading.Event) -> None:
        self.state = spool.state()
        self._spool = spool
        self._api = api
        self._notices = notices
        self._stop = stop
        self._from_memory: tuple[Json, list[bytes]] | None = None

    def send(self, journal: Journal | None) -> None:
        """Sends what was written before this call. Raises ApiError if it must be tried again."""
        self._send_pending()
        if journal:
            self._send_from_memory(journal)
        segments = self._spool.segments()
        # All are measured first, or a writer's newer segment could overtake its older one.
        closed = [self._spool.is_closed(segment, segments) for segment in segments]
        sizes = [segment.stat().st_size for segment in segments]
        for segment, is_closed, size in zip(segments, closed, sizes):
            self._send_segment(segment, size, is_closed)
        while journal and not self._stop.is_set():
            records = _one_batch(journal.backlog_after(self.state["cursors"], MAX_POINTS))
            if not records:
                break
            self._from_memory = self._label(), records
            self._send_from_memory(journal)

    def save(self) -> None:
        try:
            write_json(self._spool.directory / STATE, self.state)
        except OSError as failure:
            # Sending is what frees a full disk, and a point sent twice replaces itself.
            self._notices.warn(f"cannot save the spool's state: {failure.strerror}")

    def _send_segment(self, segment: Path, size: int, is_closed: bool) -> None:
        cursors = self.state["cursors"]
        while (start := cursors.setdefault(segment.name, 0)) < size:
            if self._stop.is_set():
                return
            records = _one_batch(lines(segment, start))
            if records:
                sync(segment)
                place = {"segment": segment.name, "start": start, "records": len(records)}
                self.state["pending"] = {**self._label(), **place}
                self.save()
                self._send_pending()
            elif not self._skip_bad_line(segment, start, is_closed):
                return
        if is_closed:
            segment.unlink()
            del cursors[segment.name]

    def _skip_bad_line(self, segment: Path, start: int, is_closed: bool) -> bool:
        line = next(lines(segment, start), b"")
        if _records.decode(line):
            return True  # Its writer was in the middle of it.
        if line.endswith(b"\n"):
            content = {"line": line.decode("latin-1")}
            kept = self._spool.set_aside(f"{segment.stem}-{start}", "damaged on disk", content)
            self._notices.warn(f"a damaged record was set aside in {kept}")
        elif is_closed:
            self._notices.warn(f"skipped a record at the end of {segment} that was cut short")
        else:
            return False
        self.state["cursors"][segment.name] = start + len(line)
        self.save()
        return bool(line)

    def _send_pending(self) -> None:
        pending = self.state.get("pending")
        if pending:
            found = lines(self._spool.directory / pending["segment"], pending["start"])
            records = _one_batch(islice(found, pending["records"]))
            if records:
                self._deliver(pending, records)
                end = pending["start"] + sum(map(len, records))
                self.state["cursors"][pending["segment"]] = end
            del self.state["pending"]
            self.save()

    def _send_from_memory(self, journal: Journal) -> None:
        if self._from_memory:
            label, records = self._from_memory
            self._deliver(label, records)
            journal.forget(records)
            self._from_memory = None
            self.save()

    def _label(self) -> Json:
        return {"batch_id": str(uuid.uuid4()), "sequence": self.state["next_sequence"]}

    def _deliver(self, label: Json, lines_of_batch: list[bytes]) -> None:
        records = [record for record in map(_records.decode, lines_of_batch) if record]
        body = _request(self._spool.run_id, label, records)
        try:
            reply = self._post(body)
        except ApiError as refusal:
            if not refusal.is_final:
                raise
            content = {"path": "/api/v1" + _ROUTE, "body": body}
            kept = self._spool.set_aside(label["batch_id"], str(refusal), content)
            self._notices.warn(f"Firn refused a batch, which is kept in {kept.parent}: {refusal}")
            return  # Its sequence is still free, and a gap would hold up the next batch.
        report_warnings(reply, self._notices)
        if "metrics" in body:
            self.state["next_sequence"] = label["sequence"] + 1
            self.state["last_step"] = records[-1]["step"]

    def _post(self, body: Json) -> Json:
        try:
            return self._api.post(_ROUTE, body)
        except ApiError as refusal:
            if refusal.status != 409 or "sequence" not in body:
                raise
        # Another spool of this run has taken the sequence, so this batch goes by arrival.
        unordered = {**body, "batch_id": body["batch_id"] + "-unordered"}
        del unordered["sequence"]
        return self._api.post(_ROUTE, unordered)


def report_warnings(reply: Json, notices: Notices) -> None:
    for warning in reply.get("warnings") or ():
        if not warning.startswith("DUPLICATE_BATCH"):
            notices.warn(warning)


def _one_batch(candidates: Iterable[bytes]) -> list[bytes]:
    """The leading whole records that one request takes: points, or one record of another kind."""
    batch: list[bytes] = []
    points = size = 0
    for line in candidates:
        record = _records.decode(line)
        if record is None:
            break
        if "metrics" not in record:
            return batch or [line]
        points += len(record["metrics"])
        size += len(line)
        if batch and (points > MAX_POINTS or size > MAX_RECORD_BYTES):
            break
        batch.append(line)
    return batch


def _request(run_id: str, label: Json, records: list[Json]) -> Json:
    """Parameters and tags can be sent twice, so they need no id."""
    for kind, field in (("params", "name"), ("tags", "key")):
        if kind in records[0]:
            pairs = [{field: name, "value": value} for name, value in records[0][kind].items()]
            return {"run_id": run_id, kind: pairs}
    return {
        "run_id": run_id,
        "batch_id": label["batch_id"],
        "sequence": label["sequence"],
        "metrics": [
            {"name": name, "value": value, "step": record["step"], "timestamp": record["time"]}
            for record in records
            for name, value in record["metrics"].items()
        ],
    }
