package dev.firn.client.run;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Logs each distinct warning of a run once, and keeps them for its outcome. */
final class Notices {
  static final System.Logger LOG = System.getLogger("dev.firn.client.run");

  private static final int MAX = 1_000;

  private final String runId;
  private final Set<String> seen = new LinkedHashSet<>();

  Notices(String runId) {
    this.runId = runId;
  }

  synchronized void warn(String warning) {
    String message = seen.size() < MAX ? warning : "further warnings are left out after " + MAX;
    if (seen.add(message)) {
      LOG.log(System.Logger.Level.WARNING, "Run " + runId + ": " + message);
    }
  }

  void warnOf(JsonNode reply) {
    for (JsonNode warning : reply.path("warnings")) {
      String text = warning.asText();
      if (!text.startsWith("DUPLICATE_BATCH")) {
        warn(text);
      }
    }
  }

  synchronized List<String> all() {
    return List.copyOf(seen);
  }
}
