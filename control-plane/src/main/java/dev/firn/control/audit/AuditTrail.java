package dev.firn.control.audit;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.core.database.StoredJson;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.StatementContext;
import org.jspecify.annotations.Nullable;

/**
 * Who created, ended, deleted or changed what. An event commits with the change that it tells of.
 */
public final class AuditTrail {
  private static final int CHUNK = 5_000;

  /** An event as it was stored. */
  public record Entry(
      long id,
      Instant time,
      String actor,
      String action,
      List<String> projects,
      String subject,
      JsonNode details) {}

  /**
   * Which entries to read. A null stands for any.
   *
   * @param within the reader's projects
   * @param before the id below which to start
   */
  public record Filter(
      @Nullable List<String> within,
      @Nullable String project,
      @Nullable String action,
      @Nullable String subject,
      long before,
      int limit) {}

  private final Jdbi jdbi;

  public AuditTrail(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  public static void record(Handle transaction, AuditEvent event) {
    transaction
        .createUpdate(
            """
            INSERT INTO audit_events (actor, action, projects, subject, details)
            VALUES (:actor, :action, :projects, :subject, CAST(:details AS jsonb))
            """)
        .bind("actor", event.actor())
        .bind("action", event.action())
        .bindArray("projects", String.class, event.projects())
        .bind("subject", event.subject())
        .bind("details", StoredJson.write(event.details()))
        .execute();
  }

  /**
   * Makes a change and records it. Jdbi runs what this thread does meanwhile in one transaction.
   */
  public void recording(AuditEvent event, Runnable change) {
    jdbi.useTransaction(
        transaction -> {
          change.run();
          record(transaction, event);
        });
  }

  /** The same for a change whose result is needed to describe it. */
  public <T> T recording(Supplier<T> change, Function<T, AuditEvent> describe) {
    return jdbi.inTransaction(
        transaction -> {
          T result = change.get();
          record(transaction, describe.apply(result));
          return result;
        });
  }

  /** Newest first. */
  public List<Entry> read(Filter filter) {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(
                    """
                    SELECT * FROM audit_events
                    WHERE event_id < :before
                        AND (:everywhere OR projects <@ CAST(:within AS text[]))
                        AND (:project IS NULL OR :project = ANY (projects))
                        AND (:action IS NULL OR action = :action)
                        AND (:subject IS NULL OR subject = :subject)
                    ORDER BY event_id DESC LIMIT :limit
                    """)
                .bind("before", filter.before())
                .bind("everywhere", filter.within() == null)
                .bindArray(
                    "within",
                    String.class,
                    Objects.requireNonNullElse(filter.within(), List.<String>of()))
                .bind("project", filter.project())
                .bind("action", filter.action())
                .bind("subject", filter.subject())
                .bind("limit", filter.limit())
                .map(AuditTrail::entry)
                .list());
  }

  private static Entry entry(ResultSet row, StatementContext unused) throws SQLException {
    return new Entry(
        row.getLong("event_id"),
        row.getTimestamp("happened_at").toInstant(),
        row.getString("actor"),
        row.getString("action"),
        List.of((String[]) row.getArray("projects").getArray()),
        row.getString("subject"),
        StoredJson.read(row.getString("details"), JsonNode.class));
  }

  /** Removes the events that are older than this. All replicas can do so at once. */
  public void expire(Duration retention) {
    String oldest =
        """
        DELETE FROM audit_events WHERE event_id IN (
          SELECT event_id FROM audit_events WHERE happened_at < now() - make_interval(secs => ?)
          LIMIT ? FOR UPDATE SKIP LOCKED)
        """;
    int deleted;
    do {
      deleted = jdbi.withHandle(handle -> handle.execute(oldest, retention.toSeconds(), CHUNK));
    } while (deleted == CHUNK && !Thread.currentThread().isInterrupted());
  }
}
