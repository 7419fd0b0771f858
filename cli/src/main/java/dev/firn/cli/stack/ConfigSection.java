package dev.firn.cli.stack;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dropwizard.util.DataSize;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;

/** One mapping of the configuration file. Its errors name the key by its whole path. */
final class ConfigSection {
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

  ObjectNode values() {
    return values;
  }

  ConfigSection section(String key) {
    known.add(key);
    return new ConfigSection(prefix + key, values.path(key));
  }

  Duration duration(String key, Duration fallback) {
    return value(
        key,
        fallback,
        "a duration such as 500ms, 30s, 5m or 24h, from 10ms to 3650d",
        text -> {
          long millis = io.dropwizard.util.Duration.parse(text).toMilliseconds();
          return Duration.ofMillis(within(millis, 10, LONGEST.toMillis()));
        });
  }

  long bytes(String key, long fallback) {
    return value(
        key,
        fallback,
        "a size such as 128MiB, from 1KiB to 1TiB",
        text -> within(DataSize.parse(text).toBytes(), 1 << 10, 1L << 40));
  }

  int number(String key, int fallback, int least, int most) {
    return value(
        key,
        fallback,
        "a whole number from " + least + " to " + most,
        text -> (int) within(Long.parseLong(text), least, most));
  }

  /** Parses a value, with {@code parser} throwing if it is not what is {@code expected}. */
  <T> T value(String key, T fallback, String expected, Function<String, T> parser) {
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
  void refuseOtherKeys() {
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
