package dev.firn.job.write;

import com.google.common.base.Throwables;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.MalformedBatchException;
import dev.firn.core.batch.Operation;
import dev.firn.core.batch.PartitionLimit;
import dev.firn.core.batch.PayloadReader;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.WrittenFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.iceberg.PartitionKey;
import org.roaringbitmap.RoaringBitmap;

/** Writes one table's batches into files. */
final class TableWriter implements AutoCloseable {
  private static final int MAX_LAYOUTS = 64;

  /** A batch failed after some of its rows were written, so the open files are of no use. */
  static final class SpoiledFileException extends IOException {
    private static final long serialVersionUID = 1;

    SpoiledFileException(RuntimeException cause) {
      super("Cannot write the rows: " + cause, cause);
    }
  }

  private final TableVersion table;
  private final OpenFiles files;
  private final BufferAllocator allocator;
  private final boolean keyCanChangePartition;
  private final Map<BatchLayout.Shape, BatchLayout> layouts = new HashMap<>();

  TableWriter(TableVersion table, OpenFiles files, BufferAllocator allocator) {
    this.table = table;
    this.files = files;
    this.allocator = allocator;
    keyCanChangePartition =
        table.metadata().spec().fields().stream()
            .anyMatch(field -> !table.schema().identifierFieldIds().contains(field.sourceId()));
  }

  boolean knowsSchema(int schemaId) {
    return table.metadata().schemasById().containsKey(schemaId);
  }

  /** Writes a whole batch. A {@link MalformedBatchException} means that none of it was written. */
  void write(LogRecord.Part batch) throws IOException {
    BatchLayout layout = layout(batch.header());
    PayloadReader payload = new PayloadReader(batch.payload(), allocator);
    boolean touchedFiles = false;
    Set<PartitionKey> partitions = new HashSet<>();
    try {
      for (int before = 0; payload.hasNext(); before += layout.rowCount()) {
        Map<PartitionKey, RoaringBitmap> groups = layout.load(payload);
        partitions.addAll(groups.keySet());
        if (partitions.size() > PartitionLimit.MAX_PER_BATCH) {
          throw new MalformedBatchException(
              "The rows are in "
                  + partitions.size()
                  + " partitions or more, over the limit of "
                  + PartitionLimit.MAX_PER_BATCH
                  + " for one batch");
        }
        touchedFiles = true;
        for (Map.Entry<PartitionKey, RoaringBitmap> group : groups.entrySet()) {
          write(batch.header(), layout, group.getKey(), group.getValue(), before);
        }
      }
    } catch (RuntimeException e) {
      if (!touchedFiles || isStoreFailure(e)) {
        throw e;
      }
      throw new SpoiledFileException(e);
    } finally {
      layout.clear();
    }
  }

  private static boolean isStoreFailure(RuntimeException e) {
    return !(e instanceof MalformedBatchException)
        && Throwables.getCausalChain(e).stream().anyMatch(IOException.class::isInstance);
  }

  private void write(
      BatchHeader header,
      BatchLayout layout,
      PartitionKey partition,
      RoaringBitmap rows,
      int before)
      throws IOException {
    OpenFiles.Key key =
        new OpenFiles.Key(
            OpenFiles.Owner.of(header), header.schemaId(), header.operation(), partition);
    OpenFiles.OpenFile file = files.get(key, table, layout);
    file.writer.write(layout, rows.toArray());
    if (table.keyed() && header.attempt() == BatchHeader.STREAMED) {
      Long sequence = header.sequence();
      file.segments.add(
          new WrittenFile.Segment(
              header.stream(),
              sequence == null ? -1 : sequence,
              header.ticket(),
              rows.getCardinality(),
              before + rows.first(),
              keyCanChangePartition ? serialize(RoaringBitmap.addOffset(rows, before)) : null));
    }
    files.wrote(key, file, rows.getCardinality());
  }

  private static byte[] serialize(RoaringBitmap rows) {
    rows.runOptimize();
    byte[] bytes = new byte[rows.serializedSizeInBytes()];
    rows.serialize(ByteBuffer.wrap(bytes));
    return bytes;
  }

  private BatchLayout layout(BatchHeader header) {
    boolean streamed = header.attempt() == BatchHeader.STREAMED;
    if (header.operation() != Operation.WRITE
        && streamed == (header.operation() == Operation.MERGE)) {
      throw new MalformedBatchException(
          "Only a transaction merges, and only a stream patches or deletes keys");
    }
    if (layouts.size() > MAX_LAYOUTS) {
      close();
    }
    try {
      return layouts.computeIfAbsent(
          BatchLayout.Shape.of(header), shape -> new BatchLayout(table, shape, allocator));
    } catch (RuntimeException e) {
      throw new MalformedBatchException("The header does not fit the table", e);
    }
  }

  @Override
  public void close() {
    layouts.values().forEach(BatchLayout::close);
    layouts.clear();
  }
}
