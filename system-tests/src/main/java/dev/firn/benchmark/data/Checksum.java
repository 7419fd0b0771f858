package dev.firn.benchmark.data;

import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A row count, and a sum over every column of every row that does not depend on their order. */
public record Checksum(long rows, long sum) {
  private static final long PRIME = Integer.MAX_VALUE;

  /** The two fields as a select list. It must agree with {@link #hash}. */
  public static final String SQL =
      """
      count(*),
      coalesce(sum(
        (step * 1009 + substr(run_id, %d)::BIGINT * 11 + substr(name, %d)::BIGINT + 1) %% %3$d
        * (((value * %4$d)::BIGINT + time_ms) %% %3$d) %% %3$d), 0)::BIGINT
      """
          .formatted(
              MetricRow.RUN_PREFIX.length() + 1,
              MetricRow.NAME_PREFIX.length() + 1,
              PRIME,
              MetricRow.VALUE_SCALE);

  public static Checksum of(Stream<MetricRow> rows) {
    var hashes = rows.mapToLong(Checksum::hash).summaryStatistics();
    return new Checksum(hashes.getCount(), hashes.getSum());
  }

  /** Of the steps from 0, each in the given version. */
  public static Checksum ofSteps(int count, IntUnaryOperator versionOfStep) {
    return of(
        IntStream.range(0, count)
            .mapToObj(step -> MetricRow.of(step, versionOfStep.applyAsInt(step))));
  }

  /** Throws unless the table holds what was sent. */
  public void verify(String table, Checksum found) {
    if (!equals(found)) {
      throw new IllegalStateException(table + " should have " + this + " but has " + found);
    }
  }

  public Checksum plus(Checksum other) {
    return new Checksum(rows + other.rows, sum + other.sum);
  }

  /** Of a table that holds each row so many times. */
  public Checksum times(int copies) {
    return new Checksum(rows * copies, sum * copies);
  }

  /** One row's part of the sum. */
  public static long hash(MetricRow row) {
    long name = Long.parseLong(row.name(), MetricRow.NAME_PREFIX.length(), row.name().length(), 10);
    long identity = (row.step() * 1009 + row.run() * 11L + name + 1) % PRIME;
    long content = ((long) (row.value() * MetricRow.VALUE_SCALE) + row.timeMillis()) % PRIME;
    return identity * content % PRIME;
  }
}
