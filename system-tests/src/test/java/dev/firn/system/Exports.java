package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Streams;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.ExpireSnapshots;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.io.CloseableIterable;

/** What the tests of exports share. */
final class Exports {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private Exports() {}

  static String project(TestTable table) {
    return "/api/v1/projects/" + table.project();
  }

  static String path(TestTable table) {
    return project(table) + "/export?table=" + table.name();
  }

  /** Returns once the headers are there. */
  static HttpResponse<InputStream> open(HttpRequest.Builder request) throws Exception {
    HttpResponse<InputStream> reply =
        HTTP.send(request.build(), HttpResponse.BodyHandlers.ofInputStream());
    assertThat(reply.statusCode()).isEqualTo(200);
    return reply;
  }

  static byte[] bytes(HttpRequest.Builder request) throws Exception {
    try (InputStream in = open(request).body()) {
      return in.readAllBytes();
    }
  }

  static List<String> lines(Http.Reply reply) {
    assertThat(reply.status()).as(reply.status() == 200 ? "" : reply.text()).isEqualTo(200);
    return reply.text().lines().toList();
  }

  static long commit(TestTable table, String ndjson) {
    return table.post("wait=true", ndjson).expect(200).path("commit_id").asLong();
  }

  static void execute(String sql, Object... arguments) {
    SharedStack.get().jdbi().useHandle(handle -> handle.execute(sql, arguments));
  }

  static long pins(TestTable table) {
    return table
        .stack()
        .jdbi()
        .withHandle(
            handle ->
                handle
                    .select("SELECT count(*) FROM pins WHERE table_id = ?", table.id())
                    .mapTo(long.class)
                    .one());
  }

  static void expireSnapshots(TestTable table) {
    table
        .iceberg()
        .expireSnapshots()
        .expireOlderThan(Long.MAX_VALUE)
        .cleanupLevel(ExpireSnapshots.CleanupLevel.NONE)
        .commit();
  }

  /** Has the job delete what nothing needs, as if the grace time had passed. */
  static void sweep(TestTable table) {
    expireSnapshots(table);
    table.stack().awaitCommit();
    table.maintain();
    execute(
        "UPDATE unreferenced_files SET since = now() - interval '1 hour' WHERE table_id = ?",
        table.id());
    table.maintain();
  }

  /** Oldest first. */
  static List<Path> dataFiles(TestTable table) throws IOException {
    try (CloseableIterable<FileScanTask> tasks = table.iceberg().newScan().planFiles()) {
      return Streams.stream(tasks)
          .map(FileScanTask::file)
          .sorted(Comparator.comparing(DataFile::dataSequenceNumber))
          .map(file -> SyncedFileIo.path(file.location()))
          .toList();
    }
  }
}
