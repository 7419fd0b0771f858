package dev.firn.control.query;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableVersion;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileContent;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.CloseableIterable;

/** Asks Iceberg which files a scan needs, and remembers the answer for a whole snapshot. */
final class FilePlanner {
  private static final int MAX_CACHED_FILES = 100_000;

  private final Catalog catalog;
  private final Cache<String, TableFiles> byManifestList =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_FILES)
          .weigher((String unused, TableFiles files) -> 1 + files.count())
          .expireAfterAccess(Duration.ofMinutes(1))
          .build();

  FilePlanner(Catalog catalog) {
    this.catalog = catalog;
  }

  TableFiles plan(TableVersion table, Expression filter) {
    Snapshot snapshot = table.metadata().currentSnapshot();
    if (snapshot == null) {
      return new TableFiles(List.of(), List.of(), List.of());
    }
    return filter.isEquivalentTo(Expressions.alwaysTrue())
        ? byManifestList.get(snapshot.manifestListLocation(), unused -> scan(table, filter))
        : scan(table, filter);
  }

  private TableFiles scan(TableVersion table, Expression filter) {
    List<DataFile> whole = new ArrayList<>();
    List<DataFile> withDeletes = new ArrayList<>();
    Set<String> deletes = new TreeSet<>();
    try (CloseableIterable<FileScanTask> tasks =
        catalog.draft(table).table().newScan().filter(filter).ignoreResiduals().planFiles()) {
      for (FileScanTask task : tasks) {
        (task.deletes().isEmpty() ? whole : withDeletes).add(task.file());
        for (DeleteFile delete : task.deletes()) {
          if (delete.content() != FileContent.POSITION_DELETES) {
            throw new IllegalStateException(
                "Cannot read " + table.name() + ": another writer gave it equality deletes");
          }
          deletes.add(delete.location());
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new TableFiles(oldestFirst(whole), oldestFirst(withDeletes), List.copyOf(deletes));
  }

  /** Planning is parallel; this makes a query with no ORDER BY give the same rows each time. */
  private static List<String> oldestFirst(List<DataFile> files) {
    return files.stream()
        .sorted(
            Comparator.comparing(DataFile::dataSequenceNumber)
                .thenComparing(DataFile::manifestLocation)
                .thenComparing(DataFile::pos))
        .map(DataFile::location)
        .toList();
  }
}
