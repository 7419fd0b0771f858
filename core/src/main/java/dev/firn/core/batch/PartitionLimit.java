package dev.firn.core.batch;

import dev.firn.core.arrow.ArrowRow;
import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.iceberg.PartitionKey;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;

/** Bounds a batch's partitions. Each is a file of its own, and all other tables wait for them. */
public final class PartitionLimit {
  public static final int MAX_PER_BATCH = 4_000;

  private final BufferAllocator allocator;

  public PartitionLimit(BufferAllocator allocator) {
    this.allocator = allocator;
  }

  /** Whether a batch of this many rows needs the check, which costs a decoding of its payload. */
  public static boolean canExceed(TableVersion table, long rows) {
    return rows > MAX_PER_BATCH && table.metadata().spec().isPartitioned();
  }

  /** Refuses a payload of these columns that the job would refuse for its partitions. */
  public void check(TableVersion table, Operation operation, List<String> columns, byte[] payload) {
    Schema schema = table.schema();
    List<Types.NestedField> fields = columns.stream().map(schema.asStruct()::field).toList();
    PartitionSpec spec =
        operation.hasWholeRows() ? table.metadata().spec() : PartitionSpec.unpartitioned();
    PartitionKey partition = new PartitionKey(spec, schema);
    Set<PartitionKey> seen = new HashSet<>();
    try (VectorSchemaRoot frame = VectorSchemaRoot.create(ArrowSchemas.of(fields), allocator)) {
      Map<Integer, FieldVector> vectors = new HashMap<>();
      for (int i = 0; i < fields.size(); i++) {
        vectors.put(fields.get(i).fieldId(), frame.getVector(i));
      }
      ArrowRow view = ArrowRow.of(schema.columns(), vectors);
      PayloadReader frames = new PayloadReader(payload, allocator);
      while (frames.hasNext()) {
        frames.loadNext(frame);
        for (int row = 0; row < frame.getRowCount(); row++) {
          partition.partition(view.at(row));
          if (!seen.contains(partition)
              && seen.add(partition.copy())
              && seen.size() > MAX_PER_BATCH) {
            throw tooMany(table);
          }
        }
      }
    }
  }

  private static FirnException tooMany(TableVersion table) {
    return new FirnException(
            ErrorCode.LIMIT_EXCEEDED,
            "The rows are in %d partitions of %s or more, over the limit of %d for one request; send them in smaller ones"
                .formatted(MAX_PER_BATCH + 1, table.name(), MAX_PER_BATCH))
        .with("table", table.name().toString())
        .with("limit", MAX_PER_BATCH)
        .with("observed", MAX_PER_BATCH + 1);
  }
}
