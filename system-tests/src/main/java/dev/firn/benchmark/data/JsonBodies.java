package dev.firn.benchmark.data;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.stream.IntStream;

/** Request bodies of NDJSON, with the lines that the Flink peers read from their topic. */
public final class JsonBodies {
  public static final String MEDIA_TYPE = "application/x-ndjson";

  private JsonBodies() {}

  /** The steps from 0 in order. The last batch may be short. */
  public static List<byte[]> ofSteps(int rows, int batchRows) {
    return IntStream.range(0, (rows + batchRows - 1) / batchRows)
        .parallel()
        .mapToObj(i -> MetricRow.range(i * batchRows, Math.min(batchRows, rows - i * batchRows)))
        .map(batch -> batch.stream().map(MetricRow::toJson).collect(joining("\n", "", "\n")))
        .map(lines -> lines.getBytes(UTF_8))
        .toList();
  }
}
