package dev.firn.job.summarize;

import com.google.common.collect.Iterables;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TablePointer;
import java.util.Collection;
import java.util.List;
import java.util.UUID;
import org.jdbi.v3.core.Jdbi;

/** Reads what the sink has stored. */
final class SummaryStore {
  private static final String TABLE = "metrics";

  /**
   * A metrics table, and the sequence numbers that its summaries have reached or are awaited at.
   */
  record Progress(TablePointer table, long started, long complete, long awaited) {}

  record Stored(Series series, long sequenceNumber, Summary summary) {}

  private final Jdbi jdbi;

  SummaryStore(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  List<Progress> progress() {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    """
                    SELECT * FROM live_tables LEFT JOIN metric_summary_versions USING (table_id)
                    WHERE name = ?
                    """,
                    TABLE)
                .map(
                    (row, unused) ->
                        new Progress(
                            new TablePointer(
                                row.getObject("table_id", UUID.class),
                                new TableName(row.getString("project"), TABLE),
                                row.getString("metadata_location")),
                            row.getLong("started"),
                            row.getLong("complete"),
                            row.getLong("awaited")))
                .list());
  }

  /** Those of the series that have a summary, read some at a time with a pause between. */
  Iterable<Stored> find(UUID table, Collection<Series> series, Runnable pause) {
    return Iterables.concat(
        Iterables.transform(
            Iterables.partition(series, Pace.SERIES_AT_ONCE),
            some -> {
              if (some.size() == Pace.SERIES_AT_ONCE) {
                pause.run();
              }
              return query(table, some);
            }));
  }

  /** The limit keeps the planner to one lookup a series, whatever its statistics say. */
  private List<Stored> query(UUID table, List<Series> series) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    """
                    SELECT found.* FROM unnest(:runs, :names) wanted (run_id, name), LATERAL (
                        SELECT * FROM metric_summaries
                        WHERE table_id = :table AND run_id = wanted.run_id AND name = wanted.name
                        LIMIT 1) found
                    """)
                .bind("table", table)
                .bindArray("runs", String.class, series.stream().map(Series::run).toList())
                .bindArray("names", String.class, series.stream().map(Series::name).toList())
                .map(
                    (row, unused) ->
                        new Stored(
                            new Series(row.getString("run_id"), row.getString("name")),
                            row.getLong("sequence_number"),
                            Summary.read(row)))
                .list());
  }
}
