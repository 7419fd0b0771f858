package dev.firn.cli.postgres;

import dev.firn.cli.terminal.CommandFailure;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/**
 * The Postgres processes of one data directory. A process is proved to be one by its executable,
 * which lies inside that directory; a process id in a file proves nothing after a reboot.
 */
public final class PostgresProcesses {
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  private final Path home;

  /** Takes the data directory's {@code postgres} folder, which must exist. */
  public PostgresProcesses(Path home) throws IOException {
    this.home = home.toRealPath();
  }

  public List<ProcessHandle> running() {
    return ProcessHandle.allProcesses().filter(this::isOurs).toList();
  }

  /** Asks for a fast shutdown, which also ends an initdb, and waits for it. */
  public void stop() throws IOException, InterruptedException {
    for (ProcessHandle process : running()) {
      if (process.parent().filter(this::isOurs).isEmpty()) {
        new ProcessBuilder("/bin/sh", "-c", "kill -INT " + process.pid())
            .redirectError(Redirect.DISCARD)
            .start()
            .waitFor();
      }
    }
    if (!awaitNone()) {
      running().forEach(ProcessHandle::destroyForcibly);
      if (!awaitNone()) {
        throw new CommandFailure("Cannot stop the Postgres in " + home + ": " + running());
      }
    }
  }

  /** Postgres would not start if the id in its lock file had since gone to another process. */
  static void removeStaleLock(Path cluster) throws IOException {
    Path lock = cluster.resolve("postmaster.pid");
    if (!Files.exists(lock)) {
      return;
    }
    boolean startedByHand =
        Files.readAllLines(lock).stream()
            .limit(1)
            .filter(line -> line.matches("\\d{1,10}"))
            .map(pid -> Path.of("/proc", pid, "cwd"))
            .anyMatch(workingDirectory -> isSame(workingDirectory, cluster));
    if (!startedByHand) {
      Files.delete(lock);
    }
  }

  private static boolean isSame(Path one, Path other) {
    try {
      return Files.isSameFile(one, other);
    } catch (IOException goneOrForeign) {
      return false;
    }
  }

  private boolean isOurs(ProcessHandle process) {
    return process.info().command().filter(path -> path.startsWith(home + "/")).isPresent();
  }

  private boolean awaitNone() throws InterruptedException {
    long start = System.nanoTime();
    while (!running().isEmpty()) {
      if (System.nanoTime() - start > PATIENCE.toNanos()) {
        return false;
      }
      Thread.sleep(25);
    }
    return true;
  }
}
