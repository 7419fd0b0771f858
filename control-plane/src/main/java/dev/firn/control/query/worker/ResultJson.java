package dev.firn.control.query.worker;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.sql.Array;
import java.sql.Blob;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.temporal.ChronoField;
import java.util.Base64;
import java.util.Locale;
import java.util.Map;
import org.duckdb.DuckDBStruct;
import org.jspecify.annotations.Nullable;

/** Writes a result's columns and rows as JSON. The JVM's time zone must be UTC. */
final class ResultJson {
  private static final JsonFactory JSON = new JsonFactory();
  private static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder()
          .appendPattern("HH:mm:ss")
          .appendFraction(ChronoField.NANO_OF_SECOND, 6, 9, true)
          .toFormatter(Locale.ROOT);

  /** DuckDB's infinite dates and times reach JDBC as its largest values, beyond this year. */
  private static final int LAST_FINITE_YEAR = 290_000;

  private final ResultSet rows;
  private final ResultSetMetaData columns;
  private final boolean[] isTimestamp;
  private final ByteArrayOutputStream buffer = new ByteArrayOutputStream();

  ResultJson(ResultSet rows) throws SQLException {
    this.rows = rows;
    this.columns = rows.getMetaData();
    this.isTimestamp = new boolean[columns.getColumnCount()];
    for (int i = 0; i < isTimestamp.length; i++) {
      isTimestamp[i] = columns.getColumnTypeName(i + 1).equals("TIMESTAMP");
    }
  }

  byte[] columns() throws SQLException, IOException {
    buffer.reset();
    try (JsonGenerator json = JSON.createGenerator(buffer)) {
      json.writeStartArray();
      for (int i = 1; i <= isTimestamp.length; i++) {
        json.writeStartObject();
        json.writeStringField("name", columns.getColumnLabel(i));
        json.writeStringField("type", TypeNames.iceberg(columns.getColumnTypeName(i)));
        json.writeEndObject();
      }
      json.writeEndArray();
    }
    return buffer.toByteArray();
  }

  byte[] currentRow() throws SQLException, IOException {
    buffer.reset();
    try (JsonGenerator json = JSON.createGenerator(buffer)) {
      json.writeStartArray();
      for (int i = 0; i < isTimestamp.length; i++) {
        // The default, java.sql.Timestamp, has no days between the Julian and Gregorian calendars.
        write(
            json,
            isTimestamp[i] ? rows.getObject(i + 1, LocalDateTime.class) : rows.getObject(i + 1));
      }
      json.writeEndArray();
    }
    return buffer.toByteArray();
  }

  private static void write(JsonGenerator json, @Nullable Object value)
      throws SQLException, IOException {
    if (value == null) {
      json.writeNull();
    } else if (value instanceof Boolean flag) {
      json.writeBoolean(flag);
    } else if (value instanceof Number number && Double.isFinite(number.doubleValue())) {
      json.writeNumber(text(number));
    } else if (value instanceof Array list) {
      json.writeStartArray();
      for (Object element : (Object[]) list.getArray()) {
        write(json, element);
      }
      json.writeEndArray();
    } else if (value instanceof DuckDBStruct struct) {
      write(json, struct.getMap());
    } else if (value instanceof Map<?, ?> map) {
      json.writeStartObject();
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        json.writeFieldName(key(entry.getKey()));
        write(json, entry.getValue());
      }
      json.writeEndObject();
    } else {
      json.writeString(text(value));
    }
  }

  private static String key(Object key) throws SQLException, IOException {
    if (!(key instanceof Array || key instanceof DuckDBStruct || key instanceof Map)) {
      return text(key);
    }
    StringWriter nested = new StringWriter();
    try (JsonGenerator json = JSON.createGenerator(nested)) {
      write(json, key);
    }
    return nested.toString();
  }

  private static String text(Object value) throws SQLException {
    if (value instanceof BigDecimal decimal) {
      return decimal.toPlainString();
    } else if (value instanceof Blob blob) {
      return Base64.getEncoder().encodeToString(blob.getBytes(1, (int) blob.length()));
    } else if (value instanceof LocalDate date) {
      return dated(date, "");
    } else if (value instanceof LocalTime time) {
      return TIME.format(time);
    } else if (value instanceof Timestamp timestamp) {
      return text(timestamp.toLocalDateTime());
    } else if (value instanceof LocalDateTime timestamp) {
      return dated(timestamp.toLocalDate(), "T" + TIME.format(timestamp));
    } else if (value instanceof OffsetDateTime instant) {
      OffsetDateTime utc = instant.withOffsetSameInstant(ZoneOffset.UTC);
      return dated(utc.toLocalDate(), "T" + TIME.format(utc) + "Z");
    }
    return value.toString();
  }

  private static String dated(LocalDate date, String time) {
    if (Math.abs(date.getYear()) > LAST_FINITE_YEAR) {
      return date.getYear() > 0 ? "infinity" : "-infinity";
    }
    return date + time;
  }
}
