"""Continues run `long` for a number of steps, and prints each step once it is spooled."""

import os
import sys
import time

import firn

with firn.init(
    "lab", run_id="long", config={"lr": 0.1}, flush_interval=0.1, heartbeat_interval=0.3,
    init_timeout=30,
) as run:
    first = 0 if run.last_step is None else run.last_step + 1
    print(f"resumed={run.resumed}", file=sys.stderr)
    for step in range(first, first + int(sys.argv[1])):
        run.log({"half": step / 2, "first": first, "grad@1": float("nan")}, step=step)
        os.write(1, b"%d\n" % step)
        time.sleep(0.002)
    run.log_artifact(__file__, type="code")
sys.exit(0 if run.finish().complete else 1)
