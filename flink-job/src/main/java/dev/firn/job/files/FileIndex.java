package dev.firn.job.files;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.collect.ImmutableList;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.transaction.Branches;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import org.apache.iceberg.ContentFile;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.ManifestContent;
import org.apache.iceberg.ManifestFile;
import org.apache.iceberg.ManifestFiles;
import org.apache.iceberg.ManifestReader;
import org.apache.iceberg.MetricsConfig;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.deletes.PositionDelete;
import org.apache.iceberg.deletes.PositionDeleteWriter;
import org.apache.iceberg.io.DeleteSchemaUtil;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.parquet.Parquet;
import org.roaringbitmap.RoaringBitmap;

/** What manifests and position delete files say. Neither ever changes, so both are cached. */
public final class FileIndex {
  private static final long CACHE_BYTES = 64L << 20;
  private static final int BYTES_PER_COLUMN_OF_A_FILE = 400;
  private static final Duration CACHE_IDLE = Duration.ofMinutes(1);

  private final FileIO io;
  private final Cache<String, List<ContentFile<?>>> manifests =
      Caffeine.newBuilder()
          .maximumWeight(CACHE_BYTES / BYTES_PER_COLUMN_OF_A_FILE)
          .weigher((String location, List<ContentFile<?>> files) -> columnsIn(files))
          .expireAfterAccess(CACHE_IDLE)
          .build();
  private final Cache<String, Map<String, RoaringBitmap>> deletes =
      Caffeine.newBuilder()
          .maximumWeight(CACHE_BYTES)
          .weigher(
              (String location, Map<String, RoaringBitmap> positions) ->
                  positions.values().stream().mapToInt(rows -> 400 + rows.getSizeInBytes()).sum())
          .expireAfterAccess(CACHE_IDLE)
          .build();

  public FileIndex(FileIO io) {
    this.io = io;
  }

  public FileIO io() {
    return io;
  }

  public InputFile open(ContentFile<?> file) {
    return io.newInputFile(file.location(), file.fileSizeInBytes());
  }

  public TableFiles filesOf(TableVersion table) {
    return filesOf(table, Branches.MAIN);
  }

  public TableFiles filesOf(TableVersion table, String ref) {
    List<ContentFile<?>> files = new ArrayList<>();
    Snapshot snapshot = Branches.head(table.metadata(), ref);
    if (snapshot != null) {
      snapshot.allManifests(io).forEach(manifest -> files.addAll(live(manifest, table.metadata())));
    }
    return new TableFiles(table, snapshot, this, files);
  }

  /** The files that a manifest adds or keeps. */
  public List<ContentFile<?>> live(ManifestFile manifest, TableMetadata table) {
    return manifests.get(
        manifest.path(),
        unused -> {
          try (ManifestReader<? extends ContentFile<?>> reader =
              manifest.content() == ManifestContent.DATA
                  ? ManifestFiles.read(manifest, io, table.specsById())
                  : ManifestFiles.readDeleteManifest(manifest, io, table.specsById())) {
            return ImmutableList.<ContentFile<?>>copyOf(reader);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  /** The positions that a delete file names, by data file. Not to be changed. */
  public Map<String, RoaringBitmap> positions(DeleteFile file) {
    return deletes.get(
        file.location(),
        unused -> {
          Map<String, RoaringBitmap> positions = new HashMap<>();
          ParquetFiles.scan(
              open(file),
              DeleteSchemaUtil.pathPosSchema(),
              (row, index) ->
                  positions
                      .computeIfAbsent(row.get(0, String.class), path -> new RoaringBitmap())
                      .add(Math.toIntExact(row.get(1, Long.class))));
          return positions;
        });
  }

  /** Writes a position delete file. The map must not change afterwards. */
  public DeleteFile writeDeletes(
      TableMetadata table, Partition partition, SortedMap<String, RoaringBitmap> positions) {
    PartitionSpec spec = table.spec(partition.specId());
    try {
      PositionDeleteWriter<Void> writer =
          WithoutHadoopDefaults.make(
                  () -> Parquet.writeDeletes(ParquetFiles.newFile(io, table, "-deletes")))
              .setAll(table.properties())
              .metricsConfig(MetricsConfig.forPositionDelete())
              .withSpec(spec)
              .withPartition(spec.isUnpartitioned() ? null : partition.values().get())
              .buildPositionWriter();
      try (writer) {
        PositionDelete<Void> delete = PositionDelete.create();
        positions.forEach(
            (path, rows) -> rows.stream().forEach(row -> writer.write(delete.set(path, row))));
      }
      DeleteFile file = writer.toDeleteFile();
      deletes.put(file.location(), positions);
      return file;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static int columnsIn(List<ContentFile<?>> files) {
    return files.stream()
        .mapToInt(file -> 2 + (file.columnSizes() == null ? 0 : file.columnSizes().size()))
        .sum();
  }
}
