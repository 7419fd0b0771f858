"""A loopback server that records requests and fails as told, and a base for tests against it.

The system tests run the SDK against Firn itself.
"""

import gzip
import json
import logging
import os
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
import unittest
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import firn

logging.getLogger("firn").addHandler(logging.NullHandler())


def refusal(status, code, /, **details):
    return status, {"error": {"code": code, "message": "as told", "details": details}}


DOWN = refusal(503, "UNAVAILABLE")


def refuse_bare(constant):
    raise ValueError(f"{constant} is not JSON")


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        data = self.rfile.read(int(self.headers["Content-Length"]))
        if self.headers["Content-Encoding"] == "gzip":
            data = gzip.decompress(data)
        body = data if self.command == "PUT" else json.loads(data, parse_constant=refuse_bare)
        status, reply = self.server.answer(self.path.rpartition("/")[2], body)
        text = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    do_PUT = do_POST

    def log_message(self, *unused):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.fault = lambda route, body: None
        self.seen = []
        self.taken = []

    def handle_error(self, *unused):
        """Scripts are killed in the middle of requests."""

    def answer(self, route, body):
        self.seen.append((route, body))
        told = self.fault(route, body)
        if told:
            return told
        if route == "finalize" and not self.bodies("bytes"):
            return refusal(412, "FAILED_PRECONDITION")
        self.taken.append((route, body))
        if route == "runs":
            token = f"token-{len(self.bodies('runs'))}"
            return 200, {"resume_token": token, "resumed": "resume_token" in body}
        if route == "uploads":
            url = self.url + "/bytes"
            return 200, {"upload_id": "u", "presigned_url": url, "required_headers": {}}
        return 200, {"status": "ok"}

    def bodies(self, route):
        return [body for name, body in self.taken if name == route]

    def batches(self):
        return [body for body in self.bodies("batch") if "metrics" in body]

    def points(self):
        return [(p["name"], p["step"], p["value"]) for b in self.batches() for p in b["metrics"]]

    def steps(self):
        return [step for _, step, _ in self.points()]


class SdkTest(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.root = Path(directory.name)
        self.spool = self.root / "p" / "r"
        self.server = Server()
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        self.addCleanup(self.server.server_close)
        self.addCleanup(self.server.shutdown)

    def go_down(self):
        self.server.fault = lambda route, body: DOWN

    def come_up(self):
        self.server.fault = lambda route, body: None

    def init(self, **options):
        defaults = {"run_id": "r", "url": self.server.url, "api_key": "k", "finish_timeout": 20}
        run = firn.init("p", spool_dir=self.root, **{**defaults, **options})
        self.addCleanup(run.detach, 0)
        return run

    def python(self, *arguments):
        environment = {
            **os.environ,
            "PYTHONPATH": str(Path(firn.__file__).parents[1]),
            "FIRN_URL": self.server.url,
            "FIRN_API_KEY": "k",
            "FIRN_SPOOL_DIR": str(self.root),
        }
        return subprocess.run(
            [sys.executable, *arguments],
            env=environment, capture_output=True, text=True, timeout=60,
        )

    def script(self, code, status=0):
        """Runs code in a process that has the run open as `run`."""
        start = "import firn, os, signal\nrun = firn.init('p', run_id='r', flush_interval=0.05)\n"
        done = self.python("-c", start + textwrap.dedent(code))
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def crash_after(self, code):
        self.script(textwrap.dedent(code) + "\nos.kill(os.getpid(), signal.SIGKILL)", -9)

    def wait_for(self, condition):
        deadline = time.monotonic() + 20
        while not condition():
            self.assertLess(time.monotonic(), deadline, "The condition never held")
            time.sleep(0.01)
