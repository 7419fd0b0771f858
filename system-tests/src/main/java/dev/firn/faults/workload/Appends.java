package dev.firn.faults.workload;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Streams of new rows. A row's {@code v} is its stream, and its id counts up within that. */
final class Appends implements Client {
  static final String TABLE = "events";
  static final int ROWS = 3;
  static final long IDS_PER_STREAM = 1_000;

  private static final int STEPS_PER_STREAM = 2;

  private final Api api;
  private final Random random;
  private final List<NumberedStream> streams = new ArrayList<>();
  private final ListMultimap<String, Row> acknowledged = ArrayListMultimap.create();
  private int steps;

  Appends(Api api, Random random) {
    this.api = api;
    this.random = random;
  }

  @Override
  public void step() {
    // New streams keep coming, so that some land on partitions that were added.
    int number = steps++ / STEPS_PER_STREAM;
    if (number == streams.size()) {
      streams.add(new NumberedStream(api, random, TABLE, number));
    }
    NumberedStream stream = streams.get(number);
    List<Row> rows =
        Row.range(number * IDS_PER_STREAM + (long) stream.sent() * ROWS, 4 * ROWS, number);
    stream.send(
        Lists.partition(rows, ROWS).stream()
            .map(batch -> new NumberedStream.Batch("", batch))
            .toList());
    acknowledged.putAll(TABLE, rows);
  }

  @Override
  public void awaitQueryable() {
    streams.forEach(NumberedStream::awaitCommitted);
  }

  @Override
  public ListMultimap<String, Row> acknowledged() {
    return acknowledged;
  }
}
