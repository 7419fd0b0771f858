package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.firn.cli.stack.JobSupervisor;
import dev.firn.core.ledger.JobFaults;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JobSupervisorIT {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final SharedStack stack = SharedStack.get();
  private final String project = stack.newProject();

  /** Flink reads the metadata when the job is submitted, and the shared files in its tasks. */
  @ParameterizedTest
  @ValueSource(strings = {"_metadata", "shared"})
  void aDamagedCheckpointIsLeftBehind(String damaged) throws IOException {
    // A batch that waits for a gap is state, and this one is too big to go inside the metadata.
    byte[] noise = new byte[200_000];
    new Random(1).nextBytes(noise);
    post("stream=s&sequence=2", Map.of("n", 2, "noise", HexFormat.of().formatHex(noise)))
        .expect(202);
    await().atMost(PATIENCE).ignoreExceptions().until(() -> !files("shared").isEmpty());
    stack.awaitCommit();
    stack.stopJob();
    List<Path> files = files(damaged);
    for (Path file : files) {
      Files.writeString(file, "damaged");
    }
    int logged = Files.readString(stack.directory().log()).length();

    stack.startJob();

    assertThat(files).isNotEmpty();
    await().atMost(PATIENCE).until(() -> files.stream().noneMatch(Files::exists));
    assertThat(Files.readString(stack.directory().log()).substring(logged))
        .contains("cannot use its state");
    post("stream=s&sequence=3&wait=true", Map.of("n", 3)).expect(200);
    assertThat(stack.http().sql("SELECT n FROM " + project + ".t ORDER BY n"))
        .containsExactly(List.of(2L), List.of(3L));
  }

  @Test
  void aFencedJobStaysStopped() {
    JobSupervisor job = stack.embedded().job();
    stack.jdbi().useHandle(handle -> handle.execute("UPDATE ledger_head SET epoch = epoch + 1"));
    try {
      await().atMost(PATIENCE).until(() -> job.fatalFailure().isPresent());
      assertThat(job.fatalFailure().orElseThrow()).contains("epoch").doesNotContain("Exception");
      assertThat(new JobFaults(stack.jdbi()).all())
          .extracting(JobFaults.Fault::kind)
          .contains(JobFaults.Kind.FENCED);
    } finally {
      stack.startJob();
    }
  }

  private Http.Reply post(String query, Map<String, Object> row) {
    return stack
        .http()
        .post("/api/v1/projects/" + project + "/tables/t/rows?" + query, List.of(row));
  }

  /** The checkpoint files with this name, or in a directory with this name. */
  private List<Path> files(String name) throws IOException {
    try (Stream<Path> paths = Files.walk(stack.directory().checkpoints())) {
      return paths
          .filter(Files::isRegularFile)
          .filter(file -> file.endsWith(name) || file.getParent().endsWith(name))
          .toList();
    }
  }
}
