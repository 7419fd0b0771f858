"""Spools and uploads artifacts: for each, NAME.json says what it is and NAME.bytes is a copy."""

from __future__ import annotations

import contextlib
import hashlib
import shutil
import time
import uuid
from pathlib import Path

from ._api import LONG_TIMEOUT, Api, ApiError, Json
from ._batches import report_warnings
from ._errors import Notices
from ._spool import Spool, read_json, sync, write_json


def spool_artifact(spool: Spool, source: Path, declared: Json, notices: Notices) -> bool:
    """False if not even a note of the file could be kept."""
    entry = spool.artifacts / f"{time.time_ns() // 1000:020d}-{uuid.uuid4().hex}.json"
    copy = entry.with_suffix(".bytes")
    note: Json = {"declared": declared}
    try:
        spool.artifacts.mkdir(exist_ok=True)
        try:
            shutil.copyfile(source, copy)
            sync(copy)
        except OSError as failure:
            copy.unlink(missing_ok=True)
            note["path"] = str(source.absolute())
            notices.warn(f"cannot copy {source} ({failure.strerror}): it is sent from its place")
        write_json(entry, note)
        return True
    except OSError as failure:
        notices.warn(f"cannot spool {source} ({failure.strerror}): it will not be sent")
        return False


def upload(spool: Spool, entry: Path, api: Api, notices: Notices) -> None:
    """Delivers an artifact or sets it aside. Raises ApiError if it must be tried again."""
    note = read_json(entry)
    if note is None:
        return
    copy = entry.with_suffix(".bytes")
    try:
        reply = _send(f"/runs/{spool.run_id}/artifacts/uploads", entry, note, api)
        report_warnings(reply, notices)
    except (ApiError, FileNotFoundError, PermissionError) as failure:
        if isinstance(failure, ApiError) and not failure.is_final:
            raise
        note.pop("ticket", None)
        kept = spool.set_aside(entry.stem, str(failure), note)
        if copy.exists():
            copy.rename(kept.with_suffix(".bytes"))
        name = note["declared"]["name"]
        notices.warn(f"artifact {name} was not taken, and is kept in {kept.parent}: {failure}")
    entry.unlink()
    copy.unlink(missing_ok=True)


def _send(route: str, entry: Path, note: Json, api: Api) -> Json:
    """Keeps the ticket in the note, so that a retry or a restart makes no second artifact."""
    file = Path(note.get("path") or entry.with_suffix(".bytes"))
    if "ticket" in note:
        try:
            try:
                return _finalize(route, note, api)
            except ApiError as refusal:
                if refusal.status != 412:
                    raise
            _put(file, note, api)
            return _finalize(route, note, api)
        except ApiError as refusal:
            if not 400 <= refusal.status < 500 or refusal.status in (408, 429):
                raise
    note["sent"] = _fingerprint(file)
    size = note["sent"]["actual_size_bytes"]
    note["ticket"] = api.post(route, {**note["declared"], "expected_size_bytes": size})
    with contextlib.suppress(OSError):  # Sending is what frees a full disk.
        write_json(entry, note)
    _put(file, note, api)
    return _finalize(route, note, api)


def _put(file: Path, note: Json, api: Api) -> None:
    ticket = note["ticket"]
    with open(file, "rb") as content:
        size = note["sent"]["actual_size_bytes"]
        api.put(ticket["presigned_url"], ticket["required_headers"], content, size)


def _finalize(route: str, note: Json, api: Api) -> Json:
    return api.post(f"{route}/{note['ticket']['upload_id']}/finalize", note["sent"], LONG_TIMEOUT)


def _fingerprint(file: Path) -> Json:
    md5 = hashlib.md5(usedforsecurity=False)
    with open(file, "rb") as content:
        while chunk := content.read(1 << 20):
            md5.update(chunk)
        return {"actual_size_bytes": content.tell(), "md5_checksum": md5.hexdigest()}
