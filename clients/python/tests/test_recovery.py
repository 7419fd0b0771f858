import json

import firn
from support import DOWN, SdkTest, refusal


class RecoveryTest(SdkTest):
    def leave_steps(self, count):
        self.go_down()
        self.crash_after(f"for _ in range({count}): run.log({{'loss': 1}})")
        self.come_up()
        (segment,) = self.spool.glob("*.log")
        return segment

    def test_a_restart_resumes_and_repeats_the_unanswered_batch_as_it_was(self):
        self.server.fault = lambda route, body: body.get("sequence") == 2 and DOWN
        self.crash_after("""
            run.log({'loss': 1}); run.flush()
            run.log({'loss': 1})
            while 'pending' not in run._spool.state(): pass
            run.log({'loss': 1})
        """)
        pending = json.loads((self.spool / "state.json").read_text())["pending"]
        self.come_up()

        run = self.init()
        self.assertEqual((run.resumed, run.last_step), (True, 2))
        run.log({"loss": 1})
        self.assertTrue(run.finish().complete)

        repeated = self.server.batches()[1]
        self.assertEqual(self.server.bodies("runs")[1]["resume_token"], "token-1")
        self.assertEqual((repeated["batch_id"], len(repeated["metrics"])), (pending["batch_id"], 1))
        self.assertEqual([batch["sequence"] for batch in self.server.batches()], [1, 2, 3, 4])
        self.assertEqual(self.server.steps(), [0, 1, 2, 3])

    def test_a_crashed_run_without_its_token_still_gets_its_points(self):
        crashed = refusal(412, "FAILED_PRECONDITION", status="crashed")
        self.server.fault = lambda route, body: route == "runs" and crashed
        run = self.init()
        run.log({"loss": 1})
        self.assertTrue(run.finish().complete)
        self.assertEqual(self.server.steps(), [0])

    def test_an_outage_from_before_init_to_after_finish_is_left_for_sync(self):
        self.go_down()
        run = self.init()
        run.log({"a": 1, "b": 2})
        outcome = run.finish(timeout=0.05)
        self.assertEqual((outcome.unsent_entries, outcome.end_unsent), (2, True))
        self.assertIn(f"python -m firn sync {self.spool}", str(outcome))
        self.come_up()

        done = self.python("-m", "firn", "sync", str(self.spool))

        self.assertEqual((done.returncode, done.stdout), (0, "r: everything was delivered\n"))
        self.assertEqual([route for route, _ in self.server.taken], ["runs", "batch", "finish"])

    def test_another_run_replays_an_orphan_without_ending_it(self):
        segment = self.leave_steps(3)
        self.init(run_id="other")
        self.wait_for(lambda: not segment.exists())
        self.assertEqual(self.server.steps(), [0, 1, 2])
        self.assertEqual(self.server.batches()[0]["run_id"], "r")
        self.assertEqual(self.server.bodies("finish"), [])

    def test_sync_says_at_once_that_its_key_is_refused(self):
        self.leave_steps(3)
        self.server.fault = lambda route, body: refusal(401, "UNAUTHENTICATED")
        done = self.python("-m", "firn", "sync")
        self.assertEqual(done.returncode, 1)
        self.assertIn("UNAUTHENTICATED", done.stderr)
        self.assertIn("3 entries", done.stdout)

    def test_a_torn_tail_costs_only_its_own_record(self):
        segment = self.leave_steps(3)
        segment.write_bytes(segment.read_bytes()[:-1])
        run = self.init()
        self.assertEqual(run.last_step, 1)
        outcome = run.finish()
        self.assertEqual(self.server.steps(), [0, 1])
        self.assertIn("cut short", outcome.warnings[0])

    def test_a_damaged_record_is_set_aside(self):
        segment = self.leave_steps(3)
        segment.write_bytes(segment.read_bytes().replace(b'"step":1', b'"step":7'))
        self.assertEqual(self.init().finish().refused, 1)
        self.assertEqual(self.server.steps(), [0, 2])

    def test_a_newer_format_is_refused_and_untouched(self):
        self.spool.mkdir(parents=True)
        (self.spool / "run.json").write_text('{"format": 2}')
        self.assertRaisesRegex(firn.FirnError, "format 2", self.init)
        self.assertEqual((self.spool / "run.json").read_text(), '{"format": 2}')

    def test_a_disk_that_takes_no_more_loses_nothing_while_the_process_lives(self):
        done = self.script("""
            import resource
            limit = resource.RLIMIT_FSIZE
            before = resource.getrlimit(limit)
            for size in (100, before[0], 0):
                resource.setrlimit(limit, (size, before[1]))
                for _ in range(10):
                    run.log({'loss': 1})
                assert run.flush()
            assert run.finish().complete
        """)
        self.assertIn("entries wait in memory", done.stderr)
        self.assertEqual(self.server.steps(), list(range(30)))
        self.assertEqual(len(self.server.bodies("finish")), 1)

    def test_two_processes_share_a_spool_and_the_last_ends_the_run(self):
        run = self.init(flush_interval=0.05)
        self.script("run.log({'theirs': 1}); assert run.finish('failed').complete")
        self.assertEqual(self.server.bodies("finish"), [])
        run.log({"ours": 1})
        self.assertTrue(run.finish().complete)
        self.assertEqual([batch["sequence"] for batch in self.server.batches()], [1, 2])
        self.assertEqual(self.server.bodies("finish"), [{"status": "failed"}])

    def test_the_second_user_of_a_spool_takes_over_from_the_first(self):
        first, second = self.init(), self.init()
        first.log({"a": 1})
        self.assertTrue(first.finish().complete)
        second.log({"b": 1})
        self.assertTrue(second.finish().complete)
        self.assertEqual([batch["sequence"] for batch in self.server.batches()], [1, 2])
        self.assertEqual(len(self.server.bodies("finish")), 1)

    def test_forked_children_log_and_never_end_the_run(self):
        self.script("""
            run.log({'parent': 1}, 0)
            for step, leave in ((1, os._exit), (2, __import__('sys').exit)):
                if os.fork() == 0:
                    run.log({'child': 1}, step)
                    leave(0)
                assert os.wait()[1] == 0
            run.log({'parent': 1}, 3)
        """)
        self.assertEqual(sorted(self.server.steps()), [0, 1, 2, 3])
        self.assertEqual([route for route, _ in self.server.taken].count("finish"), 1)
        self.assertEqual(self.server.taken[-1][0], "finish")
