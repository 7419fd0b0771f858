package dev.firn.benchmark.data;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** 1,000 points of one run: 50 steps of 20 metrics. Batches are dealt out to the runs in turn. */
public record MetricBatch(int index) {
  public static final int RUNS = 64;
  public static final int NAMES = 20;
  public static final int POINTS = 1_000;

  /** What {@link Checksum#SQL} needs of Firn's metrics table, whose run ids end in "-NUMBER". */
  public static final String AS_METRIC_ROWS =
      "'"
          + MetricRow.RUN_PREFIX
          + "' || split_part(run_id, '-', 2) AS run_id, name, step, value,"
          + " epoch_ms(\"timestamp\") AS time_ms";

  private static final long FIRST_TIME_MILLIS = 1_700_000_000_000L;

  public static List<MetricBatch> inOrder(int count) {
    return IntStream.range(0, count).mapToObj(MetricBatch::new).toList();
  }

  /** One in a hundred changes places with its run's next batch, and one in a hundred is resent. */
  public static List<MetricBatch> withFaults(int count) {
    List<MetricBatch> shuffled = new ArrayList<>(inOrder(count));
    for (int index = 57; index + RUNS < count; index += 100) {
      Collections.swap(shuffled, index, index + RUNS);
    }
    List<MetricBatch> sent = new ArrayList<>();
    for (MetricBatch batch : shuffled) {
      sent.addAll(Collections.nCopies(batch.index % 100 == 7 ? 2 : 1, batch));
    }
    return sent;
  }

  public static Checksum checksum(int count) {
    return Checksum.of(inOrder(count).stream().flatMap(batch -> batch.rows().stream()));
  }

  public int run() {
    return index % RUNS;
  }

  /** From 1 in each run. */
  public long sequence() {
    return index / RUNS + 1L;
  }

  public List<MetricRow> rows() {
    SplittableRandom random = new SplittableRandom(index);
    String run = MetricRow.RUN_PREFIX + run();
    List<MetricRow> rows = new ArrayList<>(POINTS);
    for (int point = 0; point < POINTS; point++) {
      long step = ((sequence() - 1) * POINTS + point) / NAMES;
      double value = (double) (random.nextLong() >>> 11) / MetricRow.VALUE_SCALE;
      rows.add(
          new MetricRow(
              run, MetricRow.NAME_PREFIX + point % NAMES, step, value, FIRST_TIME_MILLIS + step));
    }
    return rows;
  }
}
