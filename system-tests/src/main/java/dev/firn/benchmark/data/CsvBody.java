package dev.firn.benchmark.data;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.InputStream;
import java.nio.ByteBuffer;

/** Metric rows as CSV, made as they are read. */
public final class CsvBody extends InputStream {
  private static final int BYTES_PER_ROW = 58;
  private static final int ROWS_AT_ONCE = 1_000;

  private final int end;
  private int step;
  private ByteBuffer ready = UTF_8.encode("run_id,name,step,value,time_ms\n");

  public CsvBody(int firstStep, int rows) {
    this.step = firstStep;
    this.end = firstStep + rows;
  }

  /** Roughly. */
  public static int rowsIn(int megabytes) {
    return Math.toIntExact(megabytes * 1_000_000L / BYTES_PER_ROW);
  }

  @Override
  public int read() {
    return fill() ? ready.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) {
    if (!fill()) {
      return -1;
    }
    int count = Math.min(length, ready.remaining());
    ready.get(into, offset, count);
    return count;
  }

  private boolean fill() {
    if (!ready.hasRemaining() && step < end) {
      StringBuilder text = new StringBuilder();
      for (int last = Math.min(end, step + ROWS_AT_ONCE); step < last; step++) {
        MetricRow row = MetricRow.of(step, 0);
        text.append(row.runId()).append(',').append(row.name()).append(',').append(row.step());
        text.append(',').append(row.value()).append(',').append(row.timeMillis()).append('\n');
      }
      ready = ByteBuffer.wrap(text.toString().getBytes(UTF_8));
    }
    return ready.hasRemaining();
  }
}
