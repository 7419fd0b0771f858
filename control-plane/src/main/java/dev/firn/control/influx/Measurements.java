package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.hash.Hashing;
import dev.firn.core.catalog.TableKey;
import java.util.List;
import java.util.Optional;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;

/**
 * How a measurement is a table. Several names can give one table's, so the comment on its time
 * column says whose it is. Both rules are a stored format.
 */
final class Measurements {
  static final String TIME = "time";
  static final String TIME_NS = "time_ns";
  static final int MAX_NAME_LENGTH = 1_024;

  private static final String OWNER = "Of InfluxDB measurement (firn.influx.v1): ";
  private static final int MAX_TABLE_NAME_LENGTH = 128;
  private static final int KEPT_BEFORE_HASH = 100;

  private Measurements() {}

  /** A hash keeps apart the names that would lose letters, and not just punctuation. */
  static String tableOf(String measurement) {
    String plain = measurement.replaceAll("^-|[^A-Za-z0-9_-]", "_");
    if (plain.length() <= MAX_TABLE_NAME_LENGTH && CharMatcher.ascii().matchesAllOf(measurement)) {
      return plain;
    }
    return plain.substring(0, Math.min(plain.length(), KEPT_BEFORE_HASH))
        + "_"
        + Hashing.sha256().hashString(measurement, UTF_8).toString().substring(0, 8);
  }

  /** The columns that every measurement starts with. */
  static List<Types.NestedField> timeColumns(String measurement) {
    return List.of(
        Types.NestedField.required(1, TIME, Types.TimestampType.withZone(), OWNER + measurement),
        TableKey.position(2, TIME_NS));
  }

  /** Empty for a table that is not a measurement. */
  static Optional<String> nameOf(Schema table) {
    return Optional.ofNullable(table.asStruct().field(TIME))
        .map(Types.NestedField::doc)
        .filter(comment -> comment.startsWith(OWNER))
        .map(comment -> comment.substring(OWNER.length()));
  }
}
