package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs {@link FullDisk} on a small file system. That is mounted in a namespace of its own, so it
 * needs no privileges and goes with its last process.
 */
@Tag("slow")
class FullDiskIT {
  @Test
  void aFullDiskLosesNothingAndIsExplained(@TempDir Path directory) throws Exception {
    Path disk = Files.createDirectory(directory.resolve("disk"));
    Path output = directory.resolve("output");
    boolean mountable = onSmallDisk(disk, output, "true").waitFor() == 0;
    assumeTrue(
        mountable || "true".equals(System.getenv("CI")),
        "needs user namespaces: " + Files.readString(output));

    Process scenario =
        onSmallDisk(
            disk,
            output,
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-ea",
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            FullDisk.class.getName(),
            disk.toString(),
            directory.toString());
    try {
      assertThat(scenario.waitFor(5, TimeUnit.MINUTES)).isTrue();
      assertThat(scenario.exitValue()).as(Files.readString(output)).isZero();
    } finally {
      scenario.descendants().forEach(ProcessHandle::destroy);
      scenario.destroy();
    }
  }

  private static Process onSmallDisk(Path disk, Path output, String... command) throws IOException {
    List<String> words = new ArrayList<>(List.of("/bin/sh", "-c"));
    words.add(
        """
        exec unshare --map-root-user --mount /bin/sh -c \
        'mount -t tmpfs -o size=512m small "$0" && exec "$@"' "$0" "$@"
        """);
    words.add(disk.toString());
    words.addAll(List.of(command));
    ProcessBuilder builder =
        new ProcessBuilder(words).redirectErrorStream(true).redirectOutput(output.toFile());
    builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
    return builder.start();
  }
}
