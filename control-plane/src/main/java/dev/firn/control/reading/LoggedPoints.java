package dev.firn.control.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.PayloadReader;
import dev.firn.core.catalog.Catalog;
import java.io.IOException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.iceberg.Schema;
import org.jspecify.annotations.Nullable;

/** Decodes one run's points from batches on the log. For one thread. */
final class LoggedPoints {
  record LivePoint(String name, long step, double value, @Nullable Instant timestamp) {}

  interface Output {
    void accept(List<LivePoint> points, boolean last) throws IOException;
  }

  private final Catalog catalog;
  private final BufferAllocator allocator;
  private final String run;
  private List<?> schemaKey = List.of();
  private Optional<Schema> schema = Optional.empty();

  LoggedPoints(Catalog catalog, BufferAllocator allocator, String run) {
    this.catalog = catalog;
    this.allocator = allocator;
    this.run = run;
  }

  /** Gives the points a frame at a time, so that a huge batch needs no more memory. */
  void decode(StreamTail.Batch batch, Output output) throws IOException {
    Optional<Schema> table = schemaOf(batch.header());
    if (table.isEmpty() || !batch.header().operation().hasWholeRows()) {
      return;
    }
    var layout =
        ArrowSchemas.of(batch.header().columnIds().stream().map(table.get()::findField).toList());
    try (VectorSchemaRoot frame = VectorSchemaRoot.create(layout, allocator)) {
      PayloadReader payload = new PayloadReader(batch.payload(), allocator);
      while (payload.hasNext()) {
        payload.loadNext(frame);
        output.accept(pointsIn(frame), !payload.hasNext());
      }
    }
  }

  private Optional<Schema> schemaOf(BatchHeader header) {
    List<?> key = List.of(header.tableId(), header.schemaId());
    if (!key.equals(schemaKey)) {
      schema =
          catalog
              .find(header.tableId())
              .map(table -> table.metadata().schemasById().get(header.schemaId()));
      schemaKey = key;
    }
    return schema;
  }

  private List<LivePoint> pointsIn(VectorSchemaRoot frame) {
    List<LivePoint> points = new ArrayList<>();
    if (frame.getVector("run_id") instanceof VarCharVector runs
        && frame.getVector("name") instanceof VarCharVector names
        && frame.getVector("step") instanceof BigIntVector steps
        && frame.getVector("value") instanceof Float8Vector values) {
      for (int row = 0; row < frame.getRowCount(); row++) {
        if (!values.isNull(row) && run.equals(new String(runs.get(row), UTF_8))) {
          Instant time =
              frame.getVector("timestamp") instanceof TimeStampVector times && !times.isNull(row)
                  ? Instant.EPOCH.plus(times.get(row), ChronoUnit.MICROS)
                  : null;
          points.add(
              new LivePoint(
                  new String(names.get(row), UTF_8), steps.get(row), values.get(row), time));
        }
      }
    }
    return points;
  }
}
