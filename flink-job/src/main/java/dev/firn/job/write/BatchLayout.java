package dev.firn.job.write;

import dev.firn.core.arrow.ArrowRow;
import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.MalformedBatchException;
import dev.firn.core.batch.Operation;
import dev.firn.core.batch.PayloadReader;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.WrittenFile;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VarBinaryVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.iceberg.PartitionKey;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** The vectors that batches of one shape load into, and how their rows map onto files. */
final class BatchLayout implements AutoCloseable {
  /** What batches with the same layout have in common. */
  record Shape(int schemaId, List<Integer> columnIds, Operation operation) {
    static Shape of(BatchHeader header) {
      return new Shape(header.schemaId(), header.columnIds(), header.operation());
    }
  }

  private final Schema fileSchema;
  private final List<Types.NestedField> required;
  private final PartitionSpec spec;
  private final VectorSchemaRoot root;
  private final Map<Integer, FieldVector> vectors = new HashMap<>();
  private final ArrowRow writingView;
  private final ArrowRow partitioningView;
  private final PartitionKey partition;

  BatchLayout(TableVersion table, Shape shape, BufferAllocator allocator) {
    Schema schema = table.metadata().schemasById().get(shape.schemaId());
    if (schema == null) {
      throw new MalformedBatchException("The table has no schema " + shape.schemaId());
    }
    boolean writing = shape.operation().hasWholeRows();
    if ((!writing || shape.operation() == Operation.PATCH) && !table.keyed()) {
      throw new MalformedBatchException("The table has no key to delete or merge by");
    }
    fileSchema =
        switch (shape.operation()) {
          case WRITE, ADD, PATCH -> schema;
          case DELETE -> new Schema(TableKey.columns(schema), schema.identifierFieldIds());
          case MERGE -> new Schema(WrittenFile.mergeColumns(schema));
        };
    spec = writing ? table.metadata().spec() : PartitionSpec.unpartitioned();
    required = writing ? schema.columns() : TableKey.columns(schema);
    List<Types.NestedField> columns = new ArrayList<>();
    for (int id : shape.columnIds()) {
      Types.NestedField column =
          id == BatchHeader.OMITTED.fieldId() ? BatchHeader.OMITTED : schema.asStruct().field(id);
      if (column == null) {
        throw new MalformedBatchException("Schema " + shape.schemaId() + " has no column " + id);
      }
      columns.add(column);
    }
    root = VectorSchemaRoot.create(ArrowSchemas.of(columns), allocator);
    for (int i = 0; i < columns.size(); i++) {
      vectors.put(columns.get(i).fieldId(), root.getVector(i));
    }
    writingView = ArrowRow.forWriting(fileSchema.columns(), vectors);
    if (shape.operation() == Operation.MERGE) {
      writingView.computeLastColumn(
          presentFields(shape.columnIds(), vectors.get(BatchHeader.OMITTED.fieldId())));
    }
    partitioningView = ArrowRow.of(fileSchema.columns(), vectors);
    partition = new PartitionKey(spec, fileSchema);
  }

  /** Files say what is present, so a column that is added before the commit counts as omitted. */
  private static ArrowRow.Column presentFields(
      List<Integer> columnIds, @Nullable FieldVector omitted) {
    BitSet sent = new BitSet();
    columnIds.stream().filter(id -> id != BatchHeader.OMITTED.fieldId()).forEach(sent::set);
    byte[] all = sent.toByteArray();
    return row -> {
      if (omitted == null || omitted.isNull(row)) {
        return ByteBuffer.wrap(all);
      }
      BitSet present = BitSet.valueOf(all);
      present.andNot(BitSet.valueOf(((VarBinaryVector) omitted).get(row)));
      return ByteBuffer.wrap(present.toByteArray());
    };
  }

  Schema fileSchema() {
    return fileSchema;
  }

  PartitionSpec spec() {
    return spec;
  }

  /** Loads the next frame and returns its rows by partition, without touching any file. */
  Map<PartitionKey, RoaringBitmap> load(PayloadReader payload) {
    payload.loadNext(root);
    try {
      checkRequiredColumns();
      return rowsByPartition();
    } catch (RuntimeException e) {
      throw new MalformedBatchException("Cannot use the rows", e);
    }
  }

  /** By field id. */
  Map<Integer, FieldVector> vectors() {
    return vectors;
  }

  /** False if the file has a column that only {@link #row} computes. */
  boolean hasOnlyVectors() {
    return fileSchema.findField(WrittenFile.PRESENT.fieldId()) == null;
  }

  int rowCount() {
    return root.getRowCount();
  }

  ArrowRow row(int index) {
    return writingView.at(index);
  }

  /** Frees the loaded frame. */
  void clear() {
    root.clear();
  }

  private void checkRequiredColumns() {
    for (Types.NestedField column : required) {
      FieldVector vector = vectors.get(column.fieldId());
      if (column.isRequired() && (vector == null || vector.getNullCount() > 0)) {
        throw new IllegalArgumentException("required column " + column.name() + " is null");
      }
    }
  }

  private Map<PartitionKey, RoaringBitmap> rowsByPartition() {
    if (spec.isUnpartitioned() && rowCount() > 0) {
      return Map.of(partition, RoaringBitmap.bitmapOfRange(0, rowCount()));
    }
    Map<PartitionKey, RoaringBitmap> groups = new LinkedHashMap<>();
    for (int row = 0; row < rowCount(); row++) {
      partition.partition(partitioningView.at(row));
      RoaringBitmap rows = groups.get(partition);
      if (rows == null) {
        rows = new RoaringBitmap();
        groups.put(partition.copy(), rows);
      }
      rows.add(row);
    }
    return groups;
  }

  @Override
  public void close() {
    root.close();
  }
}
