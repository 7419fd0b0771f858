package dev.firn.benchmark.data;

import static org.apache.iceberg.types.Types.NestedField.required;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;

/** The five-column row of every case. Its step is unique, and the other columns follow from it. */
public record MetricRow(String runId, String name, long step, double value, long timeMillis) {
  public static final Schema SCHEMA =
      new Schema(
          required(1, "run_id", Types.StringType.get()),
          required(2, "name", Types.StringType.get()),
          required(3, "step", Types.LongType.get()),
          required(4, "value", Types.DoubleType.get()),
          required(5, "time_ms", Types.LongType.get()));

  static final String RUN_PREFIX = "run-";
  static final String NAME_PREFIX = "metric-";

  /** A value is a whole number of 53 random bits divided by this, so sums can be exact. */
  static final long VALUE_SCALE = 1L << 53;

  private static final List<String> RUNS = numbered(RUN_PREFIX, 64);
  private static final List<String> NAMES = numbered(NAME_PREFIX, 10);
  private static final int ROWS_PER_RUN_TURN = 1_000;
  private static final long FIRST_TIME_MILLIS = 1_700_000_000_000L;

  /** Each version of a row has another value. */
  public static MetricRow of(int step, int version) {
    long bits = new SplittableRandom(((long) version << 32) + step).nextLong() >>> 11;
    return new MetricRow(
        RUNS.get(step / ROWS_PER_RUN_TURN % RUNS.size()),
        NAMES.get(step % NAMES.size()),
        step,
        (double) bits / VALUE_SCALE,
        FIRST_TIME_MILLIS + step / NAMES.size());
  }

  /** A point of a training run. Here only all three of run, name and step are unique. */
  public static MetricRow point(int run, int name, int step) {
    long bits =
        new SplittableRandom(((long) run << 40) + ((long) name << 32) + step).nextLong() >>> 11;
    return new MetricRow(
        RUN_PREFIX + run,
        NAME_PREFIX + name,
        step,
        (double) bits / VALUE_SCALE,
        FIRST_TIME_MILLIS + step);
  }

  /** The first version of the rows whose steps start at {@code from}. */
  public static List<MetricRow> range(int from, int count) {
    return IntStream.range(from, from + count).mapToObj(step -> of(step, 0)).toList();
  }

  /** The number in the run's id. */
  public int run() {
    return Integer.parseInt(runId, RUN_PREFIX.length(), runId.length(), 10);
  }

  public String toJson() {
    return "{\"run_id\":\""
        + runId
        + "\",\"name\":\""
        + name
        + "\",\"step\":"
        + step
        + ",\"value\":"
        + value
        + ",\"time_ms\":"
        + timeMillis
        + "}";
  }

  private static List<String> numbered(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(number -> prefix + number).toList();
  }
}
