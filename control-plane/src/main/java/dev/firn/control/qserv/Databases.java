package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.util.List;
import java.util.function.Function;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.StatementContext;
import org.jspecify.annotations.Nullable;

/** The registered databases, with their chunks and configuration. */
final class Databases {
  private final Jdbi jdbi;

  Databases(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  Database create(String name, Stripes stripes, double overlap) {
    return query(
            "INSERT INTO qserv_databases (project, num_stripes, num_sub_stripes, overlap)"
                + " VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING RETURNING *",
            name,
            stripes.stripes(),
            stripes.subStripes(),
            overlap)
        .stream()
        .findFirst()
        .orElseThrow(
            () ->
                new FirnException(
                    ErrorCode.ALREADY_EXISTS, "Database " + name + " already exists"));
  }

  List<Database> list() {
    return query("SELECT * FROM qserv_databases ORDER BY project");
  }

  Database require(String name) {
    return one(name, "SELECT * FROM qserv_databases WHERE project = ?");
  }

  /**
   * Makes a change while no other is made to the database. Jdbi gives a thread the handle that it
   * already holds, so all that the change does in Postgres is one transaction.
   */
  <T> T change(String name, Function<Database, T> change) {
    return jdbi.inTransaction(
        handle ->
            change.apply(
                one(name, "SELECT * FROM qserv_databases WHERE project = ? FOR NO KEY UPDATE")));
  }

  Database publish(String name) {
    return one(
        name, "UPDATE qserv_databases SET published_at = now() WHERE project = ? RETURNING *");
  }

  Database delete(String name) {
    return one(name, "DELETE FROM qserv_databases WHERE project = ? RETURNING *");
  }

  void allocate(String name, List<Integer> chunks) {
    jdbi.useHandle(
        handle ->
            handle
                .createUpdate(
                    "INSERT INTO qserv_chunks SELECT :project, unnest(:chunks) ON CONFLICT DO"
                        + " NOTHING")
                .bind("project", name)
                .bindArray("chunks", Integer.class, chunks)
                .execute());
  }

  boolean isAllocated(String name, long chunk) {
    return value(
        Boolean.class,
        "SELECT EXISTS (SELECT FROM qserv_chunks WHERE project = ? AND chunk = ?)",
        name,
        chunk);
  }

  long chunkCount(String name) {
    return value(Long.class, "SELECT count(*) FROM qserv_chunks WHERE project = ?", name);
  }

  ObjectNode config(String name) {
    String stored =
        value(
            String.class,
            "SELECT coalesce((SELECT config::text FROM qserv_databases WHERE project = ?), '{}')",
            name);
    return StoredJson.read(stored, ObjectNode.class);
  }

  void addConfig(String name, ObjectNode settings) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                "UPDATE qserv_databases SET config = config || CAST(? AS jsonb) WHERE project = ?",
                settings.toString(),
                name));
  }

  /** The number of the latest migration. */
  int schemaVersion() {
    return value(Integer.class, "SELECT max(CAST(version AS integer)) FROM flyway_schema_history");
  }

  private <T> T value(Class<T> type, String sql, Object... arguments) {
    return jdbi.withHandle(handle -> handle.select(sql, arguments).mapTo(type).one());
  }

  private Database one(String name, String sql) {
    // Qserv's clients look for these three words.
    return query(sql, name).stream()
        .findFirst()
        .orElseThrow(
            () -> new FirnException(ErrorCode.NOT_FOUND, "There is no such database: " + name));
  }

  private List<Database> query(String sql, Object... arguments) {
    return jdbi.withHandle(handle -> handle.select(sql, arguments).map(Databases::read).list());
  }

  private static Database read(ResultSet row, StatementContext unused) throws SQLException {
    return new Database(
        row.getString("project"),
        new Stripes(row.getInt("num_stripes"), row.getInt("num_sub_stripes")),
        row.getDouble("overlap"),
        millis(row.getTimestamp("created_at")),
        millis(row.getTimestamp("published_at")));
  }

  static long millis(@Nullable Timestamp time) {
    return time == null ? 0 : time.toInstant().toEpochMilli();
  }
}
