package dev.firn.system;

import static dev.firn.core.error.ErrorCode.CONFLICT;
import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.PERMISSION_DENIED;
import static dev.firn.core.error.ErrorCode.SOURCE_FAILED;
import static dev.firn.core.error.ErrorCode.TYPE_MISMATCH;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.refusal;
import static dev.firn.system.TestSource.MANY;
import static dev.firn.system.TestSource.csv;
import static dev.firn.system.TestSource.dying;
import static dev.firn.system.TestSource.pausing;
import static dev.firn.system.TestSource.status;
import static dev.firn.system.TestSource.whole;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ContributionsIT {
  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final TestTable table = TestTable.appendOnly();
  private final String project = table.project();
  private final OpenTransaction open = OpenTransaction.begin(http, project);
  private final CountDownLatch resume = new CountDownLatch(1);

  @AfterEach
  void freeTheSources() {
    resume.countDown();
  }

  @Test
  void everyKindOfContributionAppearsAtTheCommit() throws IOException {
    Path file = Files.writeString(stack.sourceDirectory().resolve(project + ".csv"), csv(20, 30));
    TestSource web = TestSource.of(whole(csv(30, 40)));
    assertThat(open.push("table=t", csv(0, 10)).expect(200).path("rows").asLong()).isEqualTo(10);
    long kept = open.push("table=t&async=true", csv(10, 20)).expect(202).path("id").asLong();
    long queued = open.queue("t", file.toUri().toString());
    Map<String, ?> how =
        Map.of("method", "POST", "headers", Map.of("X-Token", "hush"), "body", "hush=1");
    open.pull("table=t", web.url + "?token=hush", how).expect(200);

    open.awaitStatus(kept, "FINISHED");
    assertThat(open.awaitStatus(queued, "FINISHED").path("bytes").asLong())
        .isEqualTo(Files.size(file));
    TestSource.Request seen = web.requests.get(0);
    assertThat(List.of(seen.method(), seen.headers().getFirst("X-Token"), seen.body()))
        .containsExactly("POST", "hush", "hush=1");
    assertThat(http.get(open.path() + "/contributions").text())
        .contains(web.url)
        .doesNotContain("hush");
    stack.awaitCommit();
    assertHolds(0);

    JsonNode committed = open.act("commit").expect(200);
    assertHolds(40);
    assertThat(committed.at("/contributions/FINISHED").asLong()).isEqualTo(4);
    assertThat(open.act("commit").expect(200)).isEqualTo(committed);
    assertThat(
            http.get("/api/v1/projects/" + project + "/transactions?state=COMMITTED")
                .json()
                .path("transactions"))
        .containsExactly(committed);
    assertThat(refusal(open.push("table=t", csv(0, 1)), CONFLICT).at("/details/status").asText())
        .isEqualTo("CREATE_FAILED");
    refusal(open.act("abort"), CONFLICT);
    refusal(new OpenTransaction(http, stack.newProject(), open.id()).act("commit"), NOT_FOUND);
  }

  @Test
  void aSourceThatDiesHalfwayAndThenSucceedsLeavesEachRowOnce() {
    String rows = csv(0, MANY);
    TestSource source = TestSource.of(dying(rows, false), dying(rows, true), whole(rows));

    JsonNode finished = open.pull("table=t", source.url).expect(200);

    assertThat(finished.path("failed_retries"))
        .hasSize(2)
        .allMatch(retry -> retry.path("rows").asLong() > 0)
        .allMatch(retry -> retry.at("/error/code").asText().equals("SOURCE_FAILED"));
    open.act("commit").expect(200);
    assertHolds(MANY);
  }

  @Test
  void aFailedContributionLeavesNothingAndCanBeRetried() {
    TestSource source = TestSource.of(status(404), dying(csv(0, 10), false), whole(csv(0, 10)));
    JsonNode error = refusal(open.pull("table=t&max_retries=0", source.url), SOURCE_FAILED);
    assertThat(error.at("/details/http_error").asInt()).isEqualTo(404);
    long id = error.at("/details/contribution_id").asLong();
    open.act("contributions/" + id + "/retry?async=true").expect(202);
    open.awaitStatus(id, "READ_FAILED");
    assertThat(
            open.act("contributions/" + id + "/retry?async=false")
                .expect(200)
                .path("failed_retries"))
        .hasSize(2);
    refusal(open.act("contributions/" + id + "/retry"), CONFLICT);

    JsonNode bad = refusal(open.push("table=t", csv(10, MANY) + "oops,a,1\n"), TYPE_MISMATCH);
    assertThat(bad.at("/details/status").asText()).isEqualTo("LOAD_FAILED");
    open.act("commit").expect(200);
    assertHolds(10);
  }

  @Test
  void aResentContributionCountsOnce() throws Exception {
    String path = open.path() + "/contributions?table=t";
    new HalfSentBody(stack.url(), stack.adminKey(), path, "k", csv(0, 100)).close();
    await().until(() -> open.show().at("/contributions/READ_FAILED").asLong() == 1);

    List<JsonNode> replies =
        Replies.race(4, unused -> open.push("table=t", "k", csv(0, 100)).expect(200));

    assertThat(replies).filteredOn(reply -> !reply.path("replayed").asBoolean()).hasSize(1);
    refusal(open.push("table=t", "k", csv(1, 101)), CONFLICT);
    refusal(open.push("table=other", "k", csv(0, 100)), CONFLICT);
    open.act("commit").expect(200);
    assertThat(open.push("table=t", "k", csv(0, 100)).expect(200).path("replayed").asBoolean())
        .isTrue();
    assertHolds(100);
  }

  @Test
  void cancellingInEachPhase() {
    http.post("/api/v1/projects/" + project + "/source-settings", Map.of("max_running", 1))
        .expect(200);
    long finished = open.push("table=t", csv(0, 10)).expect(200).path("id").asLong();
    long loading = open.queue("t", TestSource.of(pausing(csv(10, MANY), resume)).url);
    TestSource never = TestSource.of(whole(csv(10, 20)));
    long queued = open.queue("t", never.url);
    open.awaitThat(loading, seen -> seen.path("rows").asLong() > 0);
    assertThat(message(open.act("commit"), CONFLICT)).contains("2 contributions in progress");

    assertThat(open.show(queued).path("started_at").isNull()).isTrue();
    assertThat(cancel(queued)).isEqualTo("CANCELLED");
    assertThat(cancel(loading)).isEqualTo("CANCELLED");

    TestSource silent = TestSource.of(exchange -> Uninterruptibles.awaitUninterruptibly(resume));
    long connecting = open.queue("t", silent.url);
    await().until(() -> !silent.requests.isEmpty());
    assertThat(cancel(connecting)).isEqualTo("CANCELLED");

    String failing = TestSource.of(status(500)).url;
    long retrying =
        open.pull("table=t&async=true&max_retries=10", failing).expect(202).path("id").asLong();
    open.awaitThat(retrying, seen -> !seen.path("failed_retries").isEmpty());
    assertThat(cancel(retrying)).isEqualTo("CANCELLED");
    assertThat(cancel(finished)).isEqualTo("FINISHED");

    resume.countDown();
    assertThat(never.requests).isEmpty();
    open.act("contributions/" + queued + "/retry").expect(202);
    open.awaitStatus(queued, "FINISHED");
    assertThat(open.act("commit").expect(200).at("/contributions/CANCELLED").asLong()).isEqualTo(3);
    assertHolds(20);
  }

  @Test
  void anAbortLeavesNoRowAndNoFile() throws IOException {
    http.post("/api/v1/projects/" + project + "/source-settings", Map.of("max_running", 1))
        .expect(200);
    open.push("table=t", csv(0, 10)).expect(200);
    long running = open.queue("t", TestSource.of(pausing(csv(10, MANY), resume)).url);
    long queued = open.push("table=t&async=true", csv(0, 10)).expect(202).path("id").asLong();
    open.awaitThat(running, seen -> seen.path("rows").asLong() > 0);
    stack.awaitCommit();
    assertThat(dataFiles()).isNotEmpty();
    open.push("table=t", csv(0, 10)).expect(200);

    assertThat(open.act("abort").expect(200).path("state").asText()).isEqualTo("ABORTED");

    assertThat(dataFiles()).isEmpty();
    assertThat(stack.warehouse().resolve("_contributions/" + open.id())).doesNotExist();
    assertHolds(0);
    open.awaitStatus(running, "LOAD_FAILED");
    open.awaitStatus(queued, "START_FAILED");
    open.act("abort").expect(200);
    refusal(open.act("commit"), CONFLICT);
  }

  @Test
  void anAbandonedTransactionIsAborted() {
    OpenTransaction brief = OpenTransaction.begin(http, project, Map.of("timeout_seconds", 1));
    await().until(() -> brief.show().path("state").asText().equals("ABORTED"));
    assertThat(message(brief.act("commit"), CONFLICT)).contains("timeout");
    assertThat(open.show().path("state").asText()).isEqualTo("OPEN");
  }

  @Test
  void aReaderNeverSeesOneTableWithoutTheOther() throws Exception {
    TestTable.create(stack, project, "u", List.of("id"));
    String both =
        "SELECT (SELECT count(*) FROM %s.t), (SELECT count(*) FROM %<s.u)".formatted(project);
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (int i = 0; i < 5; i++) {
                OpenTransaction next = OpenTransaction.begin(http, project);
                next.push("table=t", csv(i, i + 1)).expect(200);
                next.push("table=u", csv(i, i + 1)).expect(200);
                next.act("commit").expect(200);
              }
            });
    Set<Object> counts = new HashSet<>();
    while (!writer.isDone()) {
      List<Object> row = http.sql(both).get(0);
      assertThat(row.get(0)).isEqualTo(row.get(1));
      counts.add(row.get(0));
    }
    writer.get();
    assertThat(counts).hasSizeGreaterThan(1);
    assertThat(http.sql(both)).containsExactly(List.of(5L, 5L));
  }

  @Test
  void theLateWritesOfAReplicaThatLostItsLeaseAreIgnored() {
    TestSource source = TestSource.of(pausing(csv(0, MANY), resume), whole(csv(0, MANY)));
    long id = open.queue("t", source.url);
    open.awaitThat(id, seen -> seen.path("rows").asLong() > 0);

    stack
        .jdbi()
        .useHandle(
            handle ->
                handle.execute(
                    "UPDATE contributions SET lease_id = gen_random_uuid(), lease_expires_at ="
                        + " now() WHERE contribution_id = ?",
                    id));
    resume.countDown();

    assertThat(open.awaitStatus(id, "FINISHED").path("failed_retries")).hasSize(1);
    assertThat(source.requests).hasSize(2);
    open.act("commit").expect(200);
    assertHolds(MANY);
  }

  @Test
  void twoControlPlanesShareOneQueue(@TempDir Path temp) throws IOException {
    int workersOfBoth = 4 + 2;
    String site = "http://127.0.0.1:" + stack.sourceServer().getAddress().getPort();
    List<Long> ids = new ArrayList<>();
    try (Replica other =
        Replica.start(temp, "bulk: {queue_workers: 2, allowed_sources: ['" + site + "']}")) {
      List<TestSource> sources = new ArrayList<>();
      for (int i = 0; i < workersOfBoth; i++) {
        sources.add(TestSource.of(pausing(csv(i * 10L, i * 10L + 10), resume)));
        ids.add(open.queue("t", sources.get(i).url));
      }
      await().until(() -> sources.stream().allMatch(source -> source.requests.size() == 1));
      assertThat(open.through(other.http()).show().at("/contributions/IN_PROGRESS").asInt())
          .isEqualTo(workersOfBoth);
    }
    resume.countDown();

    assertThat(ids.stream().map(id -> open.awaitStatus(id, "FINISHED")).toList())
        .as("those taken over from the replica that stopped")
        .filteredOn(finished -> finished.path("failed_retries").size() == 1)
        .hasSize(2);
    open.act("commit").expect(200);
    assertHolds(workersOfBoth * 10L);
  }

  @Test
  void aSourceThatIsNotAllowedIsRefused(@TempDir Path outside) throws IOException {
    Path secret = Files.writeString(outside.resolve("secret.csv"), csv(0, 1));
    JsonNode error = refusal(open.pull("table=t", secret.toUri().toString()), PERMISSION_DENIED);
    assertThat(error.path("message").asText()).contains("--allow-source");
    assertThat(open.show(error.at("/details/contribution_id").asLong()).path("status").asText())
        .isEqualTo("CREATE_FAILED");
    refusal(open.push("table=t&mod=merge", csv(0, 1)), INVALID_ARGUMENT);
  }

  private String cancel(long id) {
    return open.act("contributions/" + id + "/cancel").expect(200).path("status").asText();
  }

  private List<Path> dataFiles() throws IOException {
    try (Stream<Path> files = Files.walk(stack.warehouse().resolve(project))) {
      return files.filter(file -> file.toString().endsWith(".parquet")).toList();
    }
  }

  private void assertHolds(long rows) {
    assertThat(table.select("count(*), count(DISTINCT id), coalesce(max(id) + 1, 0)"))
        .containsExactly(List.of(rows, rows, rows));
  }
}
