"""Records: one line each of a CRC-32 in hex, a space and JSON.

The JSON is {"step", "time", "metrics": {name: value}}, {"params": {...}} or {"tags": {...}}.
"""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

from ._api import Json

# Keeps a record of the longest legal names or values well inside one request.
_ENTRIES_PER_RECORD = {"metrics": 200, "params": 25, "tags": 100}


def encode(kind: str, entries: Mapping[str, Any], **shared: Any) -> Iterator[bytes]:
    items = list(entries.items())
    size = _ENTRIES_PER_RECORD[kind]
    for start in range(0, len(items), size):
        record = {**shared, kind: dict(items[start:start + size])}
        text = json.dumps(record, separators=(",", ":")).encode()
        yield b"%08x %s\n" % (zlib.crc32(text), text)


def decode(line: bytes) -> Json | None:
    """None if the line is torn or damaged."""
    text = line[9:-1]
    if line[:9] != b"%08x " % zlib.crc32(text) or not line.endswith(b"\n") or not text:
        return None
    record: Json = json.loads(text)
    return record


def entries(record: Json | None) -> int:
    return sum(len(record.get(kind, ())) for kind in _ENTRIES_PER_RECORD) if record else 0


def metric_value(value: Any) -> float | str | None:
    """A number, or the name of a non-finite one. None for what is no single real number."""
    if isinstance(value, (str, bytes, bytearray)):
        return None
    try:
        number = float(value.item() if hasattr(value, "item") else value)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        return None
    return number if math.isfinite(number) else json.dumps(number)


def flatten(values: Mapping[Any, Any], separator: str, prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, separator, f"{prefix}{name}{separator}"))
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def text(value: Any) -> str:
    """A parameter or tag as SQL can cast it: true, not True."""
    if value is None or isinstance(value, (bool, list, tuple)):
        return json.dumps(value, default=str)
    return str(value)
