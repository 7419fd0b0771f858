package dev.firn.control.runs;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import com.google.protobuf.util.Timestamps;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.core.batch.Frame;
import dev.firn.core.batch.PayloadWriter;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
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

  static Points screen(
      List<MetricPoint> sent, RunsSettings config, Instant now, Warnings warnings) {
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
  byte[] encode(String runId) {
    byte[] id = runId.getBytes(UTF_8);
    PayloadWriter payload = new PayloadWriter();
    for (List<Point> rows : Lists.partition(points, FRAME_ROWS)) {
      payload.add(frame(id, rows));
    }
    return payload.toByteArray();
  }

  private static Frame frame(byte[] runId, List<Point> rows) {
    int count = rows.size();
    ByteBuffer ids = buffer(runId.length * count);
    ByteBuffer idEnds = buffer(Integer.BYTES * (count + 1)).putInt(0);
    ByteBuffer names = buffer(rows.stream().mapToInt(point -> point.nameBytes().length).sum());
    ByteBuffer nameEnds = buffer(Integer.BYTES * (count + 1)).putInt(0);
    ByteBuffer steps = buffer(Long.BYTES * count);
    ByteBuffer values = buffer(Double.BYTES * count);
    ByteBuffer times = buffer(Long.BYTES * count);
    for (Point point : rows) {
      idEnds.putInt(ids.put(runId).position());
      nameEnds.putInt(names.put(point.nameBytes()).position());
      steps.putLong(point.step());
      values.putDouble(point.value());
      times.putLong(point.micros());
    }
    // A column with no null needs no validity bitmap.
    ByteBuffer valid = buffer(0);
    return new Frame(
        count,
        Collections.nCopies(COLUMNS.size(), new ArrowFieldNode(count, 0)),
        List.of(
            valid, idEnds, ids, valid, nameEnds, names, valid, steps, valid, values, valid, times));
  }

  private static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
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
