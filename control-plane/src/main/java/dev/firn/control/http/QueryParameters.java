package dev.firn.control.http;

import com.google.common.primitives.Longs;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A request's query parameters. An unknown one is refused, since a misspelt name would silently ask
 * for something else. Jersey's own conversion would answer a bad value with 404.
 */
public final class QueryParameters {
  private static final int LAST_YEAR = 9_999;

  private final Map<String, List<String>> given;

  public QueryParameters(Map<String, List<String>> given, Collection<String> known) {
    this.given = given;
    given.forEach(
        (name, values) -> {
          if (!known.contains(name)) {
            throw invalid(name, "is not known; the parameters are " + known);
          }
          if (values.stream().anyMatch(value -> value.indexOf('\0') >= 0)) {
            throw invalid(name, "must have no NUL");
          }
        });
  }

  public QueryParameters noLongerThan(int length) {
    given.forEach(
        (name, values) -> {
          if (values.stream().anyMatch(value -> value.length() > length)) {
            throw invalid(name, "must have at most " + length + " characters");
          }
        });
    return this;
  }

  public List<String> all(String name, int most) {
    List<String> values = given.getOrDefault(name, List.of());
    if (values.size() > most) {
      throw invalid(name, "is given " + values.size() + " times, over the limit of " + most);
    }
    return values;
  }

  public Optional<String> text(String name) {
    return all(name, 1).stream().findFirst();
  }

  /** False if absent. */
  public boolean flag(String name) {
    return switch (text(name).orElse("false")) {
      case "true" -> true;
      case "false" -> false;
      default -> throw invalid(name, "must be true or false");
    };
  }

  public long number(String name, long least, long most, long otherwise) {
    Optional<String> text = text(name);
    if (text.isEmpty()) {
      return otherwise;
    }
    Long number = Longs.tryParse(text.get());
    if (number == null || number < least || number > most) {
      throw invalid(
          name,
          "must be a whole number from " + least + " to " + most + ", not '" + text.get() + "'");
    }
    return number;
  }

  public Optional<Instant> time(String name) {
    return text(name).map(text -> parseTime(name, text));
  }

  private static Instant parseTime(String name, String text) {
    String problem = "must be a time such as 2026-01-31T12:00:00Z, not '" + text + "'";
    try {
      OffsetDateTime time = OffsetDateTime.parse(text);
      if (time.getYear() < 1 || time.getYear() > LAST_YEAR) {
        throw invalid(name, problem);
      }
      return time.toInstant();
    } catch (DateTimeParseException e) {
      throw invalid(name, problem);
    }
  }

  public static FirnException invalid(String name, String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, "Parameter " + name + " " + problem)
        .with("parameter", name);
  }
}
