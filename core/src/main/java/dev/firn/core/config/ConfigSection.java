package dev.firn.core.config;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;

/** One mapping of a file of settings. Its errors name the key by its whole path. */
public final class ConfigSection {
  private static final Duration LONGEST = Duration.ofDays(3_650);

  private final String prefix;
  private final ObjectNode values;
  private final Set<String> known = new TreeSet<>();

  ConfigSection(String path, JsonNode node) {
    this.prefix = path.isEmpty() ? "" : path + ".";
    if (node instanceof ObjectNode mapping) {
      this.values = mapping;
    } else if (node.isMissingNode() || node.isNull()) {
      this.values = JsonNodeFactory.instance.objectNode();
    } else {
      throw new IllegalArgumentException(
          (path.isEmpty() ? "the file" : path) + " must be a mapping of keys to values");
    }
  }

  public ObjectNode values() {
    return values;
  }

  public ConfigSection section(String key) {
    known.add(key);
    return new ConfigSection(prefix + key, values.path(key));
  }

  /** Text can be a secret, so no error quotes it. */
  public String text(String key, String fallback) {
    known.add(key);
    JsonNode value = values.get(key);
    if (value == null) {
      return fallback;
    }
    if (!value.isValueNode() || value.isNull()) {
      throw new IllegalArgumentException(prefix + key + " must be text");
    }
    return value.asText();
  }

  /** Every entry, as text. */
  public Map<String, String> texts() {
    Map<String, String> texts = new HashMap<>();
    values.forEachEntry((key, value) -> texts.put(key, text(key, "")));
    return texts;
  }

  public Duration duration(String key, Duration fallback) {
    return value(
        key,
        fallback,
        "a duration such as 500ms, 30s, 5m or 24h, from 10ms to 3650d",
        text -> {
          long millis = Units.duration(text).toMillis();
          return Duration.ofMillis(within(millis, 10, LONGEST.toMillis()));
        });
  }

  public long bytes(String key, long fallback) {
    return value(
        key,
        fallback,
        "a size such as 128MiB, from 1KiB to 1TiB",
        text -> within(Units.bytes(text), 1 << 10, 1L << 40));
  }

  public int number(String key, int fallback, int least, int most) {
    return value(
        key,
        fallback,
        "a whole number from " + least + " to " + most,
        text -> (int) within(Long.parseLong(text), least, most));
  }

  /** Parses a value, with {@code parser} throwing if it is not what is {@code expected}. */
  public <T> T value(String key, T fallback, String expected, Function<String, T> parser) {
    known.add(key);
    JsonNode value = values.get(key);
    if (value == null) {
      return fallback;
    }
    try {
      return parser.apply(value.asText());
    } catch (IllegalArgumentException | ArithmeticException e) {
      throw new IllegalArgumentException(
          prefix + key + " is " + value + ", but must be " + expected, e);
    }
  }

  /** Call after reading every key. */
  public void refuseOtherKeys() {
    for (Map.Entry<String, JsonNode> entry : values.properties()) {
      if (!known.contains(entry.getKey())) {
        throw new IllegalArgumentException(
            "unknown key %s%s (known there: %s)"
                .formatted(prefix, entry.getKey(), String.join(", ", known)));
      }
    }
  }

  private static long within(long value, long least, long most) {
    if (value < least || value > most) {
      throw new IllegalArgumentException("out of range");
    }
    return value;
  }
}
