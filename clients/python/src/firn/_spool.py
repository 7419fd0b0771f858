"""A run's directory on disk. docs/sdks.md describes the format, which the Java SDK shares."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from . import _records
from ._api import Json
from ._errors import FirnError
from ._locks import MEMBERS, Locks

FORMAT = 1
RUN = "run.json"
STATE = "state.json"
FINISH = "finish.json"


@dataclass(frozen=True)
class Outcome:
    """What has not reached Firn. Entries are points, parameters and tags."""

    spool: Path
    unsent_entries: int
    unsent_artifacts: int
    end_unsent: bool
    refused: int
    dropped_entries: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def is_waiting(self) -> bool:
        """Whether the spool holds something that can still be sent."""
        return bool(self.unsent_entries or self.unsent_artifacts or self.end_unsent)

    @property
    def complete(self) -> bool:
        return not (self.is_waiting or self.refused or self.dropped_entries)

    def __str__(self) -> str:
        parts = []
        if self.is_waiting:
            parts.append(
                f"{self.unsent_entries} entries and {self.unsent_artifacts} artifacts"
                f"{' and the end of the run' if self.end_unsent else ''} are still in {self.spool};"
                " the next init in this project sends them, or run: python -m firn sync"
                f" {self.spool}"
            )
        if self.refused:
            parts.append(f"{self.refused} refused or damaged items are in {self.spool / 'refused'}")
        if self.dropped_entries:
            parts.append(f"{self.dropped_entries} entries could not be kept and are lost")
        return "; ".join(parts) or "everything was delivered"


def default_root() -> Path:
    return Path(os.environ.get("FIRN_SPOOL_DIR") or Path.home() / ".firn" / "spool")


def read_json(path: Path) -> Json | None:
    try:
        value: Json = json.loads(path.read_bytes())
        return value
    except FileNotFoundError:
        return None
    except ValueError as failure:
        raise FirnError(f"{path} is damaged: {failure}") from None


def write_json(path: Path, value: Json) -> None:
    """Replaces the file whole, and durably."""
    partial = path.with_name(f".{uuid.uuid4().hex}")
    try:
        with open(partial, "x", encoding="ascii") as file:
            json.dump(value, file)
        sync(partial)
        os.replace(partial, path)
        sync(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def lines(segment: Path, start: int) -> Iterator[bytes]:
    """Nothing if the segment is gone, as it is once it has been sent."""
    with contextlib.suppress(FileNotFoundError), open(segment, "rb") as file:
        file.seek(start)
        yield from file


class Spool:
    def __init__(self, directory: Path) -> None:
        run = read_json(directory / RUN)
        if run is None:
            raise FirnError(f"{directory} is not a spool: it has no {RUN}")
        if run.get("format") != FORMAT:
            raise FirnError(
                f"{directory} has spool format {run.get('format')}; this SDK reads {FORMAT}"
            )
        self.directory = directory
        self.url: str = run["url"]
        self.init: Json = run["init"]
        self.run_id: str = self.init["run_id"]
        self.artifacts = directory / "artifacts"
        self.locks = Locks.open(directory / "lock")

    @classmethod
    def create(cls, root: Path, url: str, init: Json) -> Spool:
        """Opens the run's spool, made if need be, and takes back an end that was never sent."""
        directory = root.absolute() / init["project"] / init["run_id"]
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        run = read_json(directory / RUN) or {"format": FORMAT, "init": init}
        if run.get("format") == FORMAT and run.get("url") != url:
            write_json(directory / RUN, {**run, "url": url})
            sync(directory.parent)
        spool = cls(directory)
        (directory / FINISH).unlink(missing_ok=True)
        return spool

    def close(self) -> None:
        self.locks.close()

    def state(self) -> Json:
        """What the sender has done. `cursors` gives the acknowledged bytes of each segment."""
        return read_json(self.directory / STATE) or {"next_sequence": 1, "cursors": {}}

    def ending(self) -> Json | None:
        return read_json(self.directory / FINISH)

    def is_removed(self) -> bool:
        return not (self.directory / RUN).exists()

    def has_members(self) -> bool:
        return self.locks.any_held(MEMBERS)

    def segments(self) -> list[Path]:
        """Oldest first. Each is named TIME-SLOT.log, after its writer's lock."""
        return sorted(self.directory.glob("*-*.log"))

    def is_closed(self, segment: Path, segments: list[Path]) -> bool:
        """Whether its writer has moved to another or is gone."""
        slot = _slot(segment)
        moved = any(other > segment and _slot(other) == slot for other in segments)
        return moved or not self.locks.any_held(range(slot, slot + 1))

    def waiting_artifacts(self) -> list[Path]:
        return sorted(self.artifacts.glob("*.json"))

    def is_drained(self) -> bool:
        return not (self.segments() or self.waiting_artifacts() or self.ending())

    def last_step(self) -> int | None:
        for segment in reversed(self.segments()):
            for line in reversed(list(lines(segment, 0))):
                record = _records.decode(line)
                if record and "step" in record:
                    return int(record["step"])
        return self.state().get("last_step")

    def set_aside(self, name: str, reason: str, content: Json) -> Path:
        kept = self.directory / "refused" / f"{name}.json"
        kept.parent.mkdir(exist_ok=True)
        write_json(kept, {"reason": reason, **content})
        return kept

    def outcome(self, cursors: dict[str, int] | None = None) -> Outcome:
        cursors = self.state()["cursors"] if cursors is None else cursors
        unsent = sum(
            _records.entries(_records.decode(line))
            for segment in self.segments()
            for line in lines(segment, cursors.get(segment.name, 0))
        )
        return Outcome(
            self.directory,
            unsent,
            len(self.waiting_artifacts()),
            self.ending() is not None and not self.has_members(),
            len(list(self.directory.glob("refused/*.json"))),
        )

    def remove(self) -> None:
        """Removes all but what was refused."""
        (self.directory / RUN).unlink(missing_ok=True)
        shutil.rmtree(self.artifacts, ignore_errors=True)
        for file in list(self.directory.iterdir()):
            if file.name != "refused":
                file.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self.directory.rmdir()


def _slot(segment: Path) -> int:
    return int(segment.stem.partition("-")[2])
