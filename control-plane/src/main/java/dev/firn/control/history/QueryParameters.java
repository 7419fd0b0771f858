package dev.firn.control.history;

import com.google.common.primitives.Longs;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.Map;

/** Reads query parameters. Jersey's own conversion would answer a bad value with 404. */
public final class QueryParameters {
  private QueryParameters() {}

  public static long number(String name, String text, long most) {
    Long value = Longs.tryParse(text);
    if (value == null || value < 0 || value > most) {
      throw invalid(name, "must be a whole number from 0 to " + most);
    }
    return value;
  }

  public static boolean flag(String name, String text) {
    if (!text.equals("true") && !text.equals("false")) {
      throw invalid(name, "must be true or false");
    }
    return text.equals("true");
  }

  /** A misspelt name would silently ask for something else. */
  public static void checkKnown(Map<String, List<String>> query, List<String> known) {
    query.forEach(
        (name, values) -> {
          if (!known.contains(name)) {
            throw invalid(name, "is not known; the parameters are " + known);
          }
          if (values.size() > 1) {
            throw invalid(name, "is given more than once");
          }
        });
  }

  private static FirnException invalid(String name, String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, "Parameter " + name + " " + problem)
        .with("parameter", name);
  }
}
