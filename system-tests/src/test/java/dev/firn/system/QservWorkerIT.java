package dev.firn.system;

import static dev.firn.system.Qserv.assertHas;
import static dev.firn.system.Qserv.json;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class QservWorkerIT {
  private final Http http = SharedStack.get().http();
  private final Qserv qserv = Qserv.create().register();
  private final QservSources sources = new QservSources();
  private final long id = qserv.begin();
  private final String note = Qserv.target(id, "Note", 0, 0);

  @AfterEach
  void releaseHeldSources() {
    sources.release();
  }

  @Test
  void allSevenStatusesOccurAndOnlyFinishedRowsAreCommitted(@TempDir Path elsewhere)
      throws IOException {
    qserv.ok("PUT /ingest/config", "ASYNC_PROC_LIMIT: 1");
    String file = from(sources.file("1\tone\n"));
    JsonNode running = queue(from(sources.held("2\ttwo\n")));
    await().until(() -> qserv.status(running).path("start_time").asLong() > 0);
    JsonNode waiting = queue(file);
    JsonNode cancelled = qserv.ok("DELETE /ingest/file-async/" + queue(file).path("id"), "");

    assertHas(qserv.status(waiting), "status: 'IN_PROGRESS', start_time: 0, retry_allowed: 0");
    assertHas(cancelled.path("contrib"), "status: 'CANCELLED', retry_allowed: 1");
    assertHas(
        qserv
            .refused("POST /ingest/file-async", note + from(elsewhere.toUri().toString()), "allow")
            .path("contrib"),
        "status: 'CREATE_FAILED', retry_allowed: 0");
    assertHas(
        failed(note + file + ", fields_terminated_by: '::'", "one byte"),
        "status: 'CREATE_FAILED'");
    assertHas(
        failed(Qserv.target(id, "Star", 7310, 0) + file, "not allocated"),
        "status: 'START_FAILED', retry_allowed: 1, read_time: 0");
    assertHas(
        qserv
            .refused("POST /ingest/data", note + ", rows: [[3, 'a'], [4]]", "Row 2 has 1")
            .path("contrib"),
        "status: 'START_FAILED', retry_allowed: 1");
    JsonNode unread =
        qserv.refused(
            "POST /ingest/file",
            note + ", num_retries: 0" + from(sources.file("") + ".absent"),
            "no such file");
    assertHas(unread, "error_ext: {retry_allowed: 1, http_error: 0, system_error: 2}");
    assertHas(unread.path("contrib"), "status: 'READ_FAILED', max_retries: 0, load_time: 0");
    assertHas(
        failed(
            note + ", fields_enclosed_by: '\"'" + from(sources.file("5\ta\n6\t\"b\n")),
            "never closes"),
        "status: 'LOAD_FAILED', retry_allowed: 0, num_rows: 1, num_rows_loaded: 0");
    JsonNode finished = qserv.ok("POST /ingest/file", note + file).path("contrib");
    assertThat(
            qserv
                .refused(
                    "POST /ingest/file", Qserv.target(id, "Absent", 0, 0) + file, "no such table")
                .has("contrib"))
        .isFalse();
    assertHas(
        qserv.summary(id),
        """
        num_rows: 1, num_files_by_status: {IN_PROGRESS: 2, CREATE_FAILED: 2, START_FAILED: 2,
          READ_FAILED: 1, LOAD_FAILED: 1, CANCELLED: 1, FINISHED: 1}
        """);
    assertThat(qserv.ok("GET /ingest/file-async/trans/" + id, "").path("contribs")).hasSize(4);
    assertThat(
            qserv
                .transactionIn(
                    qserv.ok(
                        "GET /ingest/trans/"
                            + id
                            + "?contrib=1&contrib_long=1&contrib_status=FINISHED&table=Note",
                        ""))
                .at("/contrib/files"))
        .containsExactly(finished);
    assertThat(
            qserv.ok("GET /ingest/trans/contrib/" + finished.path("id"), "").path("contribution"))
        .isEqualTo(finished);
    assertThat(qserv.ok("DELETE /ingest/file-async/" + finished.path("id"), "").path("contrib"))
        .isEqualTo(finished);
    qserv.refused("PUT /ingest/file/" + finished.path("id"), "", "only READ_FAILED");

    qserv.commit(id);

    assertHas(qserv.status(running), "status: 'LOAD_FAILED', retry_allowed: 0");
    assertHas(qserv.status(waiting), "status: 'START_FAILED', retry_allowed: 0");
    assertThat(ids()).containsExactly(1L);
  }

  @Test
  void aSourceThatFailsIsRetriedAndEachRowCountsOnce() {
    String url = sources.flaky("1\ta\n2\tb\n", 404, QservSources.CUT_SHORT, 503);
    String request = ", http_method: 'POST', http_data: 'q=1', http_headers: ['X-Token: t']";
    JsonNode reply = qserv.refused("POST /ingest/file", note + request + from(url), "Cannot read");
    JsonNode first = reply.path("contrib");

    assertHas(
        first,
        "status: 'READ_FAILED', max_retries: 1, num_failed_retries: 1, num_bytes: 4, num_rows: 1");
    assertHas(first.at("/failed_retries/0"), "http_error: 404, num_bytes: 0");
    assertHas(
        qserv.refused("PUT /ingest/file/" + first.path("id"), "", "503"),
        "error_ext: {retry_allowed: 1, http_error: 503, system_error: 0}");
    qserv.ok("PUT /ingest/file-async/" + first.path("id"), "");
    assertHas(
        qserv.awaitEnd(first),
        "status: 'FINISHED', async: 1, error: '', num_failed_retries: 3, num_rows_loaded: 2"
            + request);
    assertThat(sources.requests()).hasSize(4).containsOnly("POST t q=1");
    assertHas(qserv.summary(id), "num_failed_retries: 3");
    qserv.commit(id);
    assertThat(ids()).containsExactly(1L, 2L);
  }

  @Test
  void cancellingATransactionsQueueStopsWhatRunsAndWhatWaits() {
    qserv.ok("PUT /ingest/config", "ASYNC_PROC_LIMIT: 1");
    String held = from(sources.held("1\ta\n"));
    queue(held);
    queue(held);
    await().until(() -> !sources.requests().isEmpty());

    JsonNode all = qserv.ok("DELETE /ingest/file-async/trans/" + id, "").path("contribs");
    sources.release();

    assertThat(all.findValuesAsText("status")).containsExactly("CANCELLED", "CANCELLED");
    assertHas(qserv.awaitEnd(queue(from(sources.served("2\tb\n")))), "status: 'FINISHED'");
    qserv.commit(id);
    assertThat(ids()).containsExactly(2L);
  }

  @Test
  void anUploadOverTheLimitOnBodiesStreamsThrough() {
    byte[] file = ("1\t" + "x".repeat(997) + "\n").repeat(70_000).getBytes(ISO_8859_1);

    assertHas(
        Qserv.succeeded(qserv.upload(json(note), file)).path("contrib"),
        "num_bytes: 70000000, num_rows_loaded: 70000");
    qserv.commit(id);
    assertThat(
            http.sqlLong(
                "SELECT count(*) FROM " + qserv.database + ".Note WHERE length(body) = 997"))
        .isEqualTo(70_000);
  }

  private static String from(String url) {
    return ", url: '" + url + "'";
  }

  private JsonNode queue(String source) {
    return qserv.ok("POST /ingest/file-async", note + source).path("contrib");
  }

  private JsonNode failed(String request, String reason) {
    return qserv.refused("POST /ingest/file", request, reason).path("contrib");
  }

  private List<Long> ids() {
    return http.sql("SELECT id FROM " + qserv.database + ".Note ORDER BY id").stream()
        .map(row -> Long.valueOf(String.valueOf(row.get(0))))
        .toList();
  }
}
