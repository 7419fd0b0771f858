package dev.firn.system;

import static dev.firn.system.TestTable.rows;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.cli.stack.JobSupervisor;
import dev.firn.harness.SharedStack;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

/** Kafka deletes records, as a retention set by hand would. */
class ExpiredOffsetsIT {
  private static final String ACCEPT_LOSS = "/api/v1/log/accept-loss";

  private final SharedStack stack = SharedStack.get();
  private final JobSupervisor job = stack.embedded().job();
  private final TestTable table = TestTable.appendOnly();

  @Test
  void theJobStopsUntilAnAdministratorAcceptsTheLoss() throws Exception {
    table.write(batch(1), rows(10, 20, 0));
    assertThat(stack.http().post(ACCEPT_LOSS, "").expect(200).path("lost")).isEmpty();
    stack.stopJob();
    try {
      table.send(batch(2), rows(20, 30, 0));
      int partition = deleteAllOfTheStreamsPartition();
      table.send(batch(3), rows(30, 40, 0));

      for (Runnable start : List.<Runnable>of(job::start, job::startWithoutState)) {
        start.run();
        await().atMost(Duration.ofSeconds(60)).until(() -> job.fatalFailure().isPresent());
        assertThat(job.fatalFailure().orElseThrow())
            .startsWith("Kafka has deleted unpublished records: partition " + partition)
            .contains(ACCEPT_LOSS);
      }
      assertThat(stack.http().get("/api/v1/status").text()).contains("Kafka has deleted");
      assertThat(table.select("count(*)")).containsExactly(List.of(10L));

      JsonNode lost = stack.http().post(ACCEPT_LOSS, "").expect(200).path("lost");
      assertThat(lost.findValuesAsText("partition")).containsOnly(Integer.toString(partition));
      JsonNode audited = stack.http().get("/api/v1/audit?action=log.loss_accepted").expect(200);
      assertThat(audited.at("/events/0/details/lost")).isEqualTo(lost);
    } finally {
      stack.http().post(ACCEPT_LOSS, "");
      // From the checkpoint, whose offsets are gone too.
      stack.startJob();
    }

    JsonNode resent = table.post(batch(2) + "&wait=true", rows(20, 30, 0)).expect(200);
    assertThat(resent.path("duplicate").asBoolean()).isFalse();
    table.write(batch(3), rows(30, 40, 0));
    assertThat(table.select("count(*), count(DISTINCT id)")).containsExactly(List.of(30L, 30L));
  }

  private int deleteAllOfTheStreamsPartition() throws Exception {
    int partition =
        stack
            .jdbi()
            .withHandle(
                handle ->
                    handle
                        .select(
                            "SELECT log_partition FROM streams WHERE project = ?", table.project())
                        .mapTo(int.class)
                        .one());
    try (Admin kafka = Admin.create(Map.of("bootstrap.servers", stack.kafkaAddress()))) {
      kafka
          .deleteRecords(
              Map.of(
                  new TopicPartition(stack.topic(), partition), RecordsToDelete.beforeOffset(-1)))
          .all()
          .get();
    }
    return partition;
  }

  private static String batch(int sequence) {
    return "stream=s&sequence=" + sequence;
  }
}
