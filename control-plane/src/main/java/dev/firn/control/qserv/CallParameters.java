package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Splitter;
import com.google.common.primitives.Doubles;
import com.google.common.primitives.Longs;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.function.Predicate;

/** A request's named values. A number may be text, as it always is in a query or a form. */
record CallParameters(ObjectNode values) {
  static FirnException invalid(String message) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, message);
  }

  static long id(String text) {
    Long id = Longs.tryParse(text);
    if (id == null) {
      throw invalid("The id in the path must be a whole number");
    }
    return id;
  }

  boolean has(String name) {
    return values.hasNonNull(name);
  }

  JsonNode required(String name) {
    if (!has(name)) {
      throw invalid("The required parameter " + name + " is missing");
    }
    return values.get(name);
  }

  String text(String name) {
    JsonNode value = required(name);
    if (!value.isTextual()) {
      throw mustBe(name, "a string");
    }
    return value.textValue();
  }

  String text(String name, String fallback) {
    return has(name) ? text(name) : fallback;
  }

  /** A name, for which the empty string also selects the default. */
  String name(String name, String fallback) {
    String given = text(name, "");
    return given.isEmpty() ? fallback : given;
  }

  List<String> commaList(String name) {
    return Splitter.on(',').trimResults().omitEmptyStrings().splitToList(text(name, ""));
  }

  /** Tests for the names in a list with commas. An absent list selects everything. */
  Predicate<String> selector(String name, List<String> known) {
    List<String> chosen = commaList(name);
    if (!known.containsAll(chosen)) {
      throw mustBe(name, "some of " + String.join(",", known));
    }
    return candidate -> chosen.isEmpty() || chosen.contains(candidate);
  }

  long whole(String name, long min, long max) {
    return whole(name, required(name), min, max);
  }

  static long whole(String name, JsonNode value, long min, long max) {
    Long number = Longs.tryParse(value.asText());
    if (number == null || number < min || number > max) {
      throw mustBe(name, "a whole number from " + min + " to " + max);
    }
    return number;
  }

  /** A number from 0 to {@code max}. */
  int count(String name, int fallback, int max) {
    return has(name) ? (int) whole(name, 0, max) : fallback;
  }

  double real(String name) {
    Double number = Doubles.tryParse(required(name).asText());
    if (number == null || !Double.isFinite(number)) {
      throw mustBe(name, "a number");
    }
    return number;
  }

  boolean requiredFlag(String name) {
    JsonNode value = required(name);
    return value.isBoolean()
        ? value.booleanValue()
        : whole(name, Integer.MIN_VALUE, Integer.MAX_VALUE) != 0;
  }

  /** False if absent. */
  boolean flag(String name) {
    return has(name) && requiredFlag(name);
  }

  List<JsonNode> array(String name) {
    JsonNode value = required(name);
    if (!value.isArray()) {
      throw mustBe(name, "an array");
    }
    return value.valueStream().toList();
  }

  static FirnException mustBe(String name, String expected) {
    return invalid("The parameter " + name + " must be " + expected);
  }

  /** The values hold keys. */
  @Override
  public String toString() {
    return "CallParameters";
  }
}
