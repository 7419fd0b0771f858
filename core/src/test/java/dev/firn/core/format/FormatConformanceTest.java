package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The public test files of csv-spectrum, arrow-testing and parquet-testing. */
class FormatConformanceTest {
  private static final ObjectMapper MAPPER = new ObjectMapper();
  private static final Rows.Request ARROW = Rows.as(RowFormat.ARROW);

  private Path folder;

  @BeforeEach
  void findFiles() {
    String property = System.getProperty("conformance.dir", "");
    assumeTrue(!property.isEmpty(), "conformance.dir is not set");
    folder = Path.of(property);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "comma_in_quotes",
        "empty",
        "empty_crlf",
        "escaped_quotes",
        "json",
        "newlines",
        "newlines_crlf",
        "quotes_and_newlines",
        "simple",
        "simple_crlf",
        "utf8"
      })
  void csvSpectrum(String name) throws IOException {
    String text = Files.readString(folder.resolve("csv-spectrum/csvs/" + name + ".csv"));
    // A copy of these files may have had its line ends changed to LF, which their JSON has not.
    String file = name.endsWith("_crlf") ? text.replaceAll("\r?\n", "\r\n") : text;
    Rows rows = Rows.as(RowFormat.CSV).with("infer_types=false").read(file);
    List<Map<String, Object>> records =
        rows.values().stream()
            .map(
                row ->
                    IntStream.range(0, row.size())
                        .boxed()
                        .collect(Collectors.toMap(rows.encoded().columns()::get, row::get)))
            .toList();
    assertThat(MAPPER.<JsonNode>valueToTree(records))
        .isEqualTo(MAPPER.readTree(folder.resolve("csv-spectrum/json/" + name + ".json").toFile()));
    if (!name.startsWith("empty")) {
      assertThat(Rows.as(RowFormat.CSV).read(file).values()).hasToString(rows.values().toString());
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dictionary",
        "lz4",
        "zstd",
        "map",
        "nested",
        "primitive",
        "primitive_large_offsets",
        "primitive_no_batches",
        "primitive_zerolength"
      })
  void arrow(String name) throws IOException {
    Rows rows = ARROW.read(stream(name));
    JsonNode expected = expected(name);
    assertThat(rows.encoded().columns()).hasSize(expected.at("/schema/fields").size());
    for (int i = 0; i < rows.encoded().columns().size(); i++) {
      assertThat(column(rows, i))
          .as(rows.encoded().columns().get(i))
          .isEqualTo(expectedColumn(expected, i));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"delta_byte_array", "delta_encoding_optional_column"})
  void parquet(String name) throws IOException {
    Rows rows = Rows.as(RowFormat.PARQUET).read(folder.resolve("parquet/" + name + ".parquet"));
    Rows expected =
        Rows.as(RowFormat.CSV)
            .into(rows.encoded().schema())
            .fixed()
            .read(Files.readAllBytes(folder.resolve("parquet/" + name + "_expect.csv")));
    assertThat(rows.values()).hasSizeGreaterThanOrEqualTo(100).isEqualTo(expected.values());
  }

  @Test
  void parquetFromImpala() {
    Rows rows =
        Rows.as(RowFormat.PARQUET).read(folder.resolve("parquet/alltypes_plain.snappy.parquet"));
    assertThat(rows.values())
        .hasToString(
            "[[6, true, 0, 0, 0, 0, 0.0, 0.0, 30342f30312f3039, 30, 2009-04-01T00:00], "
                + "[7, false, 1, 1, 1, 10, 1.1, 10.1, 30342f30312f3039, 31, 2009-04-01T00:01]]");
  }

  @Test
  void arrowUnionsAreRefused() throws IOException {
    assertThat(ARROW.refusal(stream("union")).details()).containsEntry("column", "sparse");
  }

  /** The file has values that no table holds, so each column goes in on its own. */
  @Test
  void arrowTimesAreExactOrRefused() throws IOException {
    Set<String> refused = new TreeSet<>();
    JsonNode expected = expected("datetime");
    try (BufferAllocator allocator = new RootAllocator();
        ArrowStreamReader reader =
            new ArrowStreamReader(new ByteArrayInputStream(stream("datetime")), allocator)) {
      assertThat(reader.loadNextBatch()).isTrue();
      List<FieldVector> vectors = reader.getVectorSchemaRoot().getFieldVectors();
      for (int i = 0; i < vectors.size(); i++) {
        try {
          List<String> read = column(ARROW.read(ArrowBodies.of(vectors.get(i), null)), 0);
          assertThat(read)
              .isEqualTo(expectedColumn(expected, i).subList(0, vectors.get(i).getValueCount()));
        } catch (FirnException e) {
          refused.add(e.details().get("column").toString());
        }
      }
    }
    assertThat(refused)
        .as("nanoseconds, and dates with a time of day")
        .containsExactlyInAnyOrder("f1", "f5", "f9", "f14");
  }

  private byte[] stream(String name) throws IOException {
    return Files.readAllBytes(folder.resolve("arrow/generated_" + name + ".stream"));
  }

  private JsonNode expected(String name) throws IOException {
    try (InputStream in =
        new GZIPInputStream(
            Files.newInputStream(folder.resolve("arrow/generated_" + name + ".json.gz")))) {
      return MAPPER.readTree(in);
    }
  }

  private static List<String> column(Rows rows, int index) {
    return rows.values().stream().map(row -> String.valueOf(row.get(index))).toList();
  }

  private static List<String> expectedColumn(JsonNode file, int index) {
    List<String> values = new ArrayList<>();
    for (JsonNode batch : file.get("batches")) {
      for (int row = 0; row < batch.get("count").asInt(); row++) {
        values.add(
            String.valueOf(
                value(
                    file,
                    file.at("/schema/fields/" + index),
                    batch.at("/columns/" + index),
                    row,
                    false)));
      }
    }
    return values;
  }

  private static Object value(
      JsonNode file, JsonNode field, JsonNode array, int row, boolean inDictionary) {
    if (array.at("/VALIDITY/" + row).asInt() == 0) {
      return null;
    }
    JsonNode data = array.at("/DATA/" + row);
    if (field.has("dictionary") && !inDictionary) {
      return value(
          file,
          field,
          file.at("/dictionaries/" + field.at("/dictionary/id").asInt() + "/data/columns/0"),
          data.asInt(),
          true);
    }
    JsonNode type = field.get("type");
    return switch (type.get("name").asText()) {
      case "bool" -> data.asBoolean();
      case "floatingpoint" ->
          type.get("precision").asText().equals("SINGLE")
              ? Float.toString(data.floatValue())
              : Double.toString(data.doubleValue());
      case "binary", "largebinary", "fixedsizebinary" -> data.asText().toLowerCase(Locale.ROOT);
      case "date", "time", "timestamp" -> moment(type, data.asLong());
      case "list", "fixedsizelist", "map", "struct" -> nested(file, field, array, row);
      default -> data.asText();
    };
  }

  private static Object moment(JsonNode type, long value) {
    Instant instant =
        Instant.EPOCH.plus(
            value,
            switch (type.get("unit").asText()) {
              case "DAY" -> ChronoUnit.DAYS;
              case "SECOND" -> ChronoUnit.SECONDS;
              case "MILLISECOND" -> ChronoUnit.MILLIS;
              case "MICROSECOND" -> ChronoUnit.MICROS;
              default -> ChronoUnit.NANOS;
            });
    LocalDateTime local = LocalDateTime.ofInstant(instant, ZoneOffset.UTC);
    return switch (type.get("name").asText()) {
      case "date" -> local.toLocalDate();
      case "time" -> local.toLocalTime();
      default -> type.has("timezone") ? instant : local;
    };
  }

  private static Object nested(JsonNode file, JsonNode field, JsonNode array, int row) {
    String kind = field.at("/type/name").asText();
    Map<Object, Object> members = new LinkedHashMap<>();
    if (kind.equals("struct")) {
      for (int i = 0; i < field.get("children").size(); i++) {
        JsonNode child = field.at("/children/" + i);
        members.put(
            child.get("name").asText(), value(file, child, array.at("/children/" + i), row, false));
      }
      return members;
    }
    int size = field.at("/type/listSize").asInt();
    List<Object> elements =
        IntStream.range(
                array.at("/OFFSET/" + row).asInt(row * size),
                array.at("/OFFSET/" + (row + 1)).asInt((row + 1) * size))
            .mapToObj(i -> value(file, field.at("/children/0"), array.at("/children/0"), i, false))
            .toList();
    if (!kind.equals("map")) {
      return elements;
    }
    elements.forEach(
        entry -> members.put(((Map<?, ?>) entry).get("key"), ((Map<?, ?>) entry).get("value")));
    return members;
  }
}
