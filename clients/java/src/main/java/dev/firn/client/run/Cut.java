package dev.firn.client.run;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The leading whole records that one request takes: points, or one record of another kind. */
final class Cut {
  private static final String ROUTE = "/api/v1/ingest/batch";
  private static final int MAX_POINTS = 5_000;

  /** Each point adds under 100 bytes to its record's, so a request stays below 1 MB. */
  private static final int MAX_BYTES = 400_000;

  /** A POST, as it is also kept if refused. */
  record Request(String path, ObjectNode body) {
    ObjectNode toJson() {
      return SpoolFiles.object().put("path", path).set("body", body);
    }
  }

  private final int maxRecords;
  private final List<Line> lines = new ArrayList<>();
  private final List<JsonNode> records = new ArrayList<>();
  private int points;
  private int bytes;

  Cut(int maxRecords) {
    this.maxRecords = maxRecords;
  }

  /** Takes the line if it belongs, and says whether another may follow. */
  boolean offer(Line line) {
    Optional<JsonNode> record = line.decode();
    if (record.isEmpty()) {
      return false;
    }
    int more = record.get().path("metrics").size();
    if (!isEmpty()
        && (more == 0 || points + more > MAX_POINTS || bytes + line.length() > MAX_BYTES)) {
      return false;
    }
    lines.add(line);
    records.add(record.get());
    points += more;
    bytes += line.length();
    return more > 0 && lines.size() < maxRecords;
  }

  boolean isEmpty() {
    return lines.isEmpty();
  }

  boolean hasPoints() {
    return points > 0;
  }

  List<Line> lines() {
    return lines;
  }

  int bytes() {
    return bytes;
  }

  long lastStep() {
    return records.get(records.size() - 1).path("step").asLong();
  }

  /** Parameters and tags can be sent twice, so they need no id. */
  Request request(Spool spool, JsonNode label) {
    ObjectNode body = SpoolFiles.object().put("run_id", spool.runId());
    if (!hasPoints()) {
      String kind = records.get(0).has("params") ? "params" : "tags";
      ArrayNode pairs = body.putArray(kind);
      records
          .get(0)
          .path(kind)
          .forEachEntry(
              (name, value) ->
                  pairs
                      .addObject()
                      .put(kind.equals("params") ? "name" : "key", name)
                      .set("value", value));
      return new Request(ROUTE, body);
    }
    ArrayNode metrics =
        body.put("batch_id", label.path("batch_id").asText())
            .put("sequence", label.path("sequence").asLong())
            .putArray("metrics");
    for (JsonNode record : records) {
      record
          .path("metrics")
          .forEachEntry(
              (name, value) ->
                  metrics
                      .addObject()
                      .put("name", name)
                      .put("step", record.path("step").asLong())
                      .put("timestamp", record.path("time").asDouble())
                      .set("value", value));
    }
    return new Request(ROUTE, body);
  }
}
