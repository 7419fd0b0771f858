package dev.firn.cli.remote;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** One line on standard error, if that is a terminal. */
final class ProgressBar {
  private static final int WIDTH = 30;
  private static final Duration INTERVAL = Duration.ofMillis(100);

  private final long total;
  private final boolean shown = isTerminal();
  private long drawnAt = System.nanoTime() - INTERVAL.toNanos();

  /** The total is negative if it is not known. */
  ProgressBar(long total) {
    this.total = total;
  }

  static String line(long sent, long total) {
    if (total <= 0) {
      return Display.size(sent) + " sent";
    }
    double share = Math.min(1, (double) sent / total);
    int filled = (int) (share * WIDTH);
    return "[%s%s] %3d%%  %s of %s"
        .formatted(
            "#".repeat(filled),
            "-".repeat(WIDTH - filled),
            (int) (share * 100),
            Display.size(sent),
            Display.size(total));
  }

  synchronized void update(long sent) {
    if (sent == total || System.nanoTime() - drawnAt >= INTERVAL.toNanos()) {
      show(line(sent, total));
    }
  }

  /** Replaces the line. Empty text clears it. */
  synchronized void show(String text) {
    drawnAt = System.nanoTime();
    if (shown) {
      System.err.print("\r\u001b[K" + text);
      System.err.flush();
    }
  }

  /** The JVM has a console only if standard input is a terminal too, which it is not in a pipe. */
  @SuppressWarnings("SystemConsoleNull") // The check that replaces it needs Java 22.
  private static boolean isTerminal() {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/2"))
          .toString()
          .matches("/dev/(pts/|tty).*");
    } catch (IOException e) {
      return System.console() != null;
    }
  }
}
