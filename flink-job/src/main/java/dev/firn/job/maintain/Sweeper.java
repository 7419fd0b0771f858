package dev.firn.job.maintain;

import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.AttemptChanges;
import dev.firn.job.commit.Epoch;
import dev.firn.job.commit.StagedChanges;
import dev.firn.job.commit.TableLocks;
import dev.firn.job.config.Stores;
import dev.firn.job.files.FileIndex;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import org.apache.iceberg.ManifestFile;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableMetadataParser;
import org.apache.iceberg.io.FileInfo;

/**
 * Deletes the files that nothing needs: those of expired snapshots, old metadata, and orphans.
 *
 * <p>A file goes once it has been seen unreferenced, and still is a grace time later. Time here is
 * the ledger's settled time, not the clock. It passes a file's age only when a later checkpoint has
 * been committed, which makes the file referenced or dead, however long the job was down.
 */
public final class Sweeper {
  private final Stores stores;
  private final FileIndex index;
  private final Epoch epoch;
  private final TableLocks rowLocks;
  private final Duration grace;

  public Sweeper(Stores stores, FileIndex index, Epoch epoch, TableLocks rowLocks, Duration grace) {
    this.stores = stores;
    this.index = index;
    this.epoch = epoch;
    this.rowLocks = rowLocks;
    this.grace = grace;
  }

  /** Must not run beside a compaction of the table, whose output nothing refers to yet. */
  void sweep(TableVersion table) {
    Optional<Instant> settled = stores.ledger().progress().settledTime();
    if (settled.isEmpty()) {
      return;
    }
    Set<String> unreferenced = new HashSet<>();
    for (FileInfo file : stores.warehouse().io().listPrefix(table.metadata().location() + "/")) {
      if (file.createdAtMillis() < settled.get().toEpochMilli()) {
        unreferenced.add(file.location());
      }
    }
    // Under the lock no resolution is half done, and no change moves from staged to published.
    Optional<Roots> roots = rowLocks.holding(List.of(table.id()), () -> roots(table.id()));
    if (roots.isEmpty()) {
      return;
    }
    Set<String> needed = new HashSet<>(roots.get().staged());
    addReachable(roots.get().metadata(), needed);
    pinned(table.id()).forEach(version -> addReachable(version, needed));
    // Other Iceberg writers spell a directory in other ways, such as file:/ for file:///.
    Set<String> names = needed.stream().map(Sweeper::fileName).collect(Collectors.toSet());
    unreferenced.removeIf(location -> names.contains(fileName(location)));
    stores.warehouse().delete(mark(table.id(), unreferenced, settled.get()));
  }

  private record Roots(Set<String> staged, TableMetadata metadata) {}

  private Optional<Roots> roots(UUID table) {
    Set<String> staged = new StagedChanges(stores.jdbi()).files(table);
    stores
        .jdbi()
        .useHandle(
            handle ->
                AttemptChanges.ofTable(handle, table)
                    .forEach(
                        change -> change.files().forEach(file -> staged.add(file.location()))));
    return stores.catalog().find(table).map(newest -> new Roots(staged, newest.metadata()));
  }

  private static String fileName(String location) {
    return location.substring(location.lastIndexOf('/') + 1);
  }

  private List<TableMetadata> pinned(UUID table) {
    return stores
        .jdbi()
        .withHandle(
            handle ->
                handle
                    .select(
                        "SELECT DISTINCT metadata_location FROM pins WHERE table_id = ? AND"
                            + " expires_at > now()",
                        table)
                    .mapTo(String.class)
                    .list())
        .stream()
        .map(location -> TableMetadataParser.read(index.io(), location))
        .toList();
  }

  /** Covers every snapshot in the metadata, and so every branch and tag. */
  private void addReachable(TableMetadata table, Set<String> files) {
    files.add(table.metadataFileLocation());
    table.previousFiles().forEach(entry -> files.add(entry.file()));
    table.statisticsFiles().forEach(file -> files.add(file.path()));
    table.partitionStatisticsFiles().forEach(file -> files.add(file.path()));
    for (Snapshot snapshot : table.snapshots()) {
      files.add(snapshot.manifestListLocation());
      for (ManifestFile manifest : snapshot.allManifests(index.io())) {
        if (files.add(manifest.path())) {
          index.live(manifest, table).forEach(file -> files.add(file.location()));
        }
      }
    }
  }

  /** Makes these the table's marked files, and returns those whose grace time is over. */
  private List<String> mark(UUID table, Set<String> unreferenced, Instant settled) {
    return stores
        .jdbi()
        .inTransaction(
            handle -> {
              handle
                  .createUpdate(
                      """
                      WITH seen AS (SELECT unnest(:files) AS location),
                      unmarked AS (
                          DELETE FROM unreferenced_files f WHERE table_id = :table
                          AND NOT EXISTS (SELECT FROM seen WHERE seen.location = f.location))
                      INSERT INTO unreferenced_files (table_id, location)
                      SELECT :table, location FROM seen ON CONFLICT DO NOTHING
                      """)
                  .bind("table", table)
                  .bindArray("files", String.class, unreferenced)
                  .execute();
              // A fenced job knows nothing of its successor's work in progress.
              epoch.hold(handle);
              return handle
                  .select(
                      "SELECT location FROM unreferenced_files WHERE table_id = ? AND since < ?",
                      table,
                      Timestamp.from(settled.minus(grace)))
                  .mapTo(String.class)
                  .list();
            });
  }

  /** The locations of the tables that were dropped a grace time ago, by id. */
  Map<UUID, String> droppedTables() {
    return stores
        .jdbi()
        .withHandle(
            handle ->
                handle
                    .select(
                        """
                        SELECT table_id, location FROM tables t
                        WHERE dropped_at + make_interval(secs => ?)
                                < (SELECT min(settled_time) FROM log_positions)
                            AND NOT EXISTS (SELECT FROM staged_changes s
                                WHERE s.table_id = t.table_id AND published_at IS NULL)
                            AND NOT EXISTS (SELECT FROM pins p
                                WHERE p.table_id = t.table_id AND expires_at > now())
                        """,
                        grace.toMillis() / 1e3)
                    .map((row, unused) -> Map.entry(row.getObject(1, UUID.class), row.getString(2)))
                    .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue)));
  }

  /** Deletes all that is left of a dropped table. */
  void sweepDropped(UUID table, String location) {
    stores.warehouse().io().deletePrefix(location + "/");
    stores
        .jdbi()
        .useTransaction(
            handle -> {
              handle.execute("DELETE FROM staged_changes WHERE table_id = ?", table);
              handle.execute("DELETE FROM unreferenced_files WHERE table_id = ?", table);
              handle.execute("DELETE FROM tables WHERE table_id = ?", table);
            });
  }
}
