package dev.firn.system;

import static dev.firn.core.error.ErrorCode.GONE;
import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.core.error.ErrorCode.NOT_ACCEPTABLE;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.system.Exports.commit;
import static dev.firn.system.Exports.execute;
import static dev.firn.system.Exports.lines;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.refusal;
import static dev.firn.system.TestTable.row;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.luben.zstd.ZstdInputStream;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.InputStream;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;

/** Streamed exports, and reads of earlier commits. */
class ExportIT {
  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();

  @Test
  void givesTheLiveRowsInTheFormatAndCodingAskedFor() throws Exception {
    TestTable table = TestTable.keyedById();
    String path = Exports.path(table);
    assertThat(lines(http.get(path))).isEmpty();
    table.write("", row(1, "a", 1L) + row(2, "b", 2L) + row(3, "", null));
    table.write("op=delete", "{\"id\":2}");
    long last = commit(table, "{\"id\":1,\"tag\":\"NULL\",\"more\":-0.0}");
    assertThat(table.figure("delete_files")).isPositive();

    Http.Reply json = http.get(path);
    assertThat(lines(json))
        .containsExactly(
            "{\"id\":3,\"tag\":\"\",\"v\":null,\"more\":null}",
            "{\"id\":1,\"tag\":\"NULL\",\"v\":null,\"more\":-0.0}");
    assertThat(json.headers().firstValue("Content-Type")).contains(Replies.NDJSON);
    assertThat(json.headers().firstValueAsLong("Firn-Commit-Id").orElseThrow())
        .isGreaterThanOrEqualTo(last);
    assertThat(lines(http.send(http.request(path).header("Accept", "image/png, text/*;q=0.5"))))
        .containsExactly("id,tag,v,more", "3,\"\",,", "1,\"NULL\",,-0.0");
    for (String coding : List.of("gzip", "zstd")) {
      HttpResponse<InputStream> reply =
          Exports.open(http.request(path).header("Accept-Encoding", coding));
      assertThat(reply.headers().firstValue("Content-Encoding")).contains(coding);
      try (InputStream in =
          coding.equals("gzip")
              ? new GZIPInputStream(reply.body())
              : new ZstdInputStream(reply.body())) {
        assertThat(new String(in.readAllBytes(), UTF_8)).isEqualTo(json.text());
      }
    }

    String all = Exports.project(table) + "/export";
    assertThat(
            refusal(http.send(http.request(path).header("Accept", "image/png")), NOT_ACCEPTABLE)
                .at("/details/supported"))
        .hasSize(4);
    assertThat(message(http.send(http.request(all).header("Accept", "text/csv")), NOT_ACCEPTABLE))
        .contains("name a table");
    refusal(http.get(all + "?table=other"), NOT_FOUND);
    refusal(http.get(path + "&branch=other"), NOT_FOUND);
    refusal(http.get(path + "&at=999999999"), NOT_FOUND);
    for (String bad :
        List.of("at=x", "at=-1", "commit=1", "table=t", "escape_formulas=true", "branch=a/b")) {
      refusal(http.get(path + "&" + bad), INVALID_ARGUMENT);
    }
  }

  @Test
  void readsTheTablesThatAProjectHadAtACommit() {
    TestTable kept = TestTable.appendOnly();
    TestTable dropped = TestTable.create(stack, kept.project(), "u", List.of());
    long first = commit(dropped, row(9, "u", 0L));
    long second = commit(kept, row(1, "a", 0L));
    long third = commit(kept, "{\"id\":2,\"later\":true}");
    UUID droppedId = dropped.id();
    http.delete(dropped.path()).expect(204);
    long fourth =
        commit(TestTable.create(stack, kept.project(), "u", List.of()), row(8, "new", 0L));
    TestTable.create(stack, kept.project(), "w", List.of());

    String project = Exports.project(kept);
    String old = "{\"table\":\"u\",\"data\":{\"id\":9,\"tag\":\"u\",\"v\":0}}";
    assertThat(lines(http.get(project + "/export?at=" + first))).containsExactly(old);
    Http.Reply reply = http.get(project + "/export?at=" + second);
    assertThat(lines(reply))
        .containsExactly("{\"table\":\"t\",\"data\":{\"id\":1,\"tag\":\"a\",\"v\":0}}", old);
    assertThat(reply.headers().firstValueAsLong("Firn-Commit-Id")).hasValue(second);
    assertThat(lines(http.get(project + "/export"))).hasSize(3).doesNotContain(old);
    refusal(http.get(project + "/export?table=w&at=" + second), NOT_FOUND);

    String query = "SELECT t.id, u.id FROM %1$s.t, %1$s.u".formatted(kept.project());
    JsonNode answer = http.post("/api/v1/sql", Map.of("sql", query, "at", second)).expect(200);
    assertThat(answer.path("rows")).hasToString("[[1,9]]");
    assertThat(answer.path("commit_id").asLong()).isEqualTo(second);

    assertThat(commits(project + "/commits")).containsExactly(fourth, third, second, first);
    assertThat(commits(project + "/commits?table=t&limit=1&before=" + third))
        .containsExactly(second);
    refusal(http.get(project + "/commits?limit=1001"), INVALID_ARGUMENT);

    // As the sweep leaves it once the dropped table's files are gone.
    execute("DELETE FROM tables WHERE table_id = ?", droppedId);
    assertThat(message(http.get(project + "/export?at=" + second), GONE)).contains(".u ");
    assertThat(lines(http.get(project + "/export?table=t&at=" + second))).hasSize(1);
    assertThat(lines(http.get(project + "/export?at=" + fourth))).hasSize(3);
  }

  @Test
  void anOldCommitIsReadOnlyWhileItsFilesAreSafe() {
    TestTable table = TestTable.appendOnly();
    String at = Exports.path(table) + "&at=";
    long first = commit(table, row(1, "a", 0L));
    long second = commit(table, row(2, "a", 0L));
    long third = commit(table, row(3, "a", 0L));
    age(second, "11 minutes");
    assertThat(lines(http.get(at + first))).as("its snapshot is in the metadata").hasSize(1);

    Exports.expireSnapshots(table);
    refusal(http.get(at + first), GONE);
    refusal(
        http.post("/api/v1/sql", Map.of("sql", "FROM " + table.project() + ".t", "at", first)),
        GONE);
    assertThat(lines(http.get(at + second))).as("superseded a moment ago").hasSize(2);

    age(first, "2 days");
    age(second, "2 days");
    TestTable.appendOnly().maintain();
    assertThat(commits(Exports.project(table) + "/commits")).containsExactly(third, second);
    assertThat(lines(http.get(at + second)))
        .as("an old commit that was current until now")
        .hasSize(2);
    refusal(http.get(at + first), GONE);
    refusal(http.get(Exports.project(table) + "/export?at=" + first), GONE);
  }

  private static void age(long commit, String age) {
    execute(
        "UPDATE commits SET committed_at = now() - ?::interval WHERE commit_id = ?", age, commit);
    execute(
        "UPDATE tables SET created_at = now() - interval '3 days' WHERE table_id IN"
            + " (SELECT table_id FROM commit_tables WHERE commit_id = ?)",
        commit);
  }

  private List<Long> commits(String path) {
    return http.get(path).expect(200).findValues("commit_id").stream()
        .map(JsonNode::asLong)
        .toList();
  }
}
