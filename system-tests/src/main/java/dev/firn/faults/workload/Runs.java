package dev.firn.faults.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Short training runs, each of whose batches replaces half the points of the one before. */
final class Runs implements Client {
  private static final String PREFIX = "run-";
  private static final int BATCHES = 3;

  private final Api api;
  private final Random random;
  private final ListMultimap<String, Row> acknowledged = ArrayListMultimap.create();
  private int runs;

  Runs(Api api, Random random) {
    this.api = api;
    this.random = random;
  }

  static long number(String run) {
    return Long.parseLong(run.substring(PREFIX.length()));
  }

  static Row point(String run, long step, long value) {
    return new Row(number(run) * 100 + step, value);
  }

  @Override
  public void step() {
    String run = PREFIX + ++runs;
    api.call(
        Api.Request.json(
            "/api/v1/runs",
            "{\"project\": \"%s\", \"run_id\": \"%s\", \"config\": {\"number\": %d}}"
                .formatted(Api.PROJECT, run, runs)));
    Map<Long, Row> points = new HashMap<>();
    List<Api.Request> batches = new ArrayList<>();
    for (int sequence = 1; sequence <= BATCHES; sequence++) {
      ObjectNode batch = JsonNodeFactory.instance.objectNode();
      batch.put("run_id", run).put("batch_id", "b" + sequence).put("sequence", sequence);
      ArrayNode metrics = batch.putArray("metrics");
      for (long step = 2L * sequence; step < 2L * sequence + 4; step++) {
        metrics.addObject().put("name", "loss").put("step", step).put("value", sequence);
        points.put(step, point(run, step, sequence));
      }
      batches.add(Api.Request.json("/api/v1/ingest/batch", batch.toString()));
    }
    NumberedStream.sendShuffled(api, random, batches);
    api.call(Api.Request.json("/api/v1/runs/" + run + "/finish", "{\"status\": \"finished\"}"));
    acknowledged.putAll("metrics", points.values());
    acknowledged.put("params", new Row(runs, runs));
    acknowledged.put("runs", new Row(runs, 1));

    JsonNode summary =
        api.poll("/api/v1/runs/" + run, found -> found.path("metrics_current").asBoolean());
    if (summary.at("/metrics/0/count").asInt() != points.size()
        || summary.at("/metrics/0/last").asInt() != BATCHES) {
      throw new IllegalStateException("The summary of " + run + " is " + summary.path("metrics"));
    }
  }

  @Override
  public ListMultimap<String, Row> acknowledged() {
    return acknowledged;
  }
}
