package dev.firn.control.query;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.firn.control.history.TableSnapshot;
import dev.firn.core.catalog.Catalog;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;

/** Asks Iceberg which files a scan needs, and remembers the answer for a whole snapshot. */
final class FilePlanner {
  private static final int MAX_CACHED_FILES = 100_000;

  private final Catalog catalog;
  private final Cache<String, ScannedFiles> byManifestList =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_FILES)
          .weigher((String unused, ScannedFiles files) -> 1 + files.count())
          .expireAfterAccess(Duration.ofMinutes(1))
          .build();

  FilePlanner(Catalog catalog) {
    this.catalog = catalog;
  }

  ScannedFiles plan(TableSnapshot table, Expression filter) {
    Snapshot snapshot = table.snapshot();
    if (snapshot == null) {
      return new ScannedFiles(List.of(), List.of(), List.of(), Map.of());
    }
    return filter.isEquivalentTo(Expressions.alwaysTrue())
        ? byManifestList.get(snapshot.manifestListLocation(), unused -> scan(table, filter))
        : scan(table, filter);
  }

  private ScannedFiles scan(TableSnapshot table, Expression filter) {
    List<String> whole = new ArrayList<>();
    List<String> withDeletes = new ArrayList<>();
    Set<String> deletes = new TreeSet<>();
    Map<String, Long> sizes = new HashMap<>();
    for (FileScanTask task : table.plan(catalog, filter)) {
      (task.deletes().isEmpty() ? whole : withDeletes).add(task.file().location());
      sizes.put(task.file().location(), task.file().fileSizeInBytes());
      for (DeleteFile delete : task.deletes()) {
        deletes.add(delete.location());
        sizes.put(delete.location(), delete.fileSizeInBytes());
      }
    }
    return new ScannedFiles(whole, withDeletes, List.copyOf(deletes), sizes);
  }
}
