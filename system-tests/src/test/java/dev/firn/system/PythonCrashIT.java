package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class PythonCrashIT {
  private static final String CONFIG =
      """
      job: {checkpoint_interval: 250ms}
      control_plane: {runs: {heartbeat_timeout: 2s}}
      """;
  private static final ConditionFactory PATIENTLY = await().atMost(Duration.ofSeconds(90));

  private final List<Process> scripts = new ArrayList<>();
  @TempDir Path temp;

  @AfterEach
  void endScripts() {
    scripts.forEach(Process::destroyForcibly);
  }

  @Test
  void everySpooledPointArrivesOnceThoughScriptAndServerAreKilled() throws Exception {
    PythonSdk.assumeInstalled();
    try (FirnProcess firn =
        FirnProcess.start(temp.resolve("data"), CONFIG, "-XX:TieredStopAtLevel=1")) {
      Process first = train(firn, "first", 100_000);
      PATIENTLY.until(() -> hasAcceptedBatches(firn));

      firn.kill();
      int atOutage = printedSteps("first");
      PATIENTLY.until(() -> printedSteps("first") > atOutage + 300);
      first.destroyForcibly().waitFor();
      int printed = printedSteps("first");

      firn.start();
      PATIENTLY.until(() -> status(firn).equals("CRASHED"));
      Process second = train(firn, "second", 500);
      assertThat(second.waitFor(2, TimeUnit.MINUTES)).isTrue();

      assertThat(Files.readString(temp.resolve("second.err"))).contains("resumed=True");
      assertThat(second.exitValue()).isZero();
      long resumedAt = Long.parseLong(Files.readAllLines(temp.resolve("second")).get(0));
      // The kill may fall between the return of log and the print.
      assertThat(resumedAt).isBetween((long) printed, printed + 1L);
      long steps = resumedAt + 500;
      Http http = firn.http();
      assertThat(
              http.sql(
                  """
                  SELECT name, count(*), count(DISTINCT step), max(step), count(*) FILTER (CASE name
                      WHEN 'half' THEN value = step / 2
                      WHEN 'first' THEN value = CASE WHEN step < %1$d THEN 0 ELSE %1$d END
                      ELSE isnan(value) END)
                  FROM lab.metrics WHERE run_id = 'long' GROUP BY name ORDER BY name
                  """
                      .formatted(resumedAt)))
          .containsExactly(
              List.of("first", steps, steps, steps - 1, steps),
              List.of("grad@1", steps, steps, steps - 1, steps),
              List.of("half", steps, steps, steps - 1, steps));
      assertThat(http.sql("SELECT name, value FROM lab.params"))
          .containsExactly(List.of("lr", "0.1"));
      assertThat(http.get("/api/v1/runs/long/artifacts").expect(200).findValuesAsText("name"))
          .containsExactly("train.py");
      assertThat(status(firn)).isEqualTo("FINISHED");
      assertThat(temp.resolve("spool/lab")).isEmptyDirectory();
    }
  }

  private Process train(FirnProcess firn, String name, int steps) throws IOException {
    Process script =
        PythonSdk.command(
                firn.url(),
                firn.adminKey(),
                temp.resolve("spool"),
                "src/test/python/train.py",
                String.valueOf(steps))
            .redirectOutput(temp.resolve(name).toFile())
            .redirectError(temp.resolve(name + ".err").toFile())
            .start();
    scripts.add(script);
    return script;
  }

  private int printedSteps(String name) throws IOException {
    return Files.readAllLines(temp.resolve(name)).size();
  }

  private static boolean hasAcceptedBatches(FirnProcess firn) {
    String query = "SELECT EXISTS (SELECT FROM streams WHERE accepted @> 5::bigint)";
    return firn.jdbi().withHandle(handle -> handle.select(query).mapTo(boolean.class).one());
  }

  private static String status(FirnProcess firn) {
    return firn.jdbi()
        .withHandle(handle -> handle.select("SELECT status FROM runs").mapTo(String.class).one());
  }
}
