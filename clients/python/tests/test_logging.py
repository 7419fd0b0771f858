import hashlib
import json
import math
from decimal import Decimal

import firn
from support import DOWN, SdkTest, refusal


class Tensor:
    def __init__(self, *values):
        self.values = values

    def item(self):
        (value,) = self.values
        return value


class LoggingTest(SdkTest):
    def test_sends_everything_before_the_end_and_removes_the_spool(self):
        with self.init(config={"opt": {"lr": 0.1}, "amp": True}, tags={"team": "a"}) as run:
            run.log({"loss": 1, "val": {"acc@1": 0.5}})
            run.log({"loss": 0.5}, step=10)
            run.log({"loss": 0.25})

        params, tags, _ = self.server.bodies("batch")
        self.assertEqual(
            params["params"], [{"name": "opt.lr", "value": "0.1"}, {"name": "amp", "value": "true"}]
        )
        self.assertEqual(tags["tags"], [{"key": "team", "value": "a"}])
        self.assertEqual(
            self.server.points(),
            [("loss", 0, 1), ("val/acc@1", 0, 0.5), ("loss", 10, 0.5), ("loss", 11, 0.25)],
        )
        self.assertEqual(self.server.taken[-1], ("finish", {"status": "finished"}))
        self.assertTrue(run.finish().complete)
        self.assertFalse(self.spool.exists())
        self.assertRaises(firn.FirnError, run.log, {"loss": 0})

    def test_takes_any_scalar_and_reports_what_is_none(self):
        run = self.init()
        run.log({"a": math.nan, "b": -math.inf, "c": Tensor(2), "d": Decimal("1.5"), "e": True})
        run.log({"text": "1", "none": None, "vector": Tensor(1, 2), "complex": 1j, "big": 10**400})
        self.assertRaises(TypeError, run.log, {"a": 1}, step=1.5)

        outcome = run.finish()

        values = [value for _, _, value in self.server.points()]
        self.assertEqual(values, ["NaN", "-Infinity", 2, 1.5, 1])
        self.assertEqual(outcome.dropped_entries, 5)
        self.assertIn("skipped vector: a Tensor is no number", outcome.warnings)

    def test_flushes_by_count(self):
        run = self.init(flush_interval=3600)
        for _ in range(1000):
            run.log({"loss": 1})
        self.wait_for(lambda: len(self.server.points()) == 1000)

    def test_flushes_by_time_and_resumes_when_a_heartbeat_asks(self):
        self.init(flush_interval=0.05, heartbeat_interval=0.05).log({"loss": 1})
        self.wait_for(lambda: self.server.points() and self.server.bodies("heartbeat"))
        self.server.fault = lambda route, _: route == "heartbeat" and (200, {"request_resync": 1})
        self.wait_for(lambda: len(self.server.bodies("runs")) > 1)
        self.assertEqual(self.server.bodies("runs")[1]["resume_token"], "token-1")

    def test_keeps_order_and_size_limits_across_segments(self):
        run = self.init()
        names = [f"{'x' * 250}{n}" for n in range(6000)]
        for step in range(4):
            run.log(dict.fromkeys(names, 1), step)
        self.assertTrue(run.finish().complete)

        batches = self.server.batches()
        self.assertEqual(self.server.points(), [(n, s, 1) for s in range(4) for n in names])
        self.assertEqual([b["sequence"] for b in batches], list(range(1, len(batches) + 1)))
        self.assertLess(max(len(json.dumps(batch)) for batch in batches), 1_000_000)

    def test_keeps_a_refused_batch_and_goes_on(self):
        def refuse_bad(route, body):
            return "bad" in json.dumps(body) and refusal(400, "INVALID_ARGUMENT")

        self.server.fault = refuse_bad
        run = self.init()
        run.log({"bad": 1})
        self.assertTrue(run.flush())
        run.log({"good": 1})

        outcome = run.finish()

        self.assertEqual([b["sequence"] for b in self.server.batches()], [1])
        self.assertEqual((outcome.refused, outcome.complete), (1, False))
        (kept,) = self.spool.glob("refused/*")
        self.assertEqual(json.loads(kept.read_text())["body"]["metrics"][0]["name"], "bad")

    def test_a_revoked_key_or_a_proxy_refuses_nothing_for_good(self):
        run = self.init()
        replies = [refusal(401, "UNAUTHENTICATED"), (404, {}), (200, {})]
        self.server.fault = lambda route, body: replies and replies.pop()
        run.log({"loss": 1})
        self.assertTrue(run.finish().complete)
        self.assertEqual(self.server.steps(), [0])

    def test_a_batch_whose_sequence_is_taken_goes_without_one(self):
        self.server.fault = lambda _, body: "sequence" in body and refusal(409, "BATCH_CONFLICT")
        run = self.init()
        run.log({"loss": 1})
        self.assertTrue(run.finish().complete)
        self.assertEqual(self.server.steps(), [0])

    def test_logs_the_servers_warnings(self):
        warned = 200, {"warnings": ["STEP_NEGATIVE: -1", "DUPLICATE_BATCH: again"]}
        self.server.fault = lambda route, body: route == "batch" and warned
        run = self.init()
        run.log({"loss": 1}, step=-1)
        with self.assertLogs("firn") as logs:
            self.assertEqual(run.finish().warnings, ("STEP_NEGATIVE: -1",))
        self.assertIn("STEP_NEGATIVE", logs.output[0])

    def test_init_raises_for_a_refusal_and_leaves_nothing(self):
        for told in refusal(401, "UNAUTHENTICATED"), refusal(412, "ENDED", status="finished"):
            self.server.fault = lambda route, body: told
            self.assertRaisesRegex(firn.FirnError, "as told", self.init)
            self.assertFalse(self.spool.exists())
        self.assertRaises(firn.FirnError, self.init, run_id="../x")

    def test_uploads_an_artifact_as_it_was_and_once(self):
        failures = ["bytes", "finalize"]
        self.server.fault = lambda route, _: route in failures and (failures.remove(route) or DOWN)
        file = self.root / "model.pt"
        file.write_bytes(b"first")
        run = self.init()
        run.log_artifact(file, type="model", step=3)
        file.write_bytes(b"overwritten")

        self.assertTrue(run.finish().complete)

        routes = [route for route, _ in self.server.taken]
        self.assertEqual(routes, ["runs", "uploads", "bytes", "finalize", "finish"])
        self.assertEqual(self.server.bodies("bytes"), [b"first"])
        (sent,) = self.server.bodies("finalize")
        self.assertEqual(sent["md5_checksum"], hashlib.md5(b"first").hexdigest())

    def test_exit_ends_the_run_by_its_cause(self):
        self.script("run.log({'loss': 1})")
        self.script("run.log({'loss': 2}); raise ValueError('diverged')", status=1)
        self.assertEqual(len(self.server.points()), 2)
        self.assertEqual(
            self.server.bodies("finish"),
            [{"status": "finished"}, {"status": "failed", "error_message": "ValueError: diverged"}],
        )
