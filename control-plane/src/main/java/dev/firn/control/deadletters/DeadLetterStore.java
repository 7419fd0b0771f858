package dev.firn.control.deadletters;

import dev.firn.control.audit.AuditTrail;
import dev.firn.control.streams.StreamName;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.Query;
import org.jdbi.v3.core.statement.StatementContext;
import org.jspecify.annotations.Nullable;

/** The dead letters' rows. A null project stands for all letters, those of no project included. */
final class DeadLetterStore {
  private static final Pattern ID = Pattern.compile("(\\d{1,9})-(\\d{1,18})");
  private static final String IN_PROJECT = "(CAST(:project AS text) IS NULL OR project = :project)";
  private static final String THIS_LETTER = " WHERE log_partition = ? AND log_offset = ?";

  /** The order of a listing. */
  enum Order {
    NEWEST,
    OLDEST
  }

  private final Jdbi jdbi;

  DeadLetterStore(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  long countOpen(@Nullable String project) {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(
                    "SELECT count(*) FROM dead_letters WHERE resolution IS NULL AND " + IN_PROJECT)
                .bind("project", project)
                .mapTo(long.class)
                .one());
  }

  List<DeadLetter> listOpen(@Nullable String project, Order order, int limit) {
    String condition =
        "resolution IS NULL AND %1$s ORDER BY created_at %2$s, log_partition, log_offset %2$s LIMIT :limit"
            .formatted(IN_PROJECT, order == Order.NEWEST ? "DESC" : "ASC");
    return select(condition, query -> query.bind("project", project).bind("limit", limit));
  }

  DeadLetter require(@Nullable String project, String id) {
    Matcher place = ID.matcher(id);
    List<DeadLetter> found =
        !place.matches()
            ? List.of()
            : select(
                "log_partition = :partition AND log_offset = :offset AND " + IN_PROJECT,
                query ->
                    query
                        .bind("partition", Integer.parseInt(place.group(1)))
                        .bind("offset", Long.parseLong(place.group(2)))
                        .bind("project", project));
    if (found.isEmpty()) {
      throw new FirnException(ErrorCode.NOT_FOUND, "There is no dead letter " + id).with("id", id);
    }
    return found.get(0);
  }

  List<DeadLetter> withUnfinishedReplay() {
    return select("replay_begun AND resolution IS NULL", query -> query);
  }

  List<DeadLetter> resolvedBefore(Instant time) {
    return select("resolved_at < :time LIMIT 1000", query -> query.bind("time", time));
  }

  /** A record that only this version can decode gets its project and table here. */
  void beginReplay(DeadLetter letter, TableName table) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                "UPDATE dead_letters SET replay_begun = true, project = ?, table_name = ?"
                    + THIS_LETTER,
                table.project(),
                table.table(),
                letter.partition(),
                letter.offset()));
  }

  /** Whether the job has written the replay's copy, or made a new dead letter of it. */
  boolean isReplayCommitted(DeadLetter letter) {
    StreamName stream = letter.replayLabel(Objects.requireNonNull(letter.project())).stream();
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT EXISTS (SELECT FROM stream_commits WHERE project = ? AND stream = ?)",
                    stream.project(),
                    stream.name())
                .mapTo(boolean.class)
                .one());
  }

  /** Does nothing to a letter that is resolved already. */
  void resolve(DeadLetter letter, DeadLetter.Resolution resolution, String actor) {
    jdbi.useTransaction(
        transaction -> {
          int changed =
              transaction.execute(
                  "UPDATE dead_letters SET resolution = ?, resolved_at = now()"
                      + THIS_LETTER
                      + " AND resolution IS NULL",
                  resolution.name(),
                  letter.partition(),
                  letter.offset());
          if (changed > 0) {
            String action = "dead_letter." + resolution.name().toLowerCase(Locale.ROOT);
            AuditTrail.record(transaction, letter.event(actor, action));
          }
        });
  }

  void delete(DeadLetter letter) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                "DELETE FROM dead_letters" + THIS_LETTER, letter.partition(), letter.offset()));
  }

  /**
   * Runs work on the letter as it then stands, while no other replica does. The lock has a
   * connection of its own, so that what the work writes is committed as it goes.
   */
  <T> T locking(@Nullable String project, String id, Function<DeadLetter, T> work) {
    String canonicalId = require(project, id).id();
    try (Handle lock = jdbi.open()) {
      return lock.inTransaction(
          held -> {
            held.execute(
                "SELECT pg_advisory_xact_lock(hashtextextended(?, 0))",
                "dead letter " + canonicalId);
            return work.apply(require(project, id));
          });
    }
  }

  private List<DeadLetter> select(String condition, UnaryOperator<Query> bindings) {
    return jdbi.withHandle(
        handle ->
            bindings
                .apply(handle.createQuery("SELECT * FROM dead_letters WHERE " + condition))
                .map(DeadLetterStore::letter)
                .list());
  }

  private static DeadLetter letter(ResultSet row, StatementContext unused) throws SQLException {
    int partition = row.getInt("log_partition");
    long offset = row.getLong("log_offset");
    String resolution = row.getString("resolution");
    return new DeadLetter(
        partition + "-" + offset,
        partition,
        offset,
        row.getString("project"),
        row.getString("table_name"),
        row.getString("stream"),
        row.getString("batch_id"),
        row.getObject("sequence", Long.class),
        row.getString("reason"),
        row.getString("record_location"),
        row.getTimestamp("created_at").toInstant(),
        row.getBoolean("replay_begun"),
        resolution == null ? null : DeadLetter.Resolution.valueOf(resolution));
  }
}
