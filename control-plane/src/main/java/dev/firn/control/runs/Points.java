package dev.firn.control.runs;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import com.google.protobuf.util.Timestamps;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.PayloadWriter;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.iceberg.Schema;
import org.jspecify.annotations.Nullable;

/** The points of a batch that are to be stored, mended where the rules say so. */
final class Points {
  private static final long YEAR_2000 = Instant.parse("2000-01-01T00:00:00Z").getEpochSecond();
  private static final int FRAME_ROWS = 10_000;
  private static final ImmutableList<String> COLUMNS =
      ImmutableList.of("run_id", "name", "step", "value", "timestamp");

  /** A name that has been checked, or with null bytes one that was refused. */
  private record Name(String text, byte @Nullable [] bytes) {}

  private record Point(
      int index, String name, byte[] nameBytes, long step, double value, long micros) {}

  private final List<Point> points;
  private final Set<String> names;

  private Points(List<Point> points, Set<String> names) {
    this.points = points;
    this.names = names;
  }

  static Points screen(List<MetricPoint> sent, RunsConfig config, Instant now, Warnings warnings) {
    RunRules rules = new RunRules(config);
    long nowMicros = ChronoUnit.MICROS.between(Instant.EPOCH, now);
    long latestMicros = nowMicros + config.maxClockSkew().toMicroseconds();
    Map<String, Name> checked = new HashMap<>();
    Set<String> names = new LinkedHashSet<>();
    List<Point> points = new ArrayList<>(sent.size());
    for (int index = 0; index < sent.size(); index++) {
      MetricPoint point = sent.get(index);
      Name name =
          checked.computeIfAbsent(
              point.getName(),
              text -> new Name(text, rules.isName(text) ? text.getBytes(UTF_8) : null));
      byte[] bytes = name.bytes();
      if (bytes == null) {
        warnings.add(
            Warning.Code.INVALID_METRIC_NAME,
            field(index, "name"),
            RunRules.quote(name.text()) + " " + rules.nameRule() + "; the point is dropped");
        continue;
      }
      if (point.getStep() < 0) {
        warnings.add(
            Warning.Code.STEP_NEGATIVE,
            field(index, "step"),
            "is " + point.getStep() + "; the point is dropped");
        continue;
      }
      long micros = point.hasTimestamp() ? micros(point) : nowMicros;
      if (micros > latestMicros) {
        warnings.add(
            Warning.Code.CLOCK_SKEW,
            field(index, "timestamp"),
            "is in the future or before 2000; the time of receipt is stored");
        micros = nowMicros;
      }
      double value = withoutSubnormal(point.getValue());
      names.add(name.text());
      points.add(new Point(index, name.text(), bytes, point.getStep(), value, micros));
    }
    return new Points(points, names);
  }

  int size() {
    return points.size();
  }

  /** In the order in which they first appear. */
  Set<String> names() {
    return names;
  }

  Points without(Set<String> refused, Warnings warnings) {
    if (refused.isEmpty()) {
      return this;
    }
    List<Point> kept = new ArrayList<>();
    for (Point point : points) {
      if (refused.contains(point.name())) {
        warnings.add(
            Warning.Code.CARDINALITY_LIMIT_EXCEEDED,
            field(point.index(), "name"),
            RunRules.quote(point.name())
                + " is one name too many for this run; the point is dropped");
      } else {
        kept.add(point);
      }
    }
    return new Points(kept, Sets.difference(names, refused));
  }

  /** The columns of {@link #encode}, in order. */
  static List<String> columns() {
    return COLUMNS;
  }

  /** Keeps the order of the points: of two with one name and step, the job takes the later. */
  byte[] encode(String runId, Schema table, BufferAllocator allocator) {
    byte[] id = runId.getBytes(UTF_8);
    PayloadWriter payload = new PayloadWriter();
    for (List<Point> rows : Lists.partition(points, FRAME_ROWS)) {
      try (VectorSchemaRoot frame =
          VectorSchemaRoot.create(
              ArrowSchemas.of(COLUMNS.stream().map(table::findField).toList()), allocator)) {
        fill(frame, id, rows);
        payload.add(frame);
      }
    }
    return payload.toByteArray();
  }

  private static void fill(VectorSchemaRoot frame, byte[] runId, List<Point> rows) {
    VarCharVector ids = (VarCharVector) frame.getVector(0);
    VarCharVector names = (VarCharVector) frame.getVector(1);
    BigIntVector steps = (BigIntVector) frame.getVector(2);
    Float8Vector values = (Float8Vector) frame.getVector(3);
    TimeStampVector times = (TimeStampVector) frame.getVector(4);
    int count = rows.size();
    ids.allocateNew((long) runId.length * count, count);
    names.allocateNew(rows.stream().mapToLong(point -> point.nameBytes().length).sum(), count);
    steps.allocateNew(count);
    values.allocateNew(count);
    times.allocateNew(count);
    for (int row = 0; row < count; row++) {
      Point point = rows.get(row);
      ids.set(row, runId);
      names.set(row, point.nameBytes());
      steps.set(row, point.step());
      values.set(row, point.value());
      times.set(row, point.micros());
    }
    frame.setRowCount(count);
  }

  /** The highest long for a time that is too early or is no time at all. */
  private static long micros(MetricPoint point) {
    var time = point.getTimestamp();
    return Timestamps.isValid(time) && time.getSeconds() >= YEAR_2000
        ? time.getSeconds() * 1_000_000 + time.getNanos() / 1_000
        : Long.MAX_VALUE;
  }

  private static double withoutSubnormal(double value) {
    return value != 0 && Math.abs(value) < Double.MIN_NORMAL ? 0 : value;
  }

  private static String field(int index, String name) {
    return "metrics[" + index + "]." + name;
  }
}
