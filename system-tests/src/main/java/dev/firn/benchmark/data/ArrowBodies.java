package dev.firn.benchmark.data;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.arrow.ArrowSchemas;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;

/** Request bodies: each one uncompressed Arrow IPC stream of one batch. */
public final class ArrowBodies {
  public static final String MEDIA_TYPE = "application/vnd.apache.arrow.stream";

  private ArrowBodies() {}

  /** Asks for each batch once, in order. */
  public static List<byte[]> of(int count, IntFunction<List<MetricRow>> batches) {
    try (BufferAllocator allocator = new RootAllocator();
        VectorSchemaRoot root =
            VectorSchemaRoot.create(ArrowSchemas.of(MetricRow.SCHEMA.columns()), allocator)) {
      return IntStream.range(0, count).mapToObj(i -> encode(batches.apply(i), root)).toList();
    }
  }

  /** The steps from 0 in order. The last batch may be short. */
  public static List<byte[]> ofSteps(int rows, int batchRows) {
    return of(
        (rows + batchRows - 1) / batchRows,
        i -> MetricRow.range(i * batchRows, Math.min(batchRows, rows - i * batchRows)));
  }

  private static byte[] encode(List<MetricRow> rows, VectorSchemaRoot root) {
    root.allocateNew();
    for (int i = 0; i < rows.size(); i++) {
      MetricRow row = rows.get(i);
      ((VarCharVector) root.getVector(0)).setSafe(i, row.runId().getBytes(UTF_8));
      ((VarCharVector) root.getVector(1)).setSafe(i, row.name().getBytes(UTF_8));
      ((BigIntVector) root.getVector(2)).setSafe(i, row.step());
      ((Float8Vector) root.getVector(3)).setSafe(i, row.value());
      ((BigIntVector) root.getVector(4)).setSafe(i, row.timeMillis());
    }
    root.setRowCount(rows.size());
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    try (ArrowStreamWriter writer = new ArrowStreamWriter(root, null, body)) {
      writer.writeBatch();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return body.toByteArray();
  }
}
