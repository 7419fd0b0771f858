package dev.firn.control.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import dev.firn.control.http.QueryParameters;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The order of a list of runs, and where a page of it starts.
 *
 * @param asOfMicros when the first page was read. Durations count up to then on every page, so
 *     running runs keep their places
 */
record RunOrder(Key key, boolean descending, long asOfMicros, @Nullable Place after) {
  static final List<String> PARAMETERS = List.of("sort", "order", "cursor");
  private static final String CURSOR_VERSION = "1";
  private static final long LAST_MICROS = 1L << 57;

  enum Key {
    CREATED_AT("created_at"),
    NAME("coalesce(name, '') COLLATE \"C\""),
    STATUS("status COLLATE \"C\""),
    DURATION("extract(epoch FROM least(" + RunRow.END + ", :as_of) - created_at)::float8");

    private final String sql;

    Key(String sql) {
      this.sql = sql;
    }

    private Object parse(String text) {
      return switch (this) {
        case CREATED_AT -> ofMicros(Long.parseLong(text));
        case DURATION -> Double.valueOf(text);
        case NAME, STATUS -> text;
      };
    }

    private String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** The last run of the page before. */
  record Place(Object value, String run) {}

  static RunOrder parse(QueryParameters given) {
    String sort = given.text("sort").orElse(Key.CREATED_AT.label());
    Key key =
        Arrays.stream(Key.values())
            .filter(each -> each.label().equals(sort))
            .findFirst()
            .orElseThrow(
                () ->
                    QueryParameters.invalid(
                        "sort", "must be created_at, name, status or duration"));
    boolean descending =
        switch (given.text("order").orElse(key == Key.NAME || key == Key.STATUS ? "asc" : "desc")) {
          case "asc" -> false;
          case "desc" -> true;
          default -> throw QueryParameters.invalid("order", "must be asc or desc");
        };
    RunOrder first = new RunOrder(key, descending, micros(Instant.now()), null);
    return given.text("cursor").map(first::continuedAt).orElse(first);
  }

  String keySql() {
    return key.sql;
  }

  String orderSql() {
    String direction = descending ? " DESC" : "";
    return key.sql + direction + ", run_id" + direction;
  }

  String afterSql() {
    return after == null
        ? "true"
        : "(" + key.sql + ", run_id) " + (descending ? "<" : ">") + " (:after_value, :after_run)";
  }

  Instant asOf() {
    return ofMicros(asOfMicros);
  }

  String cursorAfter(Place last) {
    Object value = last.value() instanceof Instant time ? micros(time) : last.value();
    String text = heading() + asOfMicros + " " + last.run() + " " + value;
    return Base64.getUrlEncoder().withoutPadding().encodeToString(text.getBytes(UTF_8));
  }

  private String heading() {
    return CURSOR_VERSION + " " + key.label() + (descending ? " desc " : " asc ");
  }

  private RunOrder continuedAt(String cursor) {
    String problem = "is not the next_cursor of a list in this order";
    try {
      String text = new String(Base64.getUrlDecoder().decode(cursor), UTF_8);
      if (!text.startsWith(heading()) || text.indexOf('\0') >= 0) {
        throw QueryParameters.invalid("cursor", problem);
      }
      List<String> parts =
          Splitter.on(' ').limit(3).splitToList(text.substring(heading().length()));
      return new RunOrder(
          key,
          descending,
          micros(ofMicros(Long.parseLong(parts.get(0)))),
          new Place(key.parse(parts.get(2)), parts.get(1)));
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw QueryParameters.invalid("cursor", problem);
    }
  }

  private static long micros(Instant time) {
    return time.getEpochSecond() * 1_000_000 + time.getNano() / 1_000;
  }

  private static Instant ofMicros(long micros) {
    if (micros < 0 || micros > LAST_MICROS) {
      throw new IllegalArgumentException("Out of range: " + micros);
    }
    return Instant.EPOCH.plus(micros, ChronoUnit.MICROS);
  }
}
