package dev.firn.control.uploads;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.StatementContext;
import org.jspecify.annotations.Nullable;

/** The {@code uploads} table. Each change of state is one conditional update. */
final class UploadRows {
  private static final String OWNED =
      " project = :project AND coalesce(run_id, '') = :run AND NOT deleted";

  /** An upload whose URL is long dead, and the one object to keep of it, if any. */
  record Due(UUID id, @Nullable String keptKey) {}

  private final Jdbi jdbi;

  UploadRows(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  /** An upload counts as open only while its URL lives, so abandoned ones block nobody for long. */
  void insert(UUID id, Owner owner, Declaration declared, int maxOpen, Duration urlLifetime) {
    jdbi.useTransaction(
        handle -> {
          handle.execute(
              "SELECT pg_advisory_xact_lock(hashtext('uploads'), hashtext(?))", "" + owner);
          long open =
              handle
                  .createQuery(
                      "SELECT count(*) FROM uploads WHERE finalized_at IS NULL"
                          + " AND created_at > now() - :millis * interval '1 ms' AND"
                          + OWNED)
                  .bind("millis", urlLifetime.toMillis())
                  .bind("project", owner.project())
                  .bind("run", run(owner))
                  .mapTo(long.class)
                  .one();
          if (open >= maxOpen) {
            throw new FirnException(
                    ErrorCode.TOO_MANY_REQUESTS,
                    "There are %d open uploads in %s, which is the limit: finalize or delete some"
                        .formatted(open, owner))
                .with("limit", maxOpen)
                .with("observed", open)
                .withRetryAfter(Duration.ofSeconds(5));
          }
          handle
              .createUpdate(
                  """
                  INSERT INTO uploads (upload_id, project, run_id, artifact_type, step, name,
                                       content_type, size_bytes, md5)
                  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
                  """)
              .bind(0, id)
              .bind(1, owner.project())
              .bind(2, owner.runId())
              .bind(3, declared.artifactType())
              .bind(4, declared.step())
              .bind(5, declared.name())
              .bind(6, declared.contentType())
              .bind(7, declared.expected().sizeBytes())
              .bind(8, declared.expected().md5Checksum())
              .execute();
        });
  }

  Optional<Upload> find(UUID id) {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT * FROM uploads WHERE upload_id = ? AND NOT deleted", id)
                .map(UploadRows::upload)
                .findOne());
  }

  /** Oldest first. A run lists only its finalized uploads. */
  List<Upload> list(Owner owner, Uploads.@Nullable Cursor after, int limit) {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(
                    "SELECT * FROM uploads WHERE (run_id IS NULL OR finalized_at IS NOT NULL)"
                        + " AND (created_at, upload_id)"
                        + " > (timestamptz 'epoch' + :micros * interval '1 microsecond', :id) AND"
                        + OWNED
                        + " ORDER BY created_at, upload_id LIMIT :limit")
                .bind("micros", after == null ? 0 : after.micros())
                .bind("id", after == null ? new UUID(0, 0) : after.id())
                .bind("project", owner.project())
                .bind("run", run(owner))
                .bind("limit", limit)
                .map(UploadRows::upload)
                .list());
  }

  Uploads.Totals totals(Owner owner) {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(
                    "SELECT count(*), coalesce(sum(size_bytes), 0) FROM uploads"
                        + " WHERE finalized_at IS NOT NULL AND"
                        + OWNED)
                .bind("project", owner.project())
                .bind("run", run(owner))
                .map((row, context) -> new Uploads.Totals(row.getLong(1), row.getLong(2)))
                .one());
  }

  /** False if the upload was finalized or deleted first. */
  boolean markFinalized(UUID id, String key, Fingerprint stored) {
    return update(
        "UPDATE uploads SET finalized_at = now(), object_key = ?, size_bytes = ?, md5 = ?"
            + " WHERE upload_id = ? AND finalized_at IS NULL AND NOT deleted",
        key,
        Objects.requireNonNull(stored.sizeBytes()),
        Objects.requireNonNull(stored.md5Checksum()),
        id);
  }

  /** False if the upload was finalized first. */
  boolean markRejected(UUID id) {
    return update(
        "UPDATE uploads SET deleted = true WHERE upload_id = ? AND finalized_at IS NULL", id);
  }

  void markDeleted(UUID id) {
    update("UPDATE uploads SET deleted = true, swept = false WHERE upload_id = ?", id);
  }

  static void markDeleted(Handle handle, Owner owner) {
    handle
        .createUpdate("UPDATE uploads SET deleted = true, swept = false WHERE" + OWNED)
        .bind("project", owner.project())
        .bind("run", run(owner))
        .execute();
  }

  List<UUID> deleted(Owner owner) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT upload_id FROM uploads"
                        + " WHERE project = ? AND coalesce(run_id, '') = ? AND deleted",
                    owner.project(),
                    run(owner))
                .mapTo(UUID.class)
                .list());
  }

  /** Gives uploads older than the age that are not yet swept, closing those still open. */
  List<Due> takeDue(Duration age, int limit) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    """
                    UPDATE uploads SET deleted = deleted OR finalized_at IS NULL
                    WHERE upload_id IN (
                        SELECT upload_id FROM uploads
                        WHERE NOT swept AND created_at < now() - ? * interval '1 ms'
                        ORDER BY created_at LIMIT ? FOR UPDATE SKIP LOCKED)
                    RETURNING upload_id, CASE WHEN NOT deleted THEN object_key END
                    """,
                    age.toMillis(),
                    limit)
                .map((row, context) -> new Due(row.getObject(1, UUID.class), row.getString(2)))
                .list());
  }

  void markSwept(Due due) {
    update(
        due.keptKey() == null
            ? "DELETE FROM uploads WHERE upload_id = ?"
            : "UPDATE uploads SET swept = true WHERE upload_id = ? AND NOT deleted",
        due.id());
  }

  private boolean update(String sql, Object... values) {
    return jdbi.withHandle(handle -> handle.execute(sql, values)) > 0;
  }

  static String run(Owner owner) {
    return Objects.requireNonNullElse(owner.runId(), "");
  }

  static Upload upload(ResultSet row, StatementContext context) throws SQLException {
    Timestamp finalized = row.getTimestamp("finalized_at");
    return new Upload(
        row.getObject("upload_id", UUID.class),
        new Owner(row.getString("project"), row.getString("run_id")),
        row.getString("name"),
        row.getString("content_type"),
        new Fingerprint(row.getObject("size_bytes", Long.class), row.getString("md5")),
        row.getString("artifact_type"),
        row.getObject("step", Long.class),
        row.getString("object_key"),
        row.getTimestamp("created_at").toInstant(),
        finalized == null ? null : finalized.toInstant());
  }
}
