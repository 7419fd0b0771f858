package dev.firn.control.influx;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.control.http.Failures;
import dev.firn.core.catalog.TableKey;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;

/** The points to delete: from one time to another, both included, and matching every term. */
record DeleteRequest(long startNanos, long stopNanos, List<DeletePredicate.Term> terms) {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
  private static final Set<String> FIELDS = Set.of("start", "stop", "predicate");

  static DeleteRequest parse(InputStream in) throws IOException {
    JsonNode body;
    try {
      body = JSON.readTree(in);
    } catch (JsonProcessingException e) {
      throw Failures.ofJson(e);
    } catch (CharConversionException e) {
      throw InfluxFailure.invalid("the body is not valid JSON");
    }
    // A misspelt predicate would delete the whole range.
    body.forEachEntry(
        (name, value) -> {
          if (!FIELDS.contains(name) || !(value.isTextual() || value.isNull())) {
            throw InfluxFailure.invalid(
                "the body takes start, stop and predicate as strings, and has "
                    + BadLine.quote(name));
          }
        });
    Instant start = time(body, "start");
    Instant stop = time(body, "stop");
    if (start.isAfter(stop)) {
      throw InfluxFailure.invalid("start is after stop");
    }
    return new DeleteRequest(
        nanos(start), nanos(stop), DeletePredicate.parse(body.path("predicate").asText("")));
  }

  private static Instant time(JsonNode body, String name) {
    try {
      return OffsetDateTime.parse(body.path(name).asText("")).toInstant();
    } catch (DateTimeParseException e) {
      throw InfluxFailure.invalid(name + " must be an RFC 3339 time, such as 2009-01-02T23:00:00Z");
    }
  }

  /** No point has either extreme of a long, so times beyond them can stop there. */
  private static long nanos(Instant time) {
    return BigInteger.valueOf(time.getEpochSecond())
        .multiply(BigInteger.valueOf(1_000_000_000))
        .add(BigInteger.valueOf(time.getNano()))
        .max(BigInteger.valueOf(Long.MIN_VALUE))
        .min(BigInteger.valueOf(Long.MAX_VALUE))
        .longValue();
  }

  /** False if the table's name alone rules it out. */
  boolean mayTouch(String table) {
    return terms.stream()
        .filter(term -> term.equal() && term.key().equals(DeletePredicate.MEASUREMENT))
        .allMatch(term -> Measurements.tableOf(term.value()).equals(table));
  }

  /** The SQL predicate for a table, unless none of its rows can match. */
  Optional<String> predicateFor(Schema table) {
    Optional<String> measurement = Measurements.nameOf(table);
    if (measurement.isEmpty()) {
      return Optional.empty();
    }
    StringBuilder sql =
        new StringBuilder(Measurements.TIME_NS + " BETWEEN " + startNanos + " AND " + stopNanos);
    for (DeletePredicate.Term term : terms) {
      Types.NestedField column = table.asStruct().field(term.key());
      if (column != null && TableKey.isLabel(column)) {
        sql.append(" AND ").append(condition(term));
      } else if (!term.holdsFor(
          term.key().equals(DeletePredicate.MEASUREMENT) ? measurement.get() : "")) {
        return Optional.empty();
      }
    }
    return Optional.of(sql.toString());
  }

  /** In InfluxDB a point without the tag has the empty value. */
  private static String condition(DeletePredicate.Term term) {
    String column = '"' + term.key().replace("\"", "\"\"") + '"';
    String comparison =
        column + (term.equal() ? " = '" : " <> '") + term.value().replace("'", "''") + "'";
    return term.holdsFor("") ? "(" + column + " IS NULL OR " + comparison + ")" : comparison;
  }
}
