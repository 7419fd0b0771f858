package dev.firn.control.export.jobs;

import dev.firn.control.export.write.Layout;
import dev.firn.core.catalog.TablePointer;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * An export job's row.
 *
 * @param attempt how many times a replica has taken the job up
 * @param timeLeft until it expires, by Postgres's clock
 */
record ExportJob(
    UUID id,
    String project,
    String keyId,
    String branch,
    long commitId,
    Layout layout,
    State state,
    int attempt,
    @Nullable String error,
    Instant expiresAt,
    Duration timeLeft) {

  enum State {
    QUEUED,
    RUNNING,
    COMPLETED,
    FAILED
  }

  /** A table as the job was asked to export it. */
  record Source(TablePointer table, @Nullable Long snapshotId, int schemaId) {}

  /** One whole file of a table's rows. */
  record Part(String table, int number, String key, long rows, long sizeBytes) {}

  static String prefix(UUID id) {
    return "exports/" + id;
  }

  /** Each attempt has its own, so one that has lost its lease cannot spoil the next one's parts. */
  String prefixOf(int anyAttempt) {
    return prefix(id) + "/" + anyAttempt;
  }
}
