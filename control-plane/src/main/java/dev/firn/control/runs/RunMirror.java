package dev.firn.control.runs;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.FencedStreams;
import dev.firn.control.streams.Receipt;
import dev.firn.control.streams.StaleEpochException;
import dev.firn.control.streams.StreamName;
import dev.firn.core.batch.Operation;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jdbi.v3.core.Jdbi;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies changed runs and new parameters from Postgres to their Iceberg tables.
 *
 * <p>A row counts as copied only once the log has it, so a replica that dies leaves it for the
 * next. Each pass advances the epoch of the project's stream before it reads. A pass that has been
 * overtaken is therefore refused, and cannot put an older row over a newer one.
 */
final class RunMirror {
  private static final Logger LOG = LoggerFactory.getLogger(RunMirror.class);
  private static final int ATTEMPTS = 20;
  private static final int RUNS_PER_BATCH = 200;
  private static final int PARAMS_PER_BATCH = 2_000;

  /** A row to copy. {@code name} is a parameter's, and {@code version} a run's. */
  private record Change(long serial, String name, long version, String json) {}

  private final Jdbi jdbi;
  private final FencedStreams streams;
  private final RunTables tables;
  private final BatchSubmitter submitter;
  private final RecordSender sender;
  private final LoadingCache<String, Object> locks =
      Caffeine.newBuilder().weakValues().build(unused -> new Object());
  private final Set<String> failing = new HashSet<>();

  RunMirror(RunsParts parts, RunTables tables) {
    this.jdbi = parts.jdbi();
    this.streams = parts.streams();
    this.tables = tables;
    this.submitter = parts.submitter();
    this.sender = new RecordSender(parts, tables);
  }

  /** Copies what is waiting in any project. For one thread only. */
  void copyAll() {
    List<String> projects =
        jdbi.withHandle(
            handle ->
                handle
                    .select(
                        """
                        SELECT project FROM runs WHERE mirrored_version < version
                        UNION SELECT project FROM run_params JOIN runs USING (run_id) WHERE NOT mirrored
                        """)
                    .mapTo(String.class)
                    .list());
    failing.retainAll(Set.copyOf(projects));
    for (String project : projects) {
      try {
        copy(project);
        failing.remove(project);
      } catch (RuntimeException e) {
        if (failing.add(project)) {
          LOG.warn(
              "Cannot update the run tables of project {}; it will be tried again", project, e);
        }
      }
    }
  }

  /** Once these receipts are visible, so is every change made before this call. */
  List<Receipt> flush(String project) {
    copy(project);
    return Stream.of(RunTable.RUNS, RunTable.PARAMS)
        .map(kind -> tables.with(project, kind, table -> submitter.flush(stream(project), table)))
        .toList();
  }

  /** After this, no row that was read before it can still reach the log. */
  void settle(String project) {
    advance(project);
    streams.drain(stream(project));
  }

  private void copy(String project) {
    synchronized (locks.get(project)) {
      for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        try {
          long epoch = advance(project);
          copyRuns(project, epoch);
          copyParams(project, epoch);
          return;
        } catch (StaleEpochException e) {
          // A random pause, so that two replicas do not keep overtaking each other.
          Uninterruptibles.sleepUninterruptibly(
              Duration.ofMillis(ThreadLocalRandom.current().nextLong(10L * (attempt + 1))));
        }
      }
    }
    throw new FirnException(
            ErrorCode.UNAVAILABLE, "The run tables of project " + project + " are busy")
        .withRetryAfter(Duration.ofSeconds(1));
  }

  /** In order of serial, so that runs which keep changing cannot make it endless. */
  private void copyRuns(String project, long epoch) {
    List<Change> changes;
    long after = 0;
    do {
      changes =
          read(
              """
              SELECT serial, '', version, jsonb_build_object('run_id', run_id, 'name', name,
                  'status', status, 'description', description, 'parent_run_id', parent_run_id,
                  'tags', tags, 'summary', summary, 'created_at', created_at,
                  'finished_at', finished_at, 'exit_code', exit_code,
                  'error_message', error_message, 'system_info', system_info::text,
                  'git_info', git_info::text)
              FROM runs WHERE project = ? AND mirrored_version < version AND serial > ?
              ORDER BY serial LIMIT ?
              """,
              project,
              after,
              RUNS_PER_BATCH);
      if (!changes.isEmpty()) {
        send(project, RunTable.RUNS, epoch, changes);
        mark(
            """
            UPDATE runs r SET mirrored_version = greatest(mirrored_version, sent.version)
            FROM (SELECT serial, c.version FROM changes c JOIN runs USING (serial)
                  ORDER BY run_id FOR NO KEY UPDATE OF runs) sent
            WHERE r.serial = sent.serial
            """,
            changes);
        after = changes.get(changes.size() - 1).serial();
      }
    } while (changes.size() == RUNS_PER_BATCH);
  }

  private void copyParams(String project, long epoch) {
    List<Change> changes;
    do {
      changes =
          read(
              """
              SELECT serial, p.name, 0,
                  jsonb_build_object('run_id', run_id, 'name', p.name, 'value', value)
              FROM run_params p JOIN runs USING (run_id) WHERE project = ? AND NOT mirrored LIMIT ?
              """,
              project,
              PARAMS_PER_BATCH);
      if (!changes.isEmpty()) {
        send(project, RunTable.PARAMS, epoch, changes);
        mark(
            """
            UPDATE run_params p SET mirrored = true FROM changes c JOIN runs r USING (serial)
            WHERE p.run_id = r.run_id AND p.name = c.name
            """,
            changes);
      }
    } while (changes.size() == PARAMS_PER_BATCH);
  }

  private List<Change> read(String sql, Object... arguments) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(sql, arguments)
                .map(
                    (row, unused) ->
                        new Change(
                            row.getLong(1), row.getString(2), row.getLong(3), row.getString(4)))
                .list());
  }

  private void mark(String update, List<Change> changes) {
    jdbi.useHandle(
        handle ->
            handle
                .createUpdate(
                    "WITH changes (serial, name, version) AS (SELECT * FROM unnest(:serials,"
                        + " :names, :versions)) "
                        + update)
                .bindArray("serials", Long.class, changes.stream().map(Change::serial).toList())
                .bindArray("names", String.class, changes.stream().map(Change::name).toList())
                .bindArray("versions", Long.class, changes.stream().map(Change::version).toList())
                .execute());
  }

  private void send(String project, RunTable kind, long epoch, List<Change> changes) {
    sender.send(
        stream(project), epoch, kind, Operation.WRITE, changes.stream().map(Change::json).toList());
  }

  private long advance(String project) {
    return jdbi.inTransaction(transaction -> streams.advance(transaction, stream(project))).epoch();
  }

  private static StreamName stream(String project) {
    return StreamName.internal(project, "runs", "mirror");
  }
}
