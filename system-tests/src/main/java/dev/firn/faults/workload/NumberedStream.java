package dev.firn.faults.workload;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;

/** A stream whose batches are sent out of order and more than once. */
final class NumberedStream {
  /** {@code op} is upsert or delete, or empty for a table without a key. */
  record Batch(String op, List<Row> rows) {}

  private final Api api;
  private final Random random;
  private final String table;
  private final String name;
  private int sent;
  private int committed;

  NumberedStream(Api api, Random random, String table, int number) {
    this.api = api;
    this.random = random;
    this.table = table;
    this.name = table + "-" + number;
  }

  int sent() {
    return sent;
  }

  /** Numbers the batches in the order given, and returns once all are acknowledged. */
  void send(List<Batch> batches) {
    List<Api.Request> requests = new ArrayList<>();
    for (Batch batch : batches) {
      sent++;
      String path =
          "%s/tables/%s/rows?stream=%s&sequence=%d%s%s"
              .formatted(
                  Api.P,
                  table,
                  name,
                  sent,
                  random.nextBoolean() ? "&batch_id=b" + sent : "",
                  batch.op().isEmpty() ? "" : "&op=" + batch.op());
      requests.add(
          Api.Request.rows(
              path, batch.op().equals("delete") ? keys(batch.rows()) : Row.ndjson(batch.rows())));
    }
    sendShuffled(api, random, requests);
  }

  static void sendShuffled(Api api, Random random, List<Api.Request> requests) {
    Collections.shuffle(requests, random);
    api.callWithCopies(requests.get(0));
    requests.subList(1, requests.size()).forEach(api::call);
  }

  void awaitCommitted() {
    if (committed < sent) {
      api.poll(
          Api.P + "/streams/" + name, status -> status.path("committed_sequence").asInt() == sent);
      committed = sent;
    }
  }

  private static String keys(List<Row> rows) {
    return rows.stream().map(row -> "{\"id\":" + row.id() + "}\n").collect(Collectors.joining());
  }
}
