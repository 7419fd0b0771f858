package dev.firn.control.runs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Prepares {@code system_info} and {@code git_info} for storage. */
final class RunInfo {
  private static final int MAX_BYTES = 64 << 10;
  private static final Pattern CREDENTIALS = Pattern.compile("(?i)^(https?://)[^/]*@");

  private RunInfo() {}

  static @Nullable String stored(String field, @Nullable JsonNode info) {
    if (info == null || info.isNull()) {
      return null;
    }
    if (!(info instanceof ObjectNode given) || !isText(info)) {
      throw RunRules.invalid(field, "must be an object whose text has no NUL");
    }
    ObjectNode copy = given.deepCopy();
    if (copy.path("remote_url").isTextual()) {
      // A remote that was cloned with an access token has the token in its URL.
      copy.put(
          "remote_url", CREDENTIALS.matcher(copy.path("remote_url").asText()).replaceFirst("$1"));
    }
    String json = copy.toString();
    if (!RunRules.isText(json, MAX_BYTES)) {
      throw RunRules.invalid(field, "must be at most " + MAX_BYTES + " bytes of JSON");
    }
    return json;
  }

  private static boolean isText(JsonNode node) {
    return RunRules.isText(node.asText(), Long.MAX_VALUE)
        && node.propertyStream().allMatch(entry -> RunRules.isText(entry.getKey(), Long.MAX_VALUE))
        && node.valueStream().allMatch(RunInfo::isText);
  }
}
