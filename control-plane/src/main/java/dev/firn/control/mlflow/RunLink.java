package dev.firn.control.mlflow;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A dataset or model that a run used or made.
 *
 * @param identity a run has one link of a kind for each
 * @param body the link as replies show it
 */
record RunLink(Kind kind, String identity, Map<String, Object> body) {
  private static final int MAX_MODEL_ID = 64;

  enum Kind {
    DATASET_INPUT,
    MODEL_INPUT,
    MODEL_OUTPUT
  }

  static RunLink datasetInput(Message input) {
    Message given = input.message("dataset");
    String name = given.requiredText("name", Entries.MAX_DATASET_NAME);
    String digest = given.requiredText("digest", Entries.MAX_DIGEST);
    Map<String, String> dataset = new HashMap<>(Map.of("name", name, "digest", digest));
    for (String field : List.of("source_type", "source", "schema", "profile")) {
      given.text(field).ifPresent(value -> dataset.put(field, value));
    }
    List<Map<String, String>> tags =
        Entries.tagsOf(input).entrySet().stream()
            .map(tag -> Map.of("key", tag.getKey(), "value", tag.getValue()))
            .toList();
    return new RunLink(
        Kind.DATASET_INPUT, digest + " " + name, Map.of("dataset", dataset, "tags", tags));
  }

  static RunLink modelInput(Message input) {
    String id = input.requiredText("model_id", MAX_MODEL_ID);
    return new RunLink(Kind.MODEL_INPUT, id, Map.of("model_id", id));
  }

  static RunLink modelOutput(Message output) {
    String id = output.requiredText("model_id", MAX_MODEL_ID);
    long step = output.whole("step").orElse(0L);
    return new RunLink(Kind.MODEL_OUTPUT, step + " " + id, Map.of("model_id", id, "step", step));
  }
}
