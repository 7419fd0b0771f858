"""python -m firn sync: sends what runs have left in their spools."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from ._api import Api
from ._errors import FirnError
from ._sender import replay
from ._spool import RUN, Spool, default_root


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m firn")
    sync = parser.add_subparsers(required=True, metavar="sync").add_parser(
        "sync",
        help="send what runs have left on disk",
        description="Sends each spool to FIRN_URL, or else to the server that its run was"
        " started for, with the key in FIRN_API_KEY.",
    )
    sync.add_argument("directory", nargs="?", type=Path, help="a spool, or a directory above some")
    sync.add_argument("--timeout", type=float, default=600, help="seconds for each spool")
    arguments = parser.parse_args()
    root = (arguments.directory or default_root()).absolute()
    if not root.is_dir():
        parser.error(f"{root} is not a directory")
    results = [_sync(run.parent, arguments.timeout) for run in sorted(root.rglob(RUN))]
    if not results:
        print(f"No spool in {root}")
    return 0 if all(results) else 1


def _sync(directory: Path, timeout: float) -> bool:
    try:
        spool = Spool(directory)
        if spool.has_members():
            print(f"{spool.run_id}: in use by a live run, which sends it")
            spool.close()
            return True
        outcome = replay(spool, Api(os.environ.get("FIRN_URL") or spool.url, None), timeout)
        print(f"{spool.run_id}: {outcome}")
        return outcome.complete
    except (OSError, FirnError) as failure:
        print(f"{directory}: {failure}", file=sys.stderr)
        return False


if __name__ == "__main__":
    sys.exit(main())
