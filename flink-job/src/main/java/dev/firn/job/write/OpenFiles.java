package dev.firn.job.write;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.ParquetFiles;
import java.io.IOException;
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
  private static final int MAX_OPEN = 96;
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
    final FrameWriter writer;
    final List<WrittenFile.Segment> segments = new ArrayList<>();
    private final PartitionSpec spec;
    private long rows;
    private long bytes;

    private OpenFile(FrameWriter writer, PartitionSpec spec) {
      this.writer = writer;
      this.spec = spec;
    }
  }

  private final FileIO io;
  private final Map<Key, OpenFile> open = new LinkedHashMap<>(16, 0.75f, true);
  private Map<Owner, List<WrittenFile>> closed = new HashMap<>();
  private long bytes;

  OpenFiles(FileIO io) {
    this.io = io;
  }

  OpenFile get(Key key, TableVersion table, BatchLayout layout) throws IOException {
    OpenFile file = open.get(key);
    if (file == null) {
      String suffix = key.operation().hasWholeRows() ? "" : "-staged";
      file =
          new OpenFile(
              FrameWriter.open(
                  ParquetFiles.newFile(io, table.metadata(), suffix),
                  table.metadata(),
                  layout,
                  layout.spec().isUnpartitioned() ? null : key.partition()),
              layout.spec());
      open.put(key, file);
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
    while (open.size() > MAX_OPEN || bytes > MAX_BUFFERED_BYTES) {
      close(open.keySet().iterator().next());
    }
  }

  /** Closes everything, and returns the files of each owner since the last call. */
  Map<Owner, List<WrittenFile>> drain() throws IOException {
    for (Key key : List.copyOf(open.keySet())) {
      close(key);
    }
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
    file.writer.close();
    closed
        .computeIfAbsent(key.owner(), unused -> new ArrayList<>())
        .add(WrittenFile.of(file.writer.describe(), file.spec, key.operation(), file.segments));
  }
}
