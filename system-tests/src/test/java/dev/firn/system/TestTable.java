package dev.firn.system;

import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.apache.iceberg.SnapshotChanges;
import org.apache.iceberg.Table;
import org.apache.iceberg.catalog.TableIdentifier;

/** A table of {@code id long, tag string, v long} in the shared stack. */
record TestTable(SharedStack stack, String project, String name) {
  static TestTable create(
      SharedStack stack, String project, String name, List<String> key, String... partitionBy) {
    stack
        .http()
        .post(
            "/api/v1/projects/" + project + "/tables",
            Map.of(
                "name",
                name,
                "columns",
                List.of(
                    Map.of("name", "id", "type", "long"),
                    Map.of("name", "tag", "type", "string"),
                    Map.of("name", "v", "type", "long")),
                "key",
                key,
                "partition_by",
                List.of(partitionBy)))
        .expect(201);
    return new TestTable(stack, project, name);
  }

  static TestTable appendOnly(String... partitionBy) {
    return create(SharedStack.get(), SharedStack.get().newProject(), "t", List.of(), partitionBy);
  }

  static TestTable keyedById(String... partitionBy) {
    return create(
        SharedStack.get(), SharedStack.get().newProject(), "t", List.of("id"), partitionBy);
  }

  static String row(long id, String tag, Long v) {
    return "{\"id\":%d,\"tag\":\"%s\",\"v\":%s}\n".formatted(id, tag, v);
  }

  static String rows(long from, long to, long v) {
    return LongStream.range(from, to).mapToObj(id -> row(id, "a", v)).collect(Collectors.joining());
  }

  String path() {
    return "/api/v1/projects/" + project + "/tables/" + name;
  }

  Http.Reply post(String query, String ndjson) {
    return stack.http().post(path() + "/rows?" + query, "application/x-ndjson", ndjson);
  }

  /** Returns once the rows are acknowledged. */
  void send(String query, String ndjson) {
    post(query, ndjson).expect(202);
  }

  /** Returns once the rows are queryable. */
  void write(String query, String ndjson) {
    post(query + "&wait=true", ndjson).expect(200);
  }

  long delete(String where) {
    return stack
        .http()
        .post(path() + "/delete", Map.of("where", where))
        .expect(200)
        .path("deleted")
        .asLong();
  }

  void maintain() {
    stack.http().post(path() + "/maintenance", "").expect(200);
  }

  long figure(String field) {
    return stack.http().get(path()).expect(200).path(field).asLong();
  }

  List<List<Object>> select(String columns) {
    return stack
        .http()
        .sql("SELECT " + columns + " FROM " + project + "." + name + " ORDER BY ALL");
  }

  Table iceberg() {
    return stack.catalog().loadTable(TableIdentifier.of(project, name));
  }

  /** Work that reads the file meanwhile fails, and so never ends. */
  void withoutItsNewestFile(Runnable work) throws IOException {
    Table iceberg = iceberg();
    Path file =
        SyncedFileIo.path(
            SnapshotChanges.builderFor(iceberg)
                .build()
                .addedDataFiles()
                .iterator()
                .next()
                .location());
    Path aside = Files.move(file, file.resolveSibling("aside"));
    try {
      work.run();
    } finally {
      Files.move(aside, file);
    }
  }

  UUID id() {
    return iceberg().uuid();
  }
}
