package dev.firn.system;

import static dev.firn.core.error.ErrorCode.UNAVAILABLE;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.message;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HousekeepingIT {
  private static final String CONFIG = "housekeeping_interval: 100ms";

  @TempDir private Path directory;

  @Test
  void receiptsAndStreamsAgeByTheJobsTimeNotTheClock() throws IOException {
    try (JoblessPlane plane = new JoblessPlane("expiry", directory, CONFIG)) {
      send(plane, "stream=s&batch_id=old").expect(202);
      send(plane, "stream=s&batch_id=recent").expect(202);
      send(plane, "stream=s&sequence=1").expect(202);
      send(plane, "stream=idle").expect(202);
      plane.execute(
          "UPDATE receipts SET received_at = now() - interval '25 h' WHERE identity <> 'brecent'");
      plane.execute(
          "UPDATE receipts SET received_at = now() - interval '23 h' WHERE identity = 'brecent'");
      plane.execute(
          "INSERT INTO receipts (project, stream, identity, content_hash, received_at) SELECT 'p',"
              + " 's', n, 0, now() - interval '4 days' FROM generate_series(1, 12000) n");
      plane.execute(
          "UPDATE streams SET used_at = now() - interval '31 days' WHERE stream = 'idle'");
      plane.execute(
          "INSERT INTO stream_commits"
              + " SELECT project, stream, '{[1,2)}', now() - interval '31 days' FROM streams");

      plane.settle("{}", Instant.now().minus(Duration.ofDays(2)));
      await().until(() -> plane.number("SELECT count(*) FROM receipts") <= 3);
      assertThat(column(plane, "identity FROM receipts")).containsExactly("bold", "brecent", "s1");
      assertThat(column(plane, "stream FROM streams")).containsExactly("idle", "s");

      plane.settle("{}", Instant.now());
      await().until(() -> column(plane, "stream FROM stream_commits").equals(List.of("s")));
      assertThat(column(plane, "identity FROM receipts")).containsExactly("brecent");
      assertThat(column(plane, "stream FROM streams")).containsExactly("s");
      assertThat(send(plane, "stream=s&sequence=1").expect(202).path("duplicate").asBoolean())
          .isTrue();
    }
  }

  @Test
  void theLogKeepsWhatIsUnsettledOrInsideTheWindow() throws Exception {
    writeRecordsAged("trimmed", 3_000, 2_900, 2_800, 1_510, 1_490, 60);
    try (JoblessPlane plane = new JoblessPlane("trimmed", directory, CONFIG)) {
      plane.settle("{[0,2),[3,6)}", Instant.now());
      await().until(() -> offset(plane, 0, OffsetSpec.earliest()) > 0);
      assertThat(offset(plane, 0, OffsetSpec.earliest())).isEqualTo(2);

      plane.settle("{[0,6)}", Instant.now());
      await().until(() -> offset(plane, 0, OffsetSpec.earliest()) > 2);
      assertThat(offset(plane, 0, OffsetSpec.earliest())).isEqualTo(4);
    }
  }

  @Test
  void addedPartitionsGetTicksAndAReplacedTopicGetsNoWrites() throws Exception {
    try (JoblessPlane plane = new JoblessPlane("replaced", directory, CONFIG)) {
      send(plane, "stream=pinned&sequence=1").expect(202);
      plane.kafka.createPartitions(Map.of(plane.name, NewPartitions.increaseTo(5))).all().get();
      await()
          .atMost(Duration.ofSeconds(30))
          .ignoreExceptions()
          .until(() -> offset(plane, 4, OffsetSpec.latest()) > 0);
      send(plane, "stream=pinned&sequence=2").expect(202);
      assertThat(plane.number("SELECT max(log_partition) FROM receipts")).isZero();

      plane.execute("UPDATE ledger_head SET log_id = 'an earlier topic'");

      await()
          .untilAsserted(
              () -> assertThat(message(send(plane, ""), UNAVAILABLE)).contains("an earlier topic"));
      assertThat(message(plane.http.get("/health"), UNAVAILABLE)).contains("an earlier topic");
    }
  }

  @Test
  void aReplayThatArrivedIsClosedAndOnlyResolvedLettersExpire() throws IOException {
    try (JoblessPlane plane = new JoblessPlane("buried", directory, CONFIG)) {
      Path bytes = Files.createFile(directory.resolve("record"));
      plane.execute(
          """
          INSERT INTO dead_letters (log_partition, log_offset, project, reason, record_location,
              created_at, replay_begun, resolution, resolved_at)
          VALUES (0, 1, 'p', 'open', '', 'epoch', false, NULL, NULL),
              (0, 2, 'p', 'arrived', '', 'epoch', true, NULL, NULL),
              (0, 3, 'p', 'unsent', '', 'epoch', true, NULL, NULL),
              (0, 4, 'p', 'old', ?, 'epoch', true, 'REPLAYED', now() - interval '25 h')
          """,
          bytes.toString());
      plane.execute("INSERT INTO stream_commits VALUES ('p', '@replay:0-2-0', '{[1,2)}')");
      plane.settle("{}", Instant.now());

      await()
          .untilAsserted(
              () ->
                  assertThat(column(plane, "concat(reason, ' ', resolution) FROM dead_letters"))
                      .containsExactly("arrived REPLAYED", "open ", "unsent "));
      assertThat(bytes).doesNotExist();
    }
  }

  @Test
  void auditEventsGoAfterTheirRetention() throws IOException {
    try (JoblessPlane plane =
        new JoblessPlane("audited", directory, CONFIG + "\naudit_retention: 30d")) {
      plane.execute(
          "INSERT INTO audit_events (happened_at, actor, action, projects, subject, details) SELECT"
              + " now() - make_interval(days => age), 'a', 'b', '{p}', age, '{}' FROM unnest('{29,"
              + " 31}'::int[]) age");

      await().until(() -> column(plane, "subject FROM audit_events").equals(List.of("29")));
    }
  }

  private static Http.Reply send(JoblessPlane plane, String query) {
    return plane.http.post("/api/v1/projects/p/tables/t/rows?" + query, NDJSON, "{\"v\": 1}");
  }

  private static List<String> column(JoblessPlane plane, String source) {
    return plane.jdbi.withHandle(
        handle -> handle.select("SELECT " + source + " ORDER BY 1").mapTo(String.class).list());
  }

  private static long offset(JoblessPlane plane, int partition, OffsetSpec spec)
      throws ExecutionException, InterruptedException {
    TopicPartition key = new TopicPartition(plane.name, partition);
    return plane.kafka.listOffsets(Map.of(key, spec)).partitionResult(key).get().offset();
  }

  private static void writeRecordsAged(String topic, int... minutes) throws Exception {
    Map<String, Object> kafka = Map.of("bootstrap.servers", SharedStack.get().kafkaAddress());
    try (Admin admin = Admin.create(kafka);
        Producer<String, String> producer =
            new KafkaProducer<>(kafka, new StringSerializer(), new StringSerializer())) {
      NewTopic definition = new NewTopic(topic, 1, (short) 1).configs(Map.of("retention.ms", "-1"));
      admin.createTopics(List.of(definition)).all().get();
      for (int age : minutes) {
        long time = Instant.now().minus(Duration.ofMinutes(age)).toEpochMilli();
        producer.send(new ProducerRecord<>(topic, 0, time, null, "old")).get();
      }
    }
  }
}
