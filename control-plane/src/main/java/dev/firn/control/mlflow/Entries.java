package dev.firn.control.mlflow;

import com.google.common.base.Splitter;
import dev.firn.control.runs.NamedPoint;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads metrics, parameters and tags, and holds them to MLflow's rules. */
final class Entries {
  static final int MAX_PER_REQUEST = 1_000;
  static final int MAX_DATASET_NAME = 500;
  static final int MAX_DIGEST = 36;
  private static final int MAX_KEY = 250;
  private static final int MAX_PARAM = 6_000;
  private static final int MAX_TAG = 8_000;
  private static final Pattern KEY = Pattern.compile("[\\p{L}\\p{N}_./ :-]+");

  /** A point, and in MLflow 3 the model and dataset that it was measured on. */
  record Metric(
      NamedPoint point, @Nullable String modelId, String datasetName, String datasetDigest) {}

  private Entries() {}

  static Metric metric(Message entry) {
    return new Metric(
        new NamedPoint(
            key(entry),
            entry.whole("step").orElse(0L),
            entry.requiredNumber("value"),
            entry.time("timestamp").orElseThrow(() -> entry.missing("timestamp"))),
        entry.text("model_id").orElse(null),
        entry.text("dataset_name", MAX_DATASET_NAME).orElse(""),
        entry.text("dataset_digest", MAX_DIGEST).orElse(""));
  }

  static Map<String, String> params(List<Message> entries) {
    Map<String, String> params = new LinkedHashMap<>();
    for (Message entry : entries) {
      String key = key(entry);
      if (params.put(key, entry.text("value", MAX_PARAM).orElse("")) != null) {
        throw entry.invalid("key", "repeats " + MlflowApi.quote(key));
      }
    }
    return params;
  }

  /** Of two with one key, the later counts. */
  static Map<String, String> tags(List<Message> entries) {
    Map<String, String> tags = new LinkedHashMap<>();
    entries.forEach(entry -> tags.put(key(entry), entry.text("value", MAX_TAG).orElse("")));
    return tags;
  }

  static Map<String, String> tagsOf(Message request) {
    return tags(request.messages("tags", MAX_PER_REQUEST));
  }

  /** Whether no part between the slashes is empty, or names this folder or the one above. */
  static boolean isPlainPath(String path) {
    return Splitter.on('/')
        .splitToStream(path)
        .noneMatch(part -> part.isEmpty() || part.equals(".") || part.equals(".."));
  }

  private static String key(Message entry) {
    String key = entry.requiredText("key", MAX_KEY);
    if (!KEY.matcher(key).matches() || !isPlainPath(key)) {
      throw entry.invalid(
          "key",
          "must be a plain relative path of letters, digits, spaces and _ - . : /, not "
              + MlflowApi.quote(key));
    }
    return key;
  }
}
