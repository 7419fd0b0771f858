package dev.firn.job.write;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.Overlapped;
import dev.firn.job.files.ParquetFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.apache.flink.util.IOUtils;
import org.apache.iceberg.PartitionKey;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.io.FileIO;

/** One writer's open files. To bound its memory it closes those that were used longest ago. */
final class OpenFiles {
  /** Room for 96 files, or for five times as many of those that hold little but their rows. */
  private static final int MAX_WEIGHT = 480;

  private static final int USUAL_WEIGHT = 5;
  private static final int MAX_LIGHT_COLUMNS = 200;
  private static final long MAX_BUFFERED_BYTES = 96L << 20;
  private static final long MAX_ROWS_PER_FILE = 20_000_000;

  /** What a file is published with: a table's streams, or one attempt of a transaction. */
  record Owner(UUID table, long attempt) {
    static Owner of(BatchHeader header) {
      return new Owner(header.tableId(), header.attempt());
    }
  }

  /** What rows must share to share a file. */
  record Key(Owner owner, int schemaId, Operation operation, PartitionKey partition) {}

  /** A file being written. */
  static final class OpenFile {
    final DataFileWriter writer;
    final List<WrittenFile.Segment> segments = new ArrayList<>();
    private final PartitionSpec spec;
    private final int weight;
    private long rows;
    private long bytes;

    private OpenFile(DataFileWriter writer, BatchLayout layout) {
      this.writer = writer;
      this.spec = layout.spec();
      boolean light =
          writer instanceof DataFileWriter.ByColumn
              && layout.fileSchema().columns().size() <= MAX_LIGHT_COLUMNS;
      weight = light ? 1 : USUAL_WEIGHT;
    }
  }

  private final FileIO io;
  private final Map<Key, OpenFile> open = new LinkedHashMap<>(16, 0.75f, true);
  private Map<Owner, List<WrittenFile>> closed = new HashMap<>();
  private long bytes;
  private int weight;

  OpenFiles(FileIO io) {
    this.io = io;
  }

  OpenFile get(Key key, TableVersion table, BatchLayout layout) throws IOException {
    OpenFile file = open.get(key);
    if (file == null) {
      String suffix = key.operation().hasWholeRows() ? "" : "-staged";
      file =
          new OpenFile(
              DataFileWriter.open(
                  ParquetFiles.newFile(io, table.metadata(), suffix),
                  table.metadata(),
                  layout,
                  layout.spec().isUnpartitioned() ? null : key.partition()),
              layout);
      open.put(key, file);
      weight += file.weight;
    }
    return file;
  }

  /** Accounts for rows just written, and closes what is over a limit. */
  void wrote(Key key, OpenFile file, int rows) throws IOException {
    // This counts flushed row groups too, which errs on the safe side and caps a file's size.
    long length = file.writer.length();
    bytes += length - file.bytes;
    file.bytes = length;
    file.rows += rows;
    if (file.rows >= MAX_ROWS_PER_FILE) {
      close(key);
    }
    while (weight > MAX_WEIGHT || bytes > MAX_BUFFERED_BYTES) {
      close(open.keySet().iterator().next());
    }
  }

  /** Closes everything, and returns the files of each owner since the last call. */
  Map<Owner, List<WrittenFile>> drain() throws IOException {
    Map<Key, OpenFile> ending = new LinkedHashMap<>(open);
    // Taken out first, so that abandon() leaves them to the threads that are closing them.
    open.clear();
    bytes = 0;
    weight = 0;
    Overlapped.map(ending.values(), OpenFiles::finish);
    ending.forEach(this::record);
    Map<Owner, List<WrittenFile>> files = closed;
    closed = new HashMap<>();
    return files;
  }

  /** Releases what a failed or cancelled writer has open. The sweep removes the files. */
  void abandon() {
    for (OpenFile file : open.values()) {
      IOUtils.closeQuietly(file.writer);
    }
    open.clear();
  }

  private void close(Key key) throws IOException {
    OpenFile file = Objects.requireNonNull(open.remove(key));
    bytes -= file.bytes;
    weight -= file.weight;
    file.writer.close();
    record(key, file);
  }

  private static OpenFile finish(OpenFile file) {
    try {
      file.writer.close();
      return file;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void record(Key key, OpenFile file) {
    closed
        .computeIfAbsent(key.owner(), unused -> new ArrayList<>())
        .add(WrittenFile.of(file.writer.describe(), file.spec, key.operation(), file.segments));
  }
}
