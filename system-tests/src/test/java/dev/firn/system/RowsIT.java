package dev.firn.system;

import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.error.ErrorCode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FixedSizeBinaryVector;
import org.apache.arrow.vector.Float4Vector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.TimeMicroVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.VarBinaryVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.complex.MapVector;
import org.apache.arrow.vector.complex.StructVector;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.apache.iceberg.catalog.TableIdentifier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RowsIT {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** A value of one type: as JSON, and as SQL prints it. */
  private record Sample(String name, String type, String json, String printed) {}

  private static final List<Sample> SAMPLES =
      List.of(
          new Sample("flag", "boolean", "true", "true"),
          new Sample("small", "int", "-2147483648", "-2147483648"),
          new Sample("big", "long", "9007199254740993", "9007199254740993"),
          new Sample("single", "float", "1.5", "1.5"),
          new Sample("wide", "double", "0.1", "0.1"),
          new Sample("price", "decimal(9,2)", "\"-12.34\"", "-12.34"),
          new Sample("day", "date", "\"1969-12-31\"", "1969-12-31"),
          new Sample("clock", "time", "\"00:00:01.000002\"", "00:00:01.000002"),
          new Sample(
              "wall", "timestamp", "\"1970-01-01T00:00:01.000002\"", "1970-01-01 00:00:01.000002"),
          new Sample(
              "instant", "timestamptz", "\"1970-01-01T01:00:02+01:00\"", "1970-01-01 00:00:02+00"),
          new Sample("words", "string", "\"é, \\\"x\\\" 雪\"", "é, \"x\" 雪"),
          new Sample(
              "id",
              "uuid",
              "\"f79c3e09-677c-4bbd-a479-3f349cb785e7\"",
              "f79c3e09-677c-4bbd-a479-3f349cb785e7"),
          new Sample("bytes", "binary", "\"AP8=\"", "\\x00\\xFF"),
          new Sample("items", "list<int>", "[7,null]", "[7, NULL]"),
          new Sample("pairs", "map<string,long>", "{\"k\":8}", "{k=8}"),
          new Sample("point", "struct<x:int>", "{\"x\":9}", "{'x': 9}"));

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();
  private final String tables = "/api/v1/projects/" + project + "/tables";

  @ParameterizedTest
  @ValueSource(
      strings = {
        NDJSON,
        "application/json",
        "text/csv; charset=utf-8",
        "text/tab-separated-values",
        "application/vnd.apache.arrow.stream"
      })
  void everyTypeComesBackAsItWasSent(String contentType) throws IOException {
    List<Map<String, String>> columns =
        SAMPLES.stream()
            .map(sample -> Map.of("name", sample.name(), "type", sample.type()))
            .toList();
    http.post(tables, Map.of("name", "t", "columns", columns)).expect(201);

    JsonNode reply =
        http.post(tables + "/t/rows?wait=true", contentType, body(contentType)).expect(200);

    assertThat(reply.path("accepted").asLong()).isEqualTo(2);
    List<List<Object>> rows =
        http.sql("SELECT COLUMNS(*)::VARCHAR FROM " + project + ".t ORDER BY 1 DESC NULLS LAST");
    assertThat(rows).hasSize(2);
    assertThat(rows.get(0)).isEqualTo(SAMPLES.stream().map(Sample::printed).toList());
    assertThat(rows.get(1).subList(1, SAMPLES.size())).containsOnlyNulls();
  }

  @ParameterizedTest
  @ValueSource(ints = {3 << 20, 64 << 20})
  void aLargeRequestArrivesWhole(int size) {
    Random random = new Random(size);
    byte[] noise = new byte[750];
    StringBuilder csv = new StringBuilder(size).append("n,noise\n");
    long rows = 0;
    while (csv.length() < size - 1_100) {
      random.nextBytes(noise);
      csv.append(++rows)
          .append(",x")
          .append(Base64.getEncoder().encodeToString(noise))
          .append('\n');
    }

    http.post(tables + "/t/rows?wait=true", "text/csv", csv.toString()).expect(200);

    assertThat(
            http.sql(
                "SELECT count(*), sum(n), sum(length(noise)), arg_max(noise, n) FROM "
                    + project
                    + ".t"))
        .containsExactly(
            List.of(
                rows,
                rows * (rows + 1) / 2,
                rows * 1_001,
                "x" + Base64.getEncoder().encodeToString(noise)));
  }

  @Test
  void aBadLastRowOfALargeRequestWritesNothing() {
    http.post(tables + "/t/rows", NDJSON, "{\"n\": 0}").expect(202);

    String rows = "{\"n\": 123456789}\n".repeat(100_000) + "{\"n\": \"x\"}\n";
    JsonNode error =
        refusal(http.post(tables + "/t/rows?batch_id=b", NDJSON, rows), ErrorCode.TYPE_MISMATCH);

    assertThat(error.at("/details/line").asLong()).isEqualTo(100_001);
    assertThat(error.at("/details/column").asText()).isEqualTo("n");
    http.post(tables + "/t/rows?batch_id=b&wait=true", NDJSON, "{\"n\": 1}").expect(200);
    assertThat(http.sqlLong("SELECT count(*) FROM " + project + ".t")).isEqualTo(2);
  }

  @Test
  void theReplySaysWhatTheReaderSkipped() {
    String csv = "Quarterly report\n\na,b\n1,2\n3,4\n";

    JsonNode reply = http.post(tables + "/t/rows", "text/csv", csv).expect(202);

    assertThat(reply.path("accepted").asLong()).isEqualTo(2);
    assertThat(reply.path("warnings")).hasSize(1);
  }

  /** One row of the samples, and one with only its first column. */
  private byte[] body(String contentType) throws IOException {
    ObjectNode row = JSON.createObjectNode();
    for (Sample sample : SAMPLES) {
      row.set(sample.name(), JSON.readTree(sample.json()));
    }
    Function<Sample, String> text =
        sample -> {
          JsonNode value = row.get(sample.name());
          return value.isTextual() ? value.asText() : value.toString();
        };
    return switch (contentType) {
      case NDJSON -> (row + "\n{\"flag\": false}\n").getBytes(UTF_8);
      case "application/json" -> ("[" + row + ", {\"flag\": false}]").getBytes(UTF_8);
      case "text/csv; charset=utf-8" ->
          table(",", text.andThen(cell -> '"' + cell.replace("\"", "\"\"") + '"'));
      case "text/tab-separated-values" -> table("\t", text);
      default -> arrow();
    };
  }

  private static byte[] table(String delimiter, Function<Sample, String> cell) {
    return String.join(
            "\n",
            SAMPLES.stream().map(Sample::name).collect(Collectors.joining(delimiter)),
            SAMPLES.stream().map(cell).collect(Collectors.joining(delimiter)),
            "false" + delimiter.repeat(SAMPLES.size() - 1))
        .getBytes(UTF_8);
  }

  private byte[] arrow() throws IOException {
    var columns = stack.catalog().loadTable(TableIdentifier.of(project, "t")).schema().columns();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (RootAllocator allocator = new RootAllocator();
        VectorSchemaRoot root = VectorSchemaRoot.create(ArrowSchemas.of(columns), allocator);
        ArrowStreamWriter writer = new ArrowStreamWriter(root, null, bytes)) {
      root.allocateNew();
      fillPrimitives(root);
      fillNested(root);
      root.setRowCount(2);
      writer.writeBatch();
    }
    return bytes.toByteArray();
  }

  private static void fillPrimitives(VectorSchemaRoot root) {
    ((BitVector) root.getVector("flag")).set(0, 1);
    ((BitVector) root.getVector("flag")).set(1, 0);
    ((IntVector) root.getVector("small")).set(0, Integer.MIN_VALUE);
    ((BigIntVector) root.getVector("big")).set(0, 9007199254740993L);
    ((Float4Vector) root.getVector("single")).set(0, 1.5f);
    ((Float8Vector) root.getVector("wide")).set(0, 0.1);
    ((DecimalVector) root.getVector("price")).set(0, new BigDecimal("-12.34"));
    ((DateDayVector) root.getVector("day")).set(0, -1);
    ((TimeMicroVector) root.getVector("clock")).set(0, 1_000_002);
    ((TimeStampVector) root.getVector("wall")).set(0, 1_000_002);
    ((TimeStampVector) root.getVector("instant")).set(0, 2_000_000);
    ((VarCharVector) root.getVector("words")).set(0, "é, \"x\" 雪".getBytes(UTF_8));
    ((FixedSizeBinaryVector) root.getVector("id"))
        .set(0, HexFormat.of().parseHex("f79c3e09677c4bbda4793f349cb785e7"));
    ((VarBinaryVector) root.getVector("bytes")).set(0, new byte[] {0, -1});
  }

  private static void fillNested(VectorSchemaRoot root) {
    ListVector items = (ListVector) root.getVector("items");
    items.startNewValue(0);
    ((IntVector) items.getDataVector()).set(0, 7);
    items.endValue(0, 2);

    MapVector pairs = (MapVector) root.getVector("pairs");
    StructVector entries = (StructVector) pairs.getDataVector();
    pairs.startNewValue(0);
    entries.setIndexDefined(0);
    entries.getChild("key", VarCharVector.class).set(0, "k".getBytes(UTF_8));
    entries.getChild("value", BigIntVector.class).set(0, 8);
    pairs.endValue(0, 1);

    StructVector point = (StructVector) root.getVector("point");
    point.setIndexDefined(0);
    point.getChild("x", IntVector.class).set(0, 9);
  }
}
