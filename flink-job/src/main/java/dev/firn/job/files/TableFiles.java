package dev.firn.job.files;

import dev.firn.core.catalog.TableVersion;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.iceberg.ContentFile;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileContent;
import org.apache.iceberg.Snapshot;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** The live files of one snapshot of a table, by partition. */
public final class TableFiles {
  /** The files of one partition. */
  public record Group(List<DataFile> data, List<DeleteFile> deletes) {}

  private final TableVersion table;
  private final @Nullable Snapshot snapshot;
  private final FileIndex index;
  private final Map<Partition, Group> groups = new LinkedHashMap<>();

  TableFiles(
      TableVersion table,
      @Nullable Snapshot snapshot,
      FileIndex index,
      List<ContentFile<?>> files) {
    this.snapshot = snapshot;
    this.table = table;
    this.index = index;
    for (ContentFile<?> file : files) {
      Group group =
          groups.computeIfAbsent(
              partitionOf(file), unused -> new Group(new ArrayList<>(), new ArrayList<>()));
      if (file.content() == FileContent.DATA) {
        group.data().add((DataFile) file);
      } else {
        group.deletes().add((DeleteFile) file);
      }
    }
  }

  public TableVersion table() {
    return table;
  }

  public @Nullable Snapshot snapshot() {
    return snapshot;
  }

  public List<LiveFile> live() {
    return data().stream().map(this::live).toList();
  }

  public LiveFile live(DataFile file) {
    return new LiveFile(file, deletedIn(file));
  }

  public Map<Partition, Group> groups() {
    return groups;
  }

  public Group group(Partition partition) {
    return groups.getOrDefault(partition, new Group(List.of(), List.of()));
  }

  public Partition partitionOf(ContentFile<?> file) {
    return Partition.of(file, table.metadata());
  }

  public List<DataFile> data() {
    return groups.values().stream().flatMap(group -> group.data().stream()).toList();
  }

  public Set<String> dataLocations() {
    return data().stream().map(DataFile::location).collect(Collectors.toSet());
  }

  public Set<String> deleteLocations() {
    return groups.values().stream()
        .flatMap(group -> group.deletes().stream())
        .map(DeleteFile::location)
        .collect(Collectors.toSet());
  }

  /** The positions of the file's deleted rows, as a copy. */
  public RoaringBitmap deletedIn(DataFile file) {
    RoaringBitmap deleted = new RoaringBitmap();
    for (DeleteFile deletes : group(partitionOf(file)).deletes()) {
      RoaringBitmap positions = index.positions(deletes).get(file.location());
      if (positions != null) {
        deleted.or(positions);
      }
    }
    return deleted;
  }
}
