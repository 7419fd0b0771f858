package dev.firn.job.summarize;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;

/**
 * The running figures of a series. Of two points at its highest step, the one added later is last.
 */
final class Summary {
  /** Values from here up are added scaled down, so that no sum overflows. */
  private static final double LARGE = 0x1p900;

  private static final double LARGE_SCALE = 0x1p200;

  private long count;
  private long lastStep = Long.MIN_VALUE;
  private double last;
  private long finiteCount;
  private double min = Double.POSITIVE_INFINITY;
  private double max = Double.NEGATIVE_INFINITY;
  private double sum;
  private double largeSum;

  static Summary read(ResultSet row) throws SQLException {
    Summary summary = new Summary();
    summary.count = row.getLong("count");
    summary.lastStep = row.getLong("last_step");
    summary.last = row.getDouble("last");
    summary.finiteCount = row.getLong("finite_count");
    if (summary.finiteCount > 0) {
      summary.min = row.getDouble("min");
      summary.max = row.getDouble("max");
    }
    summary.sum = row.getDouble("sum");
    summary.largeSum = row.getDouble("large_sum");
    return summary;
  }

  void add(long step, double value) {
    count++;
    if (step >= lastStep) {
      lastStep = step;
      last = value;
    }
    if (Double.isFinite(value)) {
      finiteCount++;
      min = Math.min(min, value);
      max = Math.max(max, value);
      if (Math.abs(value) < LARGE) {
        sum += value;
      } else {
        largeSum += value / LARGE_SCALE;
      }
    }
  }

  void add(Summary other) {
    count += other.count;
    if (other.lastStep >= lastStep) {
      lastStep = other.lastStep;
      last = other.last;
    }
    finiteCount += other.finiteCount;
    min = Math.min(min, other.min);
    max = Math.max(max, other.max);
    sum += other.sum;
    largeSum += other.largeSum;
  }

  void writeFields(JsonGenerator json) throws IOException {
    json.writeNumberField("count", count);
    json.writeNumberField("last_step", lastStep);
    json.writeNumberField("last", last);
    json.writeNumberField("finite_count", finiteCount);
    json.writeNumberField("sum", sum);
    json.writeNumberField("large_sum", largeSum);
    if (finiteCount > 0) {
      json.writeNumberField("min", min);
      json.writeNumberField("max", max);
      double mean = sum / (double) finiteCount + largeSum / (double) finiteCount * LARGE_SCALE;
      // Rounding must not put the mean of equal values beside them.
      json.writeNumberField("mean", Math.max(min, Math.min(max, mean)));
    }
  }
}
