package dev.firn.job.commit;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.firn.core.database.StoredJson;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.BinaryOperator;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Changes that are safe in the ledger and wait for their table, and those published lately. */
public final class StagedChanges {
  private static final int MAX_CHANGES_PER_ROUND = 200;

  private final Jdbi jdbi;

  public StagedChanges(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  static void stage(Handle transaction, TableChange change) {
    List<WrittenFile.Segment> segments = change.segments();
    long id =
        transaction
            .select(
                "INSERT INTO staged_changes (table_id, change, offsets, last_ticket)"
                    + " VALUES (?, ?, ?, ?) RETURNING change_id",
                change.tableId(),
                StoredJson.write(change),
                StoredJson.write(change.offsets()),
                segments.stream().mapToLong(WrittenFile.Segment::ticket).max().orElse(-1))
            .mapTo(long.class)
            .one();
    Map<String, Long> highest = sequences(segments, Math::max);
    transaction
        .createUpdate(
            "INSERT INTO staged_sequences SELECT :id, :table, * FROM unnest(:streams, :sequences)")
        .bind("id", id)
        .bind("table", change.tableId())
        .bindArray("streams", String.class, highest.keySet())
        .bindArray("sequences", Long.class, highest.values())
        .execute();
  }

  public Set<UUID> waitingTables() {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT DISTINCT table_id FROM staged_changes WHERE published_at IS NULL")
                .mapTo(UUID.class)
                .set());
  }

  /** The table's oldest waiting changes by id: one, and more while they fit in {@code maxRows}. */
  public Map<Long, TableChange> waiting(UUID table, long maxRows) {
    List<Map.Entry<Long, String>> rows =
        jdbi.withHandle(
            handle ->
                handle
                    .select(
                        "SELECT change_id, change FROM staged_changes"
                            + " WHERE table_id = ? AND published_at IS NULL"
                            + " ORDER BY change_id LIMIT ?",
                        table,
                        MAX_CHANGES_PER_ROUND)
                    .map((row, unused) -> Map.entry(row.getLong(1), row.getString(2)))
                    .list());
    Map<Long, TableChange> changes = new LinkedHashMap<>();
    long total = 0;
    for (Map.Entry<Long, String> row : rows) {
      TableChange change = parse(row.getValue());
      total += change.rows();
      if (total > maxRows && !changes.isEmpty()) {
        break;
      }
      changes.put(row.getKey(), change);
    }
    return changes;
  }

  /**
   * Published changes with a later ticket than one of these segments, or a higher sequence. There
   * can be a day of them, so they are loaded a page at a time.
   */
  public Iterable<TableChange> thatMayOutrank(UUID table, List<WrittenFile.Segment> segments) {
    Map<String, Long> lowest = sequences(segments, Math::min);
    List<Long> ids =
        jdbi.withHandle(
            handle ->
                handle
                    .createQuery(
                        """
                        SELECT change_id FROM staged_changes
                        WHERE published_at IS NOT NULL AND change_id IN (
                            SELECT change_id FROM staged_changes
                            WHERE table_id = :table AND last_ticket > :ticket
                            UNION
                            SELECT change_id
                            FROM unnest(:streams, :sequences) AS late(stream, sequence)
                            JOIN staged_sequences s ON s.table_id = :table AND s.stream = late.stream
                                AND s.last_sequence > late.sequence)
                        """)
                    .bind("table", table)
                    .bind(
                        "ticket",
                        segments.stream()
                            .mapToLong(WrittenFile.Segment::ticket)
                            .min()
                            .orElse(Long.MAX_VALUE))
                    .bindArray("streams", String.class, lowest.keySet())
                    .bindArray("sequences", Long.class, lowest.values())
                    .mapTo(Long.class)
                    .list());
    return Iterables.concat(
        Lists.transform(Lists.partition(ids, MAX_CHANGES_PER_ROUND), this::load));
  }

  private List<TableChange> load(List<Long> ids) {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery("SELECT change FROM staged_changes WHERE change_id = ANY(:ids)")
                .bindArray("ids", Long.class, ids)
                .mapTo(String.class)
                .map(StagedChanges::parse)
                .list());
  }

  /** Marks changes published and acknowledges them, or throws if one is published already. */
  public static void publish(Handle transaction, Map<Long, TableChange> changes) {
    int marked =
        transaction
            .createUpdate(
                "UPDATE staged_changes SET published_at = now()"
                    + " WHERE change_id = ANY(:ids) AND published_at IS NULL")
            .bindArray("ids", Long.class, changes.keySet())
            .execute();
    if (marked != changes.size()) {
      throw new ConflictException("A staged change was published already");
    }
    LedgerRows.acknowledge(transaction, changes.values());
  }

  /** The files of all the table's changes here, waiting or published. */
  public Set<String> files(UUID table) {
    Set<String> locations = new HashSet<>();
    jdbi.useTransaction(
        handle ->
            handle
                .select("SELECT change FROM staged_changes WHERE table_id = ?", table)
                .setFetchSize(100)
                .mapTo(String.class)
                .forEach(
                    json -> parse(json).files().forEach(file -> locations.add(file.location()))));
    return locations;
  }

  private static Map<String, Long> sequences(
      Collection<WrittenFile.Segment> segments, BinaryOperator<Long> choose) {
    Map<String, Long> byStream = new HashMap<>();
    for (WrittenFile.Segment segment : segments) {
      if (segment.sequence() >= 0) {
        byStream.merge(segment.stream(), segment.sequence(), choose);
      }
    }
    return byStream;
  }

  private static TableChange parse(String json) {
    return StoredJson.read(json, TableChange.class);
  }
}
