package dev.firn.core.config;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.fasterxml.jackson.dataformat.yaml.JacksonYAMLParseException;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.google.common.io.Resources;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A YAML file of settings whose values can name environment variables. Every method throws {@link
 * IllegalArgumentException} with one line that quotes no value.
 */
public final class ConfigFile {
  /** Leaves Kafka's own references, such as {@code ${file:/path:key}}, as they are. */
  private static final Pattern VARIABLE =
      Pattern.compile("\\$\\$\\{|\\$\\{([A-Za-z_]\\w*)(?::-([^}]*))?}");

  private static final YAMLMapper YAML =
      YAMLMapper.builder()
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .build();

  private ConfigFile() {}

  /** The file that a program's arguments name, or else {@code environment.yaml} beside it. */
  public static String textFor(Class<?> program, String[] arguments) {
    if (arguments.length > 1 || (arguments.length == 1 && arguments[0].startsWith("-"))) {
      throw new IllegalArgumentException("the only argument is a YAML file of settings");
    }
    try {
      return arguments.length == 0
          ? Resources.toString(
              Resources.getResource(program, "environment.yaml"), StandardCharsets.UTF_8)
          : Files.readString(Path.of(arguments[0]));
    } catch (IOException e) {
      throw new IllegalArgumentException("cannot read the settings: " + e, e);
    }
  }

  /** Variables are replaced after parsing, so their values need no YAML quoting. */
  public static ConfigSection parse(String yaml, Map<String, String> environment) {
    return new ConfigSection("", substitute(tree(yaml), "", environment));
  }

  private static JsonNode tree(String yaml) {
    try {
      return YAML.readTree(yaml);
    } catch (JsonProcessingException e) {
      // The parser quotes the file, which can hold a password, so it is not the cause either.
      JsonLocation location = e.getLocation();
      String reason =
          e instanceof JacksonYAMLParseException || e.getOriginalMessage().startsWith("Duplicate")
              ? ": " + e.getOriginalMessage().lines().findFirst().orElse("")
              : "";
      throw new IllegalArgumentException(
          "bad YAML" + (location == null ? "" : " near line " + location.getLineNr()) + reason);
    }
  }

  private static JsonNode substitute(JsonNode node, String path, Map<String, String> environment) {
    if (node instanceof ObjectNode mapping) {
      mapping.removeIf(value -> isLeftOut(value, environment));
      for (Map.Entry<String, JsonNode> entry : mapping.properties()) {
        String inner = (path.isEmpty() ? "" : path + ".") + entry.getKey();
        entry.setValue(substitute(entry.getValue(), inner, environment));
      }
    } else if (node instanceof ArrayNode list) {
      for (int i = 0; i < list.size(); i++) {
        list.set(i, substitute(list.get(i), path + "[" + i + "]", environment));
      }
    } else if (node.isTextual()) {
      return TextNode.valueOf(
          VARIABLE
              .matcher(node.asText())
              .replaceAll(found -> Matcher.quoteReplacement(valueOf(found, path, environment))));
    }
    return node;
  }

  /** A whole value of {@code ${NAME:-}} makes its key optional. */
  private static boolean isLeftOut(JsonNode value, Map<String, String> environment) {
    Matcher whole = VARIABLE.matcher(value.asText());
    return whole.matches()
        && "".equals(whole.group(2))
        && environment.getOrDefault(whole.group(1), "").isEmpty();
  }

  private static String valueOf(MatchResult found, String path, Map<String, String> environment) {
    String name = found.group(1);
    if (name == null) {
      return "${";
    }
    String value = environment.get(name);
    String fallback = found.group(2);
    if (fallback != null && (value == null || value.isEmpty())) {
      return fallback;
    }
    if (value == null) {
      throw new IllegalArgumentException(
          path + " needs the environment variable " + name + ", which is not set");
    }
    return value;
  }
}
