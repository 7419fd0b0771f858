package dev.firn.faults.workload;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import java.util.List;
import java.util.Random;

/** A delete by predicate takes the rows accepted before it, and none sent after it returned. */
final class Deletes implements Client {
  static final String TABLE = "scratch";

  private final Api api;
  private final NumberedStream stream;
  private final ListMultimap<String, Row> acknowledged = ArrayListMultimap.create();
  private long steps;

  Deletes(Api api, Random random) {
    this.api = api;
    stream = new NumberedStream(api, random, TABLE, 0);
  }

  @Override
  public void step() {
    long first = 10 * steps++;
    send(Row.range(first, 4, 1));
    acknowledged.putAll(TABLE, Row.range(first + 2, 2, 1));
    Api.Acknowledgement delete =
        api.untilAcknowledged(
            Api.Request.json(
                Api.P + "/tables/" + TABLE + "/delete",
                "{\"where\": \"id IN (%d, %d)\"}".formatted(first, first + 1)));
    // A try that got no answer may have done the work, or may still do it.
    if (!delete.repeated()) {
      if (delete.reply().json().path("deleted").asInt() != 2) {
        throw new IllegalStateException("A delete of two rows answered " + delete.reply().text());
      }
      send(Row.range(first, 1, 2));
      acknowledged.put(TABLE, new Row(first, 2));
    }
  }

  private void send(List<Row> rows) {
    stream.send(List.of(new NumberedStream.Batch("", rows)));
  }

  @Override
  public void awaitQueryable() {
    stream.awaitCommitted();
  }

  @Override
  public ListMultimap<String, Row> acknowledged() {
    return acknowledged;
  }
}
