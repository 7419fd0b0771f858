package dev.firn.job.maintain;

import dev.firn.job.config.JobConfig;
import java.time.Duration;
import org.jdbi.v3.core.Jdbi;

/** Keeps the ledger's tables bounded. */
public final class LedgerExpiry {
  /** Well above the time that a request may take from its ticket to the log. */
  private static final Duration OVERTAKING_MARGIN = Duration.ofMinutes(5);

  private final Jdbi jdbi;
  private final JobConfig config;

  public LedgerExpiry(Jdbi jdbi, JobConfig config) {
    this.jdbi = jdbi;
    this.config = config;
  }

  void run() {
    expireRecentWrites();
    jdbi.useHandle(
        handle -> {
          double retention = seconds(config.maintenance().ledgerRetention());
          handle.execute(
              """
              UPDATE ledger_head SET oldest_commit_id = old.last
              FROM (SELECT max(commit_id) AS last FROM commits
                  WHERE committed_at < now() - make_interval(secs => ?)) old
              WHERE old.last > oldest_commit_id
              """,
              retention);
          // What stays says how every table stood at the oldest commit and at each one since.
          handle.execute(
              """
              DELETE FROM commits USING ledger_head head
              WHERE committed_at < now() - make_interval(secs => ?)
                  AND commit_id < head.oldest_commit_id
                  AND commit_id NOT IN (
                      SELECT last FROM tables t, LATERAL (
                          SELECT max(commit_id) AS last FROM commit_tables c
                          WHERE c.table_id = t.table_id
                              AND c.commit_id <= head.oldest_commit_id) AS newest
                      WHERE last IS NOT NULL)
              """,
              retention);
          handle.execute(
              "DELETE FROM table_tasks WHERE finished_at < now() - make_interval(secs => ?)",
              retention);
          handle.execute(
              """
              DELETE FROM unwritable_records u USING log_positions p
              WHERE p.log_partition = u.log_partition AND p.settled @> u.log_offset
              """);
          handle.execute("DELETE FROM pins WHERE expires_at < now()");
          handle.execute(
              "DELETE FROM job_epochs WHERE epoch < (SELECT epoch - 1000 FROM ledger_head)");
        });
  }

  /**
   * A published change is kept while a write that it outranks can still come: one that is on its
   * way through the log or waiting, or, for a deduplication window, a missing sequence of its
   * streams.
   */
  private void expireRecentWrites() {
    jdbi.useHandle(
        handle ->
            handle.execute(
                """
                WITH log AS (SELECT min(settled_time) AS settled FROM log_positions)
                DELETE FROM staged_changes c USING log
                WHERE c.published_at + make_interval(secs => ?) < least(log.settled, (
                        SELECT min(staged_at) FROM staged_changes w
                        WHERE w.table_id = c.table_id AND w.published_at IS NULL))
                    AND (c.published_at + make_interval(secs => ?) < log.settled OR NOT EXISTS (
                        SELECT FROM staged_sequences s
                        JOIN tables t USING (table_id)
                        JOIN stream_commits a ON a.project = t.project AND a.stream = s.stream
                        WHERE s.change_id = c.change_id
                            AND NOT a.committed @> int8range(1, s.last_sequence + 1)))
                """,
                seconds(config.streams().gapTimeout().plus(OVERTAKING_MARGIN)),
                seconds(config.streams().deduplicationWindow())));
  }

  private static double seconds(Duration duration) {
    return duration.toMillis() / 1e3;
  }
}
