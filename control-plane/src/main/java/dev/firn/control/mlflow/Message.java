package dev.firn.control.mlflow;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.CaseFormat;
import com.google.common.primitives.Doubles;
import com.google.common.primitives.Longs;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.core.UriInfo;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A request, or an object in one, read as protobuf's JSON: whole numbers may be strings, names may
 * be in camel case, null means absent, and unknown fields are ignored.
 */
final class Message {
  private static final long LAST_MILLIS = Instant.parse("3000-01-01T00:00:00Z").toEpochMilli();

  private final JsonNode fields;
  private final String place;

  private Message(JsonNode fields, String place) {
    this.fields = fields;
    this.place = place;
  }

  static Message of(JsonNode body) {
    if (!body.isObject()) {
      throw MlflowApi.invalid("The body must be one JSON object");
    }
    return new Message(body, "");
  }

  static Message ofQuery(UriInfo uri) {
    ObjectNode fields = JsonNodeFactory.instance.objectNode();
    uri.getQueryParameters()
        .forEach(
            (name, values) -> {
              if (values.size() == 1) {
                fields.put(name, values.get(0));
              } else {
                values.forEach(fields.putArray(name)::add);
              }
            });
    return new Message(fields, "");
  }

  String runId() {
    return text("run_id").or(() -> text("run_uuid")).orElseThrow(() -> missing("run_id"));
  }

  /** Empty text counts as absent. */
  Optional<String> text(String name) {
    return field(name).map(value -> asText(name, value)).filter(text -> !text.isEmpty());
  }

  Optional<String> text(String name, int maxLength) {
    Optional<String> text = text(name);
    int length = text.map(given -> given.codePointCount(0, given.length())).orElse(0);
    if (length > maxLength) {
      throw invalid(name, "has " + length + " characters, over the limit of " + maxLength);
    }
    return text;
  }

  String requiredText(String name) {
    return text(name).orElseThrow(() -> missing(name));
  }

  String requiredText(String name, int maxLength) {
    return text(name, maxLength).orElseThrow(() -> missing(name));
  }

  /** One of the choices, if the field is there. */
  Optional<String> choice(String name, List<String> choices) {
    Optional<String> given = text(name);
    if (given.isPresent() && !choices.contains(given.get())) {
      throw invalid(name, "must be one of " + choices + ", not " + MlflowApi.quote(given.get()));
    }
    return given;
  }

  Optional<Long> whole(String name) {
    return field(name)
        .map(
            value -> {
              Long number =
                  value.canConvertToExactIntegral() && value.canConvertToLong()
                      ? Long.valueOf(value.longValue())
                      : Longs.tryParse(value.asText());
              if (number == null) {
                throw invalid(
                    name, "must be a whole number, not " + MlflowApi.quote(value.asText()));
              }
              return number;
            });
  }

  Optional<Instant> time(String name) {
    Optional<Long> millis = whole(name);
    if (millis.isPresent() && (millis.get() < 0 || millis.get() >= LAST_MILLIS)) {
      throw invalid(name, "must be milliseconds from 1970 to the year 3000, not " + millis.get());
    }
    return millis.map(Instant::ofEpochMilli);
  }

  double requiredNumber(String name) {
    JsonNode value = field(name).orElseThrow(() -> missing(name));
    Double number =
        value.isNumber() ? Double.valueOf(value.doubleValue()) : Doubles.tryParse(value.asText());
    if (number == null) {
      throw invalid(name, "must be a number, not " + MlflowApi.quote(value.asText()));
    }
    return number;
  }

  /** A query gives a list of one as a plain value. */
  List<String> texts(String name) {
    return field(name).stream()
        .flatMap(value -> value.isArray() ? value.valueStream() : Stream.of(value))
        .map(value -> asText(name, value))
        .toList();
  }

  Message message(String name) {
    return nested(name, field(name).orElseThrow(() -> missing(name)));
  }

  List<Message> messages(String name, int most) {
    JsonNode list = field(name).orElseGet(JsonNodeFactory.instance::arrayNode);
    if (!list.isArray()) {
      throw invalid(name, "must be an array");
    }
    if (list.size() > most) {
      throw invalid(name, "has " + list.size() + " entries, over the limit of " + most);
    }
    return IntStream.range(0, list.size())
        .mapToObj(index -> nested(name + "[" + index + "]", list.get(index)))
        .toList();
  }

  FirnException missing(String name) {
    return invalid(name, "is missing");
  }

  FirnException invalid(String name, String problem) {
    return MlflowApi.invalid("Parameter '" + place + name + "' " + problem);
  }

  /** Postgres would refuse a NUL, and store half a surrogate pair as a question mark. */
  static boolean isStorable(String text) {
    return text.indexOf('\0') < 0 && UTF_8.newEncoder().canEncode(text);
  }

  private Message nested(String name, JsonNode value) {
    if (!value.isObject()) {
      throw invalid(name, "must be an object");
    }
    return new Message(value, place + name + ".");
  }

  private String asText(String name, JsonNode value) {
    if (!value.isValueNode() || !isStorable(value.asText())) {
      throw invalid(name, "must be text without NUL");
    }
    return value.asText();
  }

  private Optional<JsonNode> field(String name) {
    JsonNode value =
        fields.has(name)
            ? fields.get(name)
            : fields.get(CaseFormat.LOWER_UNDERSCORE.to(CaseFormat.LOWER_CAMEL, name));
    return Optional.ofNullable(value).filter(found -> !found.isNull());
  }
}
