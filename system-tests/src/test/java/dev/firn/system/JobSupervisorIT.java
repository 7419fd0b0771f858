package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.firn.cli.stack.JobSupervisor;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JobSupervisorIT {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final SharedStack stack = SharedStack.get();
  private final String project = stack.newProject();
  private final Path checkpoints = stack.directory().checkpoints();

  /** Flink reads the metadata when the job is submitted, and the shared files in its tasks. */
  @ParameterizedTest
  @ValueSource(strings = {"_metadata", "shared"})
  void aDamagedCheckpointIsLeftBehind(String damaged) throws IOException {
    // Enough state that Flink does not keep it inside the metadata.
    write(1);
    stack.stopJob();
    try (Stream<Path> paths = Files.walk(checkpoints)) {
      List<Path> files =
          paths
              .filter(Files::isRegularFile)
              .filter(file -> file.endsWith(damaged) || file.getParent().endsWith(damaged))
              .toList();
      for (Path file : files) {
        Files.writeString(file, "damaged");
      }
      stack.startJob();
      assertThat(files).isNotEmpty();
      await().atMost(PATIENCE).until(() -> files.stream().noneMatch(Files::exists));
    }

    write(2);
    assertThat(rows()).containsExactly(List.of(1L), List.of(2L));
  }

  @Test
  void aFencedJobStaysStopped() {
    JobSupervisor job = stack.embedded().job();
    stack.jdbi().useHandle(handle -> handle.execute("UPDATE ledger_head SET epoch = epoch + 1"));
    try {
      await().atMost(PATIENCE).until(() -> job.fatalFailure().isPresent());
      assertThat(job.fatalFailure().orElseThrow()).contains("epoch").doesNotContain("Exception");
    } finally {
      stack.startJob();
    }
  }

  private void write(int n) {
    stack
        .http()
        .post("/api/v1/projects/" + project + "/tables/t/rows?wait=true", "[{\"n\":" + n + "}]")
        .expect(200);
  }

  private List<List<Object>> rows() {
    return stack.http().sql("SELECT n FROM " + project + ".t ORDER BY n");
  }
}
