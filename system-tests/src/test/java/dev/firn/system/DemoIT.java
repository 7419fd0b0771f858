package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.harness.FirnProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class DemoIT {
  @Test
  void showsEachRowOnceAndCleansUp(@TempDir Path temp, @TempDir Path captured) throws Exception {
    Path output = captured.resolve("output");
    List<String> options =
        List.of(
            "-XX:TieredStopAtLevel=1",
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "--add-opens=java.base/java.util=ALL-UNNAMED",
            "-Djava.io.tmpdir=" + temp);
    Process demo =
        FirnProcess.command(options, List.of("demo"))
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(demo.waitFor(3, TimeUnit.MINUTES)).isTrue();
    } finally {
      demo.destroy();
    }

    assertThat(Files.readString(output))
        .containsPattern("glacier\\W+20\\W+20\\W")
        .contains("3*", "6*", "9*")
        .contains("Sent 78 rows, stored 60: each row of the sample exactly once.\n")
        .containsPattern("(?i)finished\\W+weight\\W+200\\W+2.999")
        .endsWith("Logged 220 steps, stored 200: each step exactly once.\n");
    assertThat(demo.exitValue()).isZero();
    assertThat(temp).isEmptyDirectory();
  }
}
