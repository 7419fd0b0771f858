package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/**
 * Takes heartbeats and finds crashed runs.
 *
 * <p>Silence is measured on a clock in Postgres that every working replica winds on. It stands
 * still while none does, so an outage of Firn uses up no run's timeout.
 */
final class Liveness {
  /** How often to call {@link #tick}. */
  static final Duration INTERVAL = Duration.ofMillis(500);

  /** A longer pause between ticks is an outage. Also how late a replica may store a heartbeat. */
  private static final long SLACK_MILLIS = 2 * INTERVAL.toMillis();

  private static final String BEAT =
      "UPDATE runs SET heartbeat_at = now(), heartbeat_uptime = (SELECT uptime FROM run_clock)";

  private final Jdbi jdbi;
  private final BooleanSupplier serving;
  private final Set<String> heard = ConcurrentHashMap.newKeySet();

  /** {@code serving} says whether this replica could take a run's writes now. */
  Liveness(Jdbi jdbi, BooleanSupplier serving) {
    this.jdbi = jdbi;
    this.serving = serving;
  }

  /** Counts a write as a heartbeat, to be stored with the next tick. */
  void heardFrom(String runId) {
    heard.add(runId);
  }

  /** Returns the run as it is once the heartbeat is stored. */
  Run beat(Caller caller, String runId) {
    return jdbi.inTransaction(
        transaction -> {
          Run run = Runs.lock(transaction, caller, runId);
          run.requireOpen();
          transaction.execute("SET LOCAL synchronous_commit = off");
          transaction.execute(BEAT + " WHERE run_id = ?", runId);
          return run;
        });
  }

  void tick() {
    storeHeartbeats();
    if (serving.getAsBoolean()) {
      jdbi.useHandle(Liveness::windClock);
      jdbi.useTransaction(Liveness::markCrashed);
    }
  }

  private void storeHeartbeats() {
    List<String> ids = List.copyOf(heard);
    if (ids.isEmpty()) {
      return;
    }
    ids.forEach(heard::remove);
    try {
      jdbi.useHandle(
          handle ->
              handle
                  .createUpdate(
                      BEAT
                          + " WHERE run_id IN (SELECT run_id FROM runs WHERE run_id = ANY (:ids)"
                          + " AND finished_at IS NULL ORDER BY run_id FOR NO KEY UPDATE)")
                  .bindArray("ids", String.class, ids)
                  .execute());
    } catch (RuntimeException e) {
      heard.addAll(ids);
      throw e;
    }
  }

  private static void windClock(Handle handle) {
    handle.execute(
        """
        UPDATE run_clock SET ticked_at = clock_timestamp(), uptime = uptime
            + greatest(interval '0', least(clock_timestamp() - ticked_at, ? * interval '1 ms'))
        """,
        SLACK_MILLIS);
  }

  private static void markCrashed(Handle transaction) {
    transaction
        .select(
            """
            UPDATE runs SET status = 'CRASHED', version = version + 1
            WHERE run_id = ANY (ARRAY(
                SELECT run_id FROM runs
                WHERE status = 'RUNNING' AND heartbeat_uptime + heartbeat_timeout
                    < (SELECT uptime - ? * interval '1 ms' FROM run_clock)
                LIMIT 1000 FOR NO KEY UPDATE SKIP LOCKED))
            RETURNING *
            """,
            SLACK_MILLIS)
        .map(Runs::read)
        .list()
        .forEach(
            run ->
                AuditTrail.record(
                    transaction, run.event(AuditEvent.FIRN, "run.crashed", Map.of())));
  }
}
