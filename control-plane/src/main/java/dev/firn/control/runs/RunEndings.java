package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.CommitWaiter;
import dev.firn.control.streams.FencedStreams;
import dev.firn.control.streams.Receipt;
import dev.firn.control.uploads.Uploads;
import dev.firn.core.database.StoredJson;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Ends runs, and waits until all that they wrote can be queried. */
final class RunEndings {
  private final Jdbi jdbi;
  private final RunRules rules;
  private final FencedStreams streams;
  private final RunTables tables;
  private final RunMirror mirror;
  private final BatchSubmitter submitter;
  private final CommitWaiter waiter;
  private final Uploads uploads;

  RunEndings(RunsParts parts, RunTables tables, RunMirror mirror) {
    this.jdbi = parts.jdbi();
    this.rules = new RunRules(parts.config());
    this.streams = parts.streams();
    this.tables = tables;
    this.mirror = mirror;
    this.submitter = parts.submitter();
    this.waiter = parts.waiter();
    this.uploads = parts.uploads();
  }

  /** A repeat does the waiting again, so it completes a call that failed half way. */
  RunService.Finished finish(Caller caller, String id, Ending ending) {
    if (!ending.state().isTerminal()) {
      throw RunRules.invalid("status", "must be finished, failed or killed");
    }
    rules.checkCount("summary", ending.summary().size());
    Warnings warnings = new Warnings();
    Map<String, String> summary = new LinkedHashMap<>();
    rules
        .screenParams("summary", ending.summary(), warnings)
        .forEach(entry -> summary.put(entry.getName(), entry.getValue()));
    Run run = jdbi.inTransaction(transaction -> end(transaction, caller, id, ending, summary));

    streams.drain(run.stream());
    Receipt points =
        tables.with(run.project(), RunTable.METRICS, table -> submitter.flush(run.stream(), table));
    mirror.flush(run.project()).forEach(waiter::await);
    waiter.await(points);

    long total =
        jdbi.withHandle(handle -> streams.state(handle, run.stream()))
            .orElseThrow(() -> Runs.notFound(id))
            .rows();
    Instant finishedAt = Objects.requireNonNull(run.finishedAt());
    double seconds = Duration.between(run.createdAt(), finishedAt).toNanos() / 1e9;
    long artifacts = uploads.totals(run.owner()).count();
    return new RunService.Finished(run, seconds, total, artifacts, finishedAt, warnings.list());
  }

  private Run end(
      Handle transaction, Caller caller, String id, Ending ending, Map<String, String> summary) {
    Run run = Runs.lock(transaction, caller, id);
    if (run.state() == ending.state()) {
      return run;
    }
    run.requireOpen();
    streams.advance(transaction, run.stream());
    AuditTrail.record(
        transaction,
        run.event(caller.keyId(), "run.ended", Map.of("status", ending.state().label())));
    String message = ending.errorMessage();
    return transaction
        .createQuery(
            """
            UPDATE runs SET status = :status, finished_at = clock_timestamp(), exit_code = :code,
                error_message = :message, summary = CAST(:summary AS jsonb), version = version + 1
            WHERE run_id = :id
            RETURNING *
            """)
        .bind("status", ending.state().name())
        .bind("code", ending.exitCode())
        .bind("message", message == null ? null : rules.shorten(message))
        .bind("summary", StoredJson.write(summary))
        .bind("id", id)
        .map(Runs::read)
        .one();
  }
}
