package dev.firn.faults.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.firn.cluster.SlowSource;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Transactions that put the same rows into two tables, of which one has a key. Some are loads, and
 * some are aborted. A row's {@code v} names its transaction.
 */
final class Transfers implements Client {
  static final String DEBITS = "debits";
  static final String CREDITS = "credits";
  static final int ROWS = 4;

  private final Api api;
  private final Random random;
  private final @Nullable SlowSource source;
  private final ListMultimap<String, Row> acknowledged = ArrayListMultimap.create();
  private long number;

  private Transfers(Api api, Random random, @Nullable SlowSource source, long firstNumber) {
    this.api = api;
    this.random = random;
    this.source = source;
    this.number = firstNumber;
  }

  /** Sends the rows in its requests. */
  static Transfers direct(Api api, Random random) {
    return new Transfers(api, random, null, 0);
  }

  /** Queues its contributions, which any replica then runs under a lease. */
  static Transfers queued(Api api, Random random, SlowSource source) {
    return new Transfers(api, random, source, 1_000_000);
  }

  @Override
  public void step() {
    List<Row> rows = Row.range(++number * 10, ROWS, number);
    if (source == null && random.nextInt(3) == 0) {
      committed(rows, load(rows));
      return;
    }
    String transaction =
        Api.P + "/transactions/" + api.call(post(Api.P + "/transactions")).path("id").asLong();
    String contributions = transaction + "/contributions";
    String toDebits = contributions + "?table=" + DEBITS;
    String toCredits = contributions + "?mode=merge&table=" + CREDITS;
    String body = Row.ndjson(rows);
    if (source == null) {
      contribute(contributions, Api.Request.rows(toDebits, body).withKey(DEBITS));
      contribute(contributions, Api.Request.rows(toCredits, body).withKey(CREDITS));
    } else {
      String file = source.offer(number + ".ndjson", body);
      contribute(
          contributions,
          Api.Request.rows(toDebits + "&async=true&uri=" + file, "").withKey(DEBITS));
      contribute(contributions, Api.Request.rows(toCredits + "&async=true", body).withKey(CREDITS));
    }
    if (random.nextInt(6) == 0) {
      api.call(post(transaction + "/abort"));
    } else {
      committed(rows, api.call(post(transaction + "/commit")));
    }
  }

  private JsonNode load(List<Row> rows) {
    StringBuilder lines = new StringBuilder();
    for (String table : List.of(DEBITS, CREDITS)) {
      rows.forEach(
          row -> lines.append("{\"table\":\"%s\",\"data\":%s}\n".formatted(table, row.json())));
    }
    return api.callWithCopies(
        Api.Request.rows(Api.P + "/load", lines.toString()).withKey("load-" + number));
  }

  /** One that fails leaves nothing, and the same key runs it again. */
  private void contribute(String contributions, Api.Request request) {
    JsonNode contribution = api.call(request);
    while (!contribution.path("status").asText().equals("FINISHED")) {
      contribution =
          contribution.path("status").asText().equals("IN_PROGRESS")
              ? api.poll(
                  contributions + "/" + contribution.path("id").asLong(),
                  found -> !found.path("status").asText().equals("IN_PROGRESS"))
              : api.call(request);
    }
  }

  private void committed(List<Row> rows, JsonNode reply) {
    acknowledged.putAll(DEBITS, rows);
    acknowledged.putAll(CREDITS, rows);
    long id = reply.path("commit_id").asLong();
    JsonNode commit =
        api.call(Api.Request.get(Api.P + "/commits?limit=1&before=" + (id + 1))).at("/commits/0");
    Set<String> tables =
        commit.path("tables").valueStream().map(JsonNode::asText).collect(Collectors.toSet());
    if (commit.path("commit_id").asLong() != id || !tables.equals(Set.of(DEBITS, CREDITS))) {
      throw new IllegalStateException("Torn: transaction " + reply + " has the commit " + commit);
    }
  }

  private static Api.Request post(String path) {
    return Api.Request.json(path, "{}");
  }

  @Override
  public ListMultimap<String, Row> acknowledged() {
    return acknowledged;
  }
}
