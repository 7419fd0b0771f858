package dev.firn.system;

import static dev.firn.core.error.ErrorCode.BATCH_CONFLICT;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.downPart;
import static dev.firn.system.Replies.race;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.firn.harness.Http;
import dev.firn.harness.Http.Reply;
import dev.firn.harness.SharedStack;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class StreamsIT {
  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();
  private final String base = "/api/v1/projects/" + project;

  @Test
  void aRepeatChangesNothingAndOtherContentConflicts() {
    refusal(http.get(base + "/streams/s"), NOT_FOUND);
    assertThat(duplicate(send("batch_id=a&sequence=1", 1), 202)).isFalse();
    assertThat(duplicate(send("sequence=2", 2), 202)).isFalse();

    assertThat(duplicate(send("sequence=1&wait=true", 1), 200)).isTrue();
    assertThat(values()).contains(1L);
    assertThat(duplicate(send("sequence=2&wait=true", 2), 200)).isTrue();
    assertThat(duplicate(send("batch_id=a&sequence=1", 1), 202)).isTrue();
    refusal(send("batch_id=a&sequence=1", 9), BATCH_CONFLICT);
    refusal(send("sequence=2", 9), BATCH_CONFLICT);

    send("sequence=3&wait=true", 3).expect(200);
    assertThat(values()).containsExactly(1L, 2L, 3L);
    assertStatus(3, 3L, "[]");
  }

  @Test
  void aStreamWithAnOddNameCanBeReadBack() {
    String name = "a%20b%3B%3F%23%2B%27%E9%9B%AA";
    http.post(base + "/tables/t/rows?sequence=7&stream=" + name, NDJSON, "{\"v\": 1}").expect(202);
    http.post(base + "/tables/t/rows?sequence=8", NDJSON, "{\"v\": 1}").expect(202);

    assertThat(http.get(base + "/streams/" + name).expect(200).path("accepted_sequence").asLong())
        .isEqualTo(7);
    assertThat(http.get(base + "/streams/@t").expect(200).path("accepted_sequence").asLong())
        .isEqualTo(8);
  }

  @Test
  void batchesWithNoIdentityAreAllKept() {
    send("", 1).expect(202);
    send("wait=true", 1).expect(200);

    assertThat(values()).containsExactly(1L, 1L);
  }

  @Test
  void ofRacingCopiesOneIsTheOriginal() throws Exception {
    List<Reply> replies = race(8, unused -> send("batch_id=a&wait=true", 1));

    assertThat(replies).filteredOn(reply -> !duplicate(reply, 200)).hasSize(1);
    assertThat(values()).containsExactly(1L);
  }

  @Test
  void ofRacingContentsOneWins() throws Exception {
    send("", -1).expect(202);
    List<Reply> replies = race(8, value -> send("batch_id=a&wait=true", value));

    List<Integer> statuses = replies.stream().map(Reply::status).toList();
    assertThat(statuses).containsOnly(200, 409).containsOnlyOnce(200);
    assertThat(values()).containsExactly(-1L, (long) statuses.indexOf(200));
  }

  @Test
  void aResendAfterALostAcknowledgementIsStoredOnce() {
    send("batch_id=a&wait=true", 1).expect(200);
    stack
        .jdbi()
        .useHandle(
            handle ->
                handle.execute("UPDATE receipts SET log_offset = NULL WHERE project = ?", project));

    refusal(send("batch_id=a", 2), BATCH_CONFLICT);
    send("batch_id=a&wait=true", 1).expect(200);

    assertThat(values()).containsExactly(1L);
  }

  @Test
  void anEarlyBatchWaitsForTheOneBeforeIt() {
    send("sequence=0&wait=true", 0).expect(200);
    send("sequence=2", 2).expect(202);
    http.post(base + "/tables/t/rows?stream=s&sequence=1", NDJSON, "").expect(202);

    send("sequence=2&wait=true", 2).expect(200);

    assertThat(values()).containsExactly(0L, 2L);
    assertStatus(2, 2L, "[]");
  }

  @Test
  void aGapTimesOutWithNoTrafficAndItsLateBatchIsStillStored() {
    send("sequence=1&wait=true", 1).expect(200);
    send("sequence=4", 4).expect(202);
    assertStatus(4, 1L, "[[2,3]]");

    await().atMost(Duration.ofSeconds(30)).until(() -> values().contains(4L));
    assertStatus(4, 1L, "[[2,3]]");

    send("sequence=3&wait=true", 3).expect(200);
    assertStatus(4, 1L, "[[2,2]]");
    send("sequence=2&wait=true", 2).expect(200);
    assertStatus(4, 4L, "[]");
    assertThat(values()).containsExactly(1L, 2L, 3L, 4L);
  }

  @Test
  void aStreamThatStartsLateHasNoCommittedSequence() {
    send("sequence=5000&wait=true", 1).expect(200);

    assertStatus(5000, null, "[[1,4999]]");
  }

  @Test
  void withKafkaDownNothingIsAcknowledgedAndARetryCountsOnce() throws Exception {
    send("sequence=1&wait=true", 1).expect(200);
    stack.stopKafka();
    try {
      assertThat(downPart(send("sequence=2", 2))).isEqualTo("kafka");
      await()
          .atMost(Duration.ofSeconds(20))
          .untilAsserted(() -> assertThat(downPart(http.get("/health"))).isEqualTo("kafka"));
      assertThat(downPart(send("sequence=3", -3))).isEqualTo("kafka");
      assertThat(duplicate(send("sequence=1", 1), 202)).isTrue();
      assertStatus(1, 1L, "[]");
    } finally {
      stack.startKafka();
    }

    send("sequence=2", 2).expect(202);
    send("sequence=3&wait=true", 3).expect(200);
    assertThat(values()).containsExactly(1L, 2L, 3L);
  }

  private Reply send(String query, long value) {
    String path = base + "/tables/t/rows?stream=s" + (query.isEmpty() ? "" : "&" + query);
    return http.post(path, NDJSON, "{\"v\": " + value + "}");
  }

  private static boolean duplicate(Reply reply, int status) {
    return reply.expect(status).required("duplicate").asBoolean();
  }

  private List<Object> values() {
    return http.sql("SELECT v FROM " + project + ".t ORDER BY v").stream()
        .map(row -> row.get(0))
        .toList();
  }

  private void assertStatus(long accepted, Long committed, String missing) {
    assertThat(http.get(base + "/streams/s").expect(200))
        .hasToString(
            "{\"accepted_sequence\":%d,\"committed_sequence\":%s,\"missing\":%s}"
                .formatted(accepted, committed, missing));
  }
}
