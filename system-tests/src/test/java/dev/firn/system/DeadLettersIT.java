package dev.firn.system;

import static dev.firn.core.error.ErrorCode.CONFLICT;
import static dev.firn.core.error.ErrorCode.DEAD_LETTERED;
import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.PERMISSION_DENIED;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.race;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.junit.jupiter.api.Test;

class DeadLettersIT {
  private static final String ALL = "/api/v1/dead-letters";
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();
  private final String letters = "/api/v1/projects/" + project + "/dead-letters";

  @Test
  void racingAndRepeatedReplaysWriteTheRowsOnceUnderAChangedSchema() throws Exception {
    TestTable table = TestTable.create(stack, project, "t", List.of());
    String id = bury(table, TestTable.rows(0, 2, 0)).get(0);
    table.write("", "{\"id\": 9, \"added\": true}");

    List<JsonNode> replies = race(6, unused -> replay(id, "").expect(202));

    assertThat(replies).filteredOn(reply -> !reply.path("duplicate").asBoolean()).hasSize(1);
    assertThat(replay(id, "?wait=true").expect(200).path("commit_id").asLong()).isPositive();
    assertThat(table.select("id")).containsExactly(List.of(0L), List.of(1L), List.of(9L));
    assertThat(http.get(letters).expect(200).path("count").asInt()).isZero();
    refusal(http.delete(letters + "/" + id), CONFLICT);
    assertThat(
            http.get("/api/v1/audit?action=dead_letter.replayed&project=" + project)
                .expect(200)
                .path("events"))
        .hasSize(1);
  }

  @Test
  void aReplayThatWasCutOffIsFinishedOnce() throws Exception {
    TestTable table = TestTable.create(stack, project, "t", List.of());
    List<String> ids = bury(table, TestTable.rows(0, 1, 0), TestTable.rows(1, 2, 0));
    replay(ids.get(0), "").expect(202);

    // As if one replica had died just after its append, and another just before.
    execute("DELETE FROM receipts WHERE project = ?");
    execute("DELETE FROM streams WHERE project = ?");
    execute(
        "UPDATE dead_letters SET replay_begun = true, resolution = NULL, resolved_at = NULL WHERE"
            + " project = ?");

    assertThat(replay(ids.get(0), "?wait=true").expect(200).path("duplicate").asBoolean()).isTrue();
    assertThat(replay(ids.get(1), "?wait=true").expect(200).path("duplicate").asBoolean())
        .isFalse();
    assertThat(table.select("id")).containsExactly(List.of(0L), List.of(1L));
  }

  @Test
  void theCommandReplaysOldestFirstAndAsNewWrites() throws Exception {
    TestTable table = TestTable.create(stack, project, "t", List.of("id"));
    List<String> ids = bury(table, TestTable.rows(0, 2, 1), TestTable.rows(1, 2, 2));
    table.write("", TestTable.rows(0, 3, 3));

    assertThat(Operator.firn("dead-letters", "--project", project).out())
        .contains(ids)
        .contains(project + ".t", "Cannot use table", "(2 of 2)");
    Operator.Run replay = Operator.firn("dead-letters", "replay", "--all", "--project", project);

    assertThat(replay.out().lines())
        .as(replay.err())
        .containsExactly(ids.get(0) + ": replayed", ids.get(1) + ": replayed");
    assertThat(table.select("id, v"))
        .containsExactly(List.of(0L, 1L), List.of(1L, 2L), List.of(2L, 3L));
  }

  @Test
  void aReplayThatFailsAgainBecomesANewLetter() throws Exception {
    TestTable table = TestTable.create(stack, project, "t", List.of());
    String first = bury(table, TestTable.rows(0, 1, 0)).get(0);
    Files.createFile(dataOf(table));

    refusal(replay(first, "?wait=true"), DEAD_LETTERED);
    refusal(replay(first, "?wait=true"), DEAD_LETTERED);
    Files.delete(dataOf(table));

    assertThat(openIds()).hasSize(1).doesNotContain(first);
    replay(openIds().get(0), "?wait=true").expect(200);
    assertThat(table.select("id")).containsExactly(List.of(0L));
  }

  @Test
  void aLetterIsItsProjectsAloneAndCanOnlyBeDiscardedOnceItsTableIsGone() throws Exception {
    TestTable table = TestTable.create(stack, project, "t", List.of());
    String id = bury(table, TestTable.rows(0, 1, 0)).get(0);
    Path bytes =
        SyncedFileIo.path(
            http.get(letters).expect(200).at("/dead_letters/0/record_location").asText());
    String elsewhere = "/api/v1/projects/" + stack.newProject() + "/dead-letters/" + id;

    refusal(http.post(elsewhere + "/replay", ""), NOT_FOUND);
    refusal(http.delete(elsewhere), NOT_FOUND);
    refusal(replay("1-99999999999999999999", ""), NOT_FOUND);
    refusal(replay(id, "?wait=maybe"), INVALID_ARGUMENT);
    refusal(
        Operator.keyFor(http, project, "read", "write").delete(letters + "/" + id),
        PERMISSION_DENIED);
    http.delete(table.path()).expect(204);
    TestTable.create(stack, project, "t", List.of());
    assertThat(message(replay(id, ""), CONFLICT)).contains("was dropped");

    assertThat(bytes).exists();
    http.delete(letters + "/" + id).expect(204);
    http.delete(letters + "/" + id).expect(204);
    assertThat(bytes).doesNotExist();
    assertThat(message(replay(id, ""), CONFLICT)).contains("discarded");
  }

  @Test
  void aPartOfATransactionIsNotReplayed() throws Exception {
    TestTable table = TestTable.create(stack, project, "t", List.of());
    Files.createFile(dataOf(table));
    refusal(
        http.post("/api/v1/projects/" + project + "/load?table=t", NDJSON, TestTable.rows(0, 1, 0)),
        DEAD_LETTERED);

    assertThat(message(replay(openIds().get(0), ""), CONFLICT)).contains("transaction");
  }

  @Test
  void aRecordOfNoProjectIsTheAdministrators() throws Exception {
    String id;
    try (KafkaProducer<byte[], byte[]> producer =
        new KafkaProducer<>(
            Map.of("bootstrap.servers", stack.kafkaAddress()),
            new ByteArraySerializer(),
            new ByteArraySerializer())) {
      id =
          "0-"
              + producer
                  .send(new ProducerRecord<>(stack.topic(), 0, null, new byte[] {77}))
                  .get()
                  .offset();
    }
    await()
        .atMost(PATIENCE)
        .until(() -> http.get(ALL).expect(200).findValuesAsText("id").contains(id));

    Operator.Run replay = Operator.firn("dead-letters", "replay", id);
    assertThat(replay.status()).isOne();
    assertThat(replay.out()).contains("unknown format version 77");
    http.delete(ALL + "/" + id).expect(204);
    assertThat(http.get(ALL).expect(200).findValuesAsText("id")).doesNotContain(id);
  }

  /** Sends batches while the table takes no files, mends it, and gives the letters oldest first. */
  private List<String> bury(TestTable table, String... batches) throws IOException {
    Files.createFile(dataOf(table));
    for (String rows : batches) {
      table.send("", rows);
    }
    List<String> ids =
        await().atMost(PATIENCE).until(this::openIds, seen -> seen.size() == batches.length);
    Files.delete(dataOf(table));
    return ids;
  }

  private static Path dataOf(TestTable table) {
    return SyncedFileIo.path(table.iceberg().location()).resolve("data");
  }

  private List<String> openIds() {
    return http.get(letters + "?order=oldest").expect(200).findValuesAsText("id");
  }

  private Http.Reply replay(String id, String query) {
    return http.post(letters + "/" + id + "/replay" + query, "");
  }

  private void execute(String sql) {
    stack.jdbi().useHandle(handle -> handle.execute(sql, project));
  }
}
