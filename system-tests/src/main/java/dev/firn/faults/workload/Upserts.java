package dev.firn.faults.workload;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;

/**
 * Upserts and deletes by key, from streams that take turns. The keys in use slide on, so that a
 * wrong value is left for the checker and not overwritten.
 */
final class Upserts implements Client {
  static final String TABLE = "accounts";

  private static final int KEYS_IN_USE = 6;

  private final Api api;
  private final Random random;
  private final List<NumberedStream> streams = new ArrayList<>();
  private final Map<Long, Row> model = new HashMap<>();
  private int steps;
  private long writes;

  Upserts(Api api, Random random) {
    this.api = api;
    this.random = random;
  }

  @Override
  public void step() {
    int number = steps / 4 + random.nextInt(2);
    while (streams.size() <= number) {
      streams.add(new NumberedStream(api, random, TABLE, streams.size()));
    }
    List<NumberedStream.Batch> batches = Stream.generate(this::batch).limit(4).toList();
    streams.get(number).send(batches);
    for (NumberedStream.Batch batch : batches) {
      for (Row row : batch.rows()) {
        model.compute(row.id(), (id, old) -> batch.op().equals("delete") ? null : row);
      }
    }
    steps++;
  }

  private NumberedStream.Batch batch() {
    List<Row> rows = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      rows.add(new Row(3L * steps + random.nextInt(KEYS_IN_USE), ++writes));
    }
    return new NumberedStream.Batch(random.nextInt(4) == 0 ? "delete" : "upsert", rows);
  }

  @Override
  public void awaitQueryable() {
    streams.forEach(NumberedStream::awaitCommitted);
  }

  @Override
  public ListMultimap<String, Row> acknowledged() {
    ListMultimap<String, Row> rows = ArrayListMultimap.create();
    rows.putAll(TABLE, model.values());
    return rows;
  }
}
