package dev.firn.control.status;

import dev.firn.control.access.Caller;
import dev.firn.core.catalog.TableName;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.Query;
import org.jspecify.annotations.Nullable;

/** Figures from Postgres, which are the same on every replica. */
final class LedgerFigures {
  private static final String IN_SCOPE = "('*' = ANY (:projects) OR project = ANY (:projects))";

  /** Found from the newest commit backwards, so it costs no more as the ledger grows. */
  private static final String RECENT =
      """
      commit_id > (SELECT coalesce(max(commit_id), 0) FROM commits
                   WHERE committed_at < now() - make_interval(secs => :seconds))
      """;

  private static final int RATE_SECONDS = 10;

  record Activity(double rowsPerSecond, @Nullable Double lastCommitAgeSeconds, long deadLetters) {}

  record Durations(double meanSeconds, double maxSeconds) {}

  record Files(TableName table, long data, long deletes) {}

  private final Jdbi jdbi;

  LedgerFigures(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  Activity activity(Caller caller) {
    String query =
        """
        SELECT
          (SELECT coalesce(sum(added_rows), 0) FROM commit_tables JOIN tables USING (table_id)
           WHERE %1$s AND %2$s),
          (SELECT extract(epoch FROM clock_timestamp() - committed_at)::float8 FROM commits
           WHERE commit_id = (
             SELECT max((SELECT max(commit_id) FROM commit_tables c WHERE c.table_id = t.table_id))
             FROM tables t WHERE %1$s)),
          (SELECT count(*) FROM dead_letters WHERE resolution IS NULL AND %1$s)
        """
            .formatted(IN_SCOPE, RECENT);
    return jdbi.withHandle(
        handle ->
            scoped(handle, query, caller)
                .bind("seconds", RATE_SECONDS)
                .map(
                    (row, unused) ->
                        new Activity(
                            row.getDouble(1) / RATE_SECONDS,
                            row.getObject(2, Double.class),
                            row.getLong(3)))
                .one());
  }

  /** Of the last minute's commits in all projects. Both are 0 if there were none. */
  Durations commitDurations() {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(
                    "SELECT avg(duration_micros) / 1e6, max(duration_micros) / 1e6 FROM commits"
                        + " WHERE "
                        + RECENT)
                .bind("seconds", 60)
                .map((row, unused) -> new Durations(row.getDouble(1), row.getDouble(2)))
                .one());
  }

  /** The tables with the most files. */
  List<Files> mostFiles(int limit) {
    String query =
        """
        SELECT project, name, data_files, delete_files FROM tables t, LATERAL (
          SELECT data_files, delete_files FROM commit_tables c WHERE c.table_id = t.table_id
          ORDER BY commit_id DESC LIMIT 1) newest
        WHERE dropped_at IS NULL AND data_files IS NOT NULL
        ORDER BY data_files + delete_files DESC, project, name LIMIT :limit
        """;
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(query)
                .bind("limit", limit)
                .map((row, unused) -> new Files(name(row), row.getLong(3), row.getLong(4)))
                .list());
  }

  /** The names of those among the tables that the key may know of. */
  Map<UUID, TableName> names(Caller caller, Set<UUID> tables) {
    String query = "SELECT * FROM tables WHERE table_id = ANY (:tables) AND " + IN_SCOPE;
    return jdbi.withHandle(
        handle ->
            scoped(handle, query, caller)
                .bindArray("tables", UUID.class, tables)
                .map((row, unused) -> Map.entry(row.getObject("table_id", UUID.class), name(row)))
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue)));
  }

  /** The ids of the transactions that wait for the job. */
  Set<String> committing(Caller caller) {
    String query =
        "SELECT transaction_id::text FROM transactions WHERE state = 'COMMITTING' AND " + IN_SCOPE;
    return jdbi.withHandle(handle -> scoped(handle, query, caller).mapTo(String.class).set());
  }

  private static Query scoped(Handle handle, String query, Caller caller) {
    return handle.createQuery(query).bindArray("projects", String.class, caller.projects());
  }

  private static TableName name(ResultSet row) throws SQLException {
    return new TableName(row.getString("project"), row.getString("name"));
  }
}
