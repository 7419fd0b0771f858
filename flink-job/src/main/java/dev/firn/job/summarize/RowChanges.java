package dev.firn.job.summarize;

import com.google.common.collect.Sets;
import dev.firn.job.files.FileIndex;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.iceberg.ContentFile;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileContent;
import org.apache.iceberg.ManifestFile;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.TableMetadata;
import org.roaringbitmap.RoaringBitmap;

/**
 * The rows that a run of snapshots added and removed, as positions by data file. A row that one
 * snapshot added and a later one removed is in both.
 */
record RowChanges(Map<String, RoaringBitmap> added, Map<String, RoaringBitmap> removed) {
  /** Empty if the current snapshot's ancestors no longer reach back to that sequence number. */
  static Optional<RowChanges> since(long sequenceNumber, TableMetadata table, FileIndex index) {
    RowChanges changes = new RowChanges(new HashMap<>(), new HashMap<>());
    Snapshot snapshot = table.currentSnapshot();
    while (snapshot.sequenceNumber() != sequenceNumber) {
      Snapshot parent = snapshot.parentId() == null ? null : table.snapshot(snapshot.parentId());
      if (parent == null || parent.sequenceNumber() < sequenceNumber) {
        return Optional.empty();
      }
      if (!DataOperations.REPLACE.equals(snapshot.operation())) {
        Set<ManifestFile> before = new HashSet<>(parent.allManifests(index.io()));
        Set<ManifestFile> after = new HashSet<>(snapshot.allManifests(index.io()));
        Map<String, ContentFile<?>> old = files(Sets.difference(before, after), table, index);
        Map<String, ContentFile<?>> now = files(Sets.difference(after, before), table, index);
        changes.note(Difference.of(old, now, index), Difference.of(now, old, index));
      }
      snapshot = parent;
    }
    return Optional.of(changes);
  }

  private void note(Difference gone, Difference come) {
    come.rows()
        .forEach((file, rows) -> union(added, file, RoaringBitmap.andNot(rows, come.dead(file))));
    gone.rows().forEach((file, rows) -> union(removed, file, rows));
    // A delete file can carry on the positions of one that it replaces.
    come.deletes()
        .forEach(
            (file, rows) -> {
              if (!come.rows().containsKey(file)) {
                union(removed, file, RoaringBitmap.andNot(rows, gone.dead(file)));
              }
            });
  }

  /** What the files hold that only one of two snapshots has. */
  private record Difference(Map<String, RoaringBitmap> rows, Map<String, RoaringBitmap> deletes) {
    static Difference of(
        Map<String, ContentFile<?>> files, Map<String, ContentFile<?>> less, FileIndex index) {
      Difference difference = new Difference(new HashMap<>(), new HashMap<>());
      for (ContentFile<?> file : files.values()) {
        if (less.containsKey(file.location())) {
          continue;
        }
        if (file.content() == FileContent.DATA) {
          union(
              difference.rows, file.location(), RoaringBitmap.bitmapOfRange(0, file.recordCount()));
        } else {
          index
              .positions((DeleteFile) file)
              .forEach((data, rows) -> union(difference.deletes, data, rows));
        }
      }
      return difference;
    }

    RoaringBitmap dead(String file) {
      return deletes.getOrDefault(file, new RoaringBitmap());
    }
  }

  private static Map<String, ContentFile<?>> files(
      Set<ManifestFile> manifests, TableMetadata table, FileIndex index) {
    Map<String, ContentFile<?>> files = new HashMap<>();
    for (ManifestFile manifest : manifests) {
      index.live(manifest, table).forEach(file -> files.put(file.location(), file));
    }
    return files;
  }

  private static void union(Map<String, RoaringBitmap> into, String file, RoaringBitmap rows) {
    if (!rows.isEmpty()) {
      into.computeIfAbsent(file, unused -> new RoaringBitmap()).or(rows);
    }
  }
}
