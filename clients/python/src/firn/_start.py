"""Starts a run."""

from __future__ import annotations

import os
import platform
import re
import threading
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._api import Api, Json
from ._errors import FirnError
from ._run import Run
from ._sender import replay_orphans
from ._spool import Spool, default_root

_ORPHAN_PATIENCE = 600.0


def init(
    project: str,
    *,
    run_id: str | None = None,
    name: str | None = None,
    config: Mapping[str, Any] | None = None,
    tags: Mapping[str, Any] | None = None,
    description: str | None = None,
    parent_run_id: str | None = None,
    url: str | None = None,
    api_key: str | None = None,
    spool_dir: str | os.PathLike[str] | None = None,
    flush_points: int = 1000,
    flush_interval: float = 5,
    heartbeat_interval: float = 30,
    init_timeout: float = 3,
    finish_timeout: float = 60,
) -> Run:
    """Starts a run, or continues the one with this run_id. Times are in seconds.

    Raises FirnError if the spool cannot be made, or if Firn refuses the run within init_timeout.
    If Firn does not answer, the run starts anyway and is created later.
    """
    run_id = run_id or os.environ.get("FIRN_RUN_ID") or str(uuid.uuid4())
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,127}", project):
        raise FirnError(f"A project is a letter and up to 127 of A-Z a-z 0-9 _ -, not {project!r}")
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", run_id):
        raise FirnError(f"A run_id is 1 to 64 of A-Z a-z 0-9 _ -, not {run_id!r}")
    if len(name or "") > 256 or len((description or "").encode()) > 4096:
        raise FirnError("A run's name has at most 256 characters, and its description 4,096 bytes")
    if not (flush_points > 0 and flush_interval > 0 and heartbeat_interval > 0):
        raise FirnError("flush_points, flush_interval and heartbeat_interval must be positive")
    api = Api(url, api_key)
    given = {"name": name, "description": description, "parent_run_id": parent_run_id}
    request = {"project": project, "run_id": run_id, "system_info": _system_info()}
    request.update((field, value) for field, value in given.items() if value is not None)
    root = Path(spool_dir) if spool_dir else default_root()
    try:
        spool = Spool.create(root, api.url, request)
        run = Run(spool, api, flush_points, flush_interval, heartbeat_interval, finish_timeout)
    except OSError as failure:
        raise FirnError(f"Cannot spool in {root} ({failure}): set FIRN_SPOOL_DIR") from failure
    run._start(init_timeout)
    run.log_params(config or {})
    run.set_tags(tags or {})
    orphans = (spool.directory, api, _ORPHAN_PATIENCE)
    threading.Thread(target=replay_orphans, args=orphans, name="firn-orphans", daemon=True).start()
    return run


def _system_info() -> Json:
    return {
        "hostname": platform.node(),
        "os": f"{platform.system()} {platform.release()}",
        "python_version": platform.python_version(),
        "cpu_count": os.cpu_count() or 0,
    }
