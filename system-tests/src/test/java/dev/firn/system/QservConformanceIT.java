package dev.firn.system;

import static dev.firn.system.Qserv.assertHas;
import static dev.firn.system.Qserv.json;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Splitter;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Loads Qserv's own test catalog through its API alone, and compares every value. */
class QservConformanceIT {
  private record Part(String table, int chunk, int overlap, String file, String separator) {}

  private static final List<Part> PARTS =
      List.of(
          new Part("Filter", 0, 0, "Filter.csv", "\t"),
          new Part("Object", 7480, 0, "Object/chunk_7480.txt", ","),
          new Part("Object", 7480, 1, "Object/chunk_7480_overlap.txt", ","),
          new Part("Object", 7310, 1, "Object/chunk_7310_overlap.txt", ","),
          new Part("Source", 7480, 0, "Source/chunk_7480.txt", ","));

  private final Path root = Path.of(System.getProperty("conformance.dir", ""), "qserv-test101");

  @Test
  void sqlGivesTheRowsOfTheFiles() throws IOException {
    assumeTrue(!System.getProperty("conformance.dir", "").isEmpty(), "conformance.dir is not set");
    Qserv qserv = Qserv.create();
    Qserv.succeeded(qserv.call("POST /ingest/database", definition("database_test101")));
    for (String table : List.of("Filter", "Object", "Source")) {
      Qserv.succeeded(qserv.call("POST /ingest/table", definition("table_" + table)));
    }
    qserv.ok("POST /ingest/chunks", "chunks: [7310, 7480]");
    long id = qserv.begin();
    for (Part part : PARTS) {
      assertHas(
          send(qserv, id, part),
          "status: 'FINISHED', num_warnings: 0, num_rows_loaded: " + text(part).lines().count());
    }
    qserv.commit(id);
    qserv.ok("PUT /ingest/database/" + qserv.database, "");

    for (Part part : PARTS) {
      assertThat(stored(qserv, id, part)).as(part.file()).isNotEmpty().isEqualTo(expected(part));
    }
  }

  /** Each table goes another way. */
  private JsonNode send(Qserv qserv, long id, Part part) throws IOException {
    ObjectNode request = json(Qserv.target(id, part.table(), part.chunk(), part.overlap()));
    request.set(
        "fields_terminated_by", definition("table_" + part.table()).path("fields_terminated_by"));
    QservSources sources = new QservSources();
    JsonNode reply =
        switch (part.table()) {
          case "Filter" ->
              qserv.call("POST /ingest/file", request.put("url", sources.file(text(part))));
          case "Object" ->
              qserv.call("POST /ingest/file-async", request.put("url", sources.served(text(part))));
          default -> qserv.upload(request, text(part).getBytes(ISO_8859_1));
        };
    return qserv.awaitEnd(Qserv.succeeded(reply).path("contrib"));
  }

  private List<List<String>> stored(Qserv qserv, long id, Part part) throws IOException {
    String query =
        "SELECT * FROM %s.%s%s WHERE qserv_trans_id = %d%s"
            .formatted(
                qserv.database,
                part.table(),
                part.overlap() == 1 ? "FullOverlap" : "",
                id,
                part.table().equals("Filter") ? "" : " AND qserv_chunk = " + part.chunk());
    return normalised(
        part,
        SharedStack.get().http().sql(query).stream()
            .map(
                row ->
                    row.stream().map(value -> value == null ? "\\N" : value.toString()).toList()));
  }

  private List<List<String>> expected(Part part) throws IOException {
    return normalised(part, text(part).lines().map(Splitter.on(part.separator())::splitToList));
  }

  /** Sorts the rows, and spells each number as Java does for its column's type. */
  private List<List<String>> normalised(Part part, Stream<List<String>> rows) throws IOException {
    List<String> types = definition("table_" + part.table()).findValuesAsText("type");
    return rows.map(
            row ->
                IntStream.range(0, types.size())
                    .mapToObj(i -> spell(types.get(i), row.get(i)))
                    .toList())
        .sorted(Comparator.comparing(List::toString))
        .toList();
  }

  private static String spell(String type, String value) {
    if (value.equals("\\N")) {
      return value;
    }
    if (type.startsWith("float")) {
      return Float.toString((float) Double.parseDouble(value));
    }
    return type.startsWith("double") ? Double.toString(Double.parseDouble(value)) : value;
  }

  /** Without the key and the database's name, which are the test's own. */
  private ObjectNode definition(String name) throws IOException {
    ObjectNode json =
        (ObjectNode) new ObjectMapper().readTree(root.resolve(name + ".json").toFile());
    return json.remove(List.of("auth_key", "database"));
  }

  private String text(Part part) throws IOException {
    return Files.readString(root.resolve("data").resolve(part.file()), ISO_8859_1);
  }
}
