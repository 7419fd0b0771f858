package dev.firn.control.runs;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import java.time.Instant;
import java.util.Comparator;

/** A point, with the name of its metric. */
public record NamedPoint(String name, long step, double value, Instant timestamp) {
  /** The last in this order is the latest point of its metric. */
  public static final Comparator<NamedPoint> ORDER =
      Comparator.comparingLong(NamedPoint::step)
          .thenComparing(NamedPoint::timestamp)
          .thenComparingDouble(NamedPoint::value);

  /** A row of the metrics table, in JSON. */
  String asRow(String runId) {
    return JsonNodeFactory.instance
        .objectNode()
        .put("run_id", runId)
        .put("name", name)
        .put("step", step)
        .put("value", value)
        .put("timestamp", timestamp.toString())
        .toString();
  }
}
