package dev.firn.client.run;

import dev.firn.client.FirnClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;

/** Starts training runs, and sends what earlier ones have left on disk. */
public final class Runs {
  private static final Duration ORPHAN_PATIENCE = Duration.ofMinutes(10);

  private Runs() {}

  /** Describes a run. Call {@code start()} or {@code run(...)} on the result. */
  public static RunBuilder init(FirnClient client, String project) {
    return new RunBuilder(client, project);
  }

  /** Sends what one run's spool holds, unless a live run has it. */
  public static Outcome sync(FirnClient client, Path spoolOfRun, Duration timeout) {
    try (Spool spool = new Spool(spoolOfRun)) {
      return replay(spool, client, timeout);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Sends, in the background, what dead runs beside this spool had meant for this server. */
  static void replayOrphans(Path own, FirnClient client) throws IOException {
    List<Path> directories =
        SpoolFiles.list(Objects.requireNonNull(own.getParent()), "*").stream()
            .filter(run -> !run.equals(own))
            .toList();
    Thread thread =
        new Thread(() -> directories.forEach(run -> replayOrphan(run, client)), "firn-orphans");
    thread.setDaemon(true);
    thread.start();
  }

  private static void replayOrphan(Path directory, FirnClient client) {
    try (Spool spool = new Spool(directory)) {
      if (spool.url().equals(client.url().toString()) && !spool.locks.hasMembers()) {
        replay(spool, client, ORPHAN_PATIENCE);
      }
    } catch (IOException e) {
      if (Files.exists(directory.resolve(Spool.RUN))) {
        Notices.LOG.log(System.Logger.Level.WARNING, "Cannot replay " + directory + ": " + e);
      }
    }
  }

  private static Outcome replay(Spool spool, FirnClient client, Duration timeout)
      throws IOException {
    Outcome before = spool.outcome(spool.state().path("cursors"));
    if (!before.isWaiting() || spool.locks.hasMembers()) {
      return before;
    }
    Notices notices = new Notices(spool.runId());
    Sender sender = new Sender(spool.directory, client, notices, null);
    try {
      sender.start(Duration.ZERO);
      Worker.waitUntil(
          () -> sender.isLockedOut() || spool.locks.hasMembers() || spool.isDrained(), timeout);
    } finally {
      sender.stop();
    }
    return spool.outcome(sender.cursors()).with(0, notices.all());
  }
}
