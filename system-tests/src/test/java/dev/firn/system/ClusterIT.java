package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.cluster.Checkout;
import dev.firn.cluster.Cluster;
import dev.firn.cluster.JobJars;
import dev.firn.faults.Fault;
import dev.firn.faults.FaultRun;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer.OrderAnnotation;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * One real cluster, under the fault test's workload of rows, deletes, runs, loads and transactions.
 * The logs are in {@code target/cluster/logs}.
 */
@Isolated
@Order(Integer.MAX_VALUE)
@TestMethodOrder(OrderAnnotation.class)
class ClusterIT {
  private static final String SHOP = "/api/v1/projects/shop";

  private static Cluster cluster;
  private static FaultRun run;

  private int earlierFindings;

  @BeforeAll
  static void start() throws Exception {
    // This class runs last, and even an idle stack would slow its many JVMs.
    SharedStack.close();
    cluster = Cluster.start(new Checkout(Path.of("..")), Path.of("target", "cluster"));
  }

  @AfterAll
  static void stop() throws IOException {
    if (run != null) {
      run.close();
    }
    if (cluster != null) {
      cluster.close();
    }
  }

  /** Starts the workload, unless an earlier test has. */
  private void underWorkload() {
    if (run == null) {
      run = new FaultRun(cluster, 1, System.out::println);
    }
    earlierFindings = run.findings().size();
  }

  @Test
  @Order(1)
  void loadsMaintenanceSqlAndExportsWorkAcrossReplicas(@TempDir Path temp) throws Exception {
    Http one = cluster.controlPlanes().get(0);
    Http other = cluster.controlPlanes().get(1);
    one.post(SHOP + "/load?table=stock&key=id", "text/csv", "id,n\n1,10\n2,20\n3,30\n").expect(200);
    other.post(SHOP + "/load?table=stock&mode=merge", "text/csv", "id,n\n2,21\n").expect(200);
    assertThat(one.get(SHOP + "/tables/stock").json().path("delete_files").asInt()).isOne();
    one.post(SHOP + "/tables/stock/maintenance", "").expect(200);
    String export =
        SHOP
            + "/exports/"
            + one.post(SHOP + "/exports", Map.of("format", "csv")).expect(202).path("id").asText();

    JsonNode table = other.get(SHOP + "/tables/stock").expect(200);
    assertThat(table.path("metadata_location").asText()).startsWith("s3://");
    assertThat(table.path("data_files").asInt()).isOne();
    assertThat(table.path("delete_files").asInt()).isZero();
    String csv = "id,n\n1,10\n2,21\n3,30\n";
    assertThat(firn(temp, "sql", "--format=csv", "FROM shop.stock ORDER BY id")).isEqualTo(csv);
    assertThat(firn(temp, "export", "shop.stock", "--format=csv")).isEqualTo(csv);
    patiently().until(() -> other.get(export).json().path("state").asText().equals("completed"));
    URI part = URI.create(other.get(export).json().at("/parts/0/url").asText());
    assertThat(new Http(part, null).get("").text()).isEqualTo(csv);
  }

  @Test
  @Order(2)
  void addedPartitionsARescaleAndEveryKindOfFaultLoseNothingAndKeepOrder() throws Exception {
    underWorkload();
    patiently().until(() -> committedStreamsFromPartition(0) > 0);
    cluster.growLogTo(4);
    patiently().until(() -> committedStreamsFromPartition(2) > 0);

    String job = "/jobs/" + cluster.flink().rescale(3);

    patiently()
        .until(() -> cluster.flink().get(job + "/checkpoints").at("/counts/completed").asInt() > 3);
    JsonNode restored = cluster.flink().get(job + "/checkpoints").at("/latest/restored");
    assertThat(restored.path("external_path").asText()).startsWith("s3://firn/flink/savepoints/");
    assertThat(cluster.flink().get(job).path("vertices"))
        .filteredOn(vertex -> !vertex.path("name").asText().contains("metric"))
        .isNotEmpty()
        .allMatch(vertex -> vertex.path("parallelism").asInt() == 3);

    // The check after the faults covers all that was sent from the start.
    run.inject(Fault.values().length, Fault.values().length);

    assertThat(newFindings()).isEmpty();
    assertThat(run.injected()).containsExactlyInAnyOrder(Fault.values());
  }

  @Test
  @Order(3)
  void theCheckerCatchesABuildWithoutDeduplication() {
    underWorkload();
    cluster.flink().submit(JobJars.WITHOUT_DEDUPLICATION);

    patiently()
        .untilAsserted(() -> assertThat(newFindings()).anyMatch(it -> it.contains("Doubled")));
  }

  private List<String> newFindings() {
    return run.findings().stream().skip(earlierFindings).toList();
  }

  private static long committedStreamsFromPartition(int first) {
    return cluster
        .jdbi()
        .withHandle(
            handle ->
                handle
                    .select(
                        "SELECT count(*) FROM streams JOIN stream_commits USING (project, stream)"
                            + " WHERE log_partition >= ?",
                        first)
                    .mapTo(long.class)
                    .one());
  }

  private static String firn(Path temp, String... arguments) throws Exception {
    Path output = temp.resolve("output");
    ProcessBuilder command =
        FirnProcess.command(
                List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"), List.of(arguments))
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    command.environment().put("FIRN_URL", cluster.urls().get(1).toString());
    command.environment().put("FIRN_API_KEY", cluster.adminKey());
    assertThat(command.start().waitFor(2, TimeUnit.MINUTES)).isTrue();
    return Files.readString(output);
  }

  private static ConditionFactory patiently() {
    return await().atMost(FaultRun.PATIENCE).pollInterval(Duration.ofMillis(300));
  }
}
