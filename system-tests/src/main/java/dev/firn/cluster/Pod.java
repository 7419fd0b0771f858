package dev.firn.cluster;

import dev.firn.cli.directory.DurableFiles;
import dev.firn.harness.Patience;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/**
 * A JVM that is started again whenever it ends, with an empty temporary directory. That is all the
 * help that any part of the cluster gets.
 */
public final class Pod implements Closeable {
  private static final Executor AFTER_A_SECOND =
      CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS);

  /** The cluster's time goes into starting JVMs, not into running them. */
  private static final List<String> QUICK_START =
      List.of(
          "-XX:TieredStopAtLevel=1",
          "-XX:ReservedCodeCacheSize=160m",
          "-XX:+UseSerialGC",
          "-Xms192m",
          "-Xmn48m",
          "-Xmx1g",
          "-XX:MetaspaceSize=256m",
          "-XX:-UsePerfData",
          "-XX:-PrintWarnings",
          "-XX:+UnlockDiagnosticVMOptions",
          "-XX:-BytecodeVerificationRemote");

  private final String name;
  private final Path temp;
  private final ProcessBuilder command;
  private Process process;
  private boolean killed;
  private boolean closed;
  private int ownExits;

  /** Starts it, with no environment but the one given. Its output goes to logs/NAME.log. */
  Pod(String name, Path directory, Map<String, String> environment, List<String> javaArguments)
      throws IOException {
    this.name = name;
    temp = directory.resolve("tmp").resolve(name);
    List<String> words = new ArrayList<>();
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(QUICK_START);
    words.add("-Djava.io.tmpdir=" + temp);
    words.addAll(javaArguments);
    Path log = Files.createDirectories(directory.resolve("logs")).resolve(name + ".log");
    command =
        new ProcessBuilder(words)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(Redirect.appendTo(log.toFile()));
    command.environment().keySet().retainAll(List.of("PATH"));
    command.environment().putAll(environment);
    process = launch();
  }

  public String name() {
    return name;
  }

  /** SIGKILL. */
  public synchronized void kill() {
    killed = true;
    process.destroyForcibly();
  }

  /** SIGSTOP, and SIGCONT once {@code meanwhile} has returned. */
  public void freeze(Runnable meanwhile) {
    Patience.until(name + " to run", Duration.ofMinutes(1), () -> current().isAlive());
    Process frozen = current();
    signal(frozen, "STOP");
    try {
      meanwhile.run();
    } finally {
      signal(frozen, "CONT");
    }
  }

  /** Has the JVM write its threads' stacks into its log. */
  public void dumpThreads() {
    signal(current(), "QUIT");
  }

  /** How often it ended without being killed. */
  public synchronized int ownExits() {
    return ownExits;
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    current().destroyForcibly().onExit().join();
  }

  private synchronized Process current() {
    return process;
  }

  private synchronized Process launch() throws IOException {
    DurableFiles.deleteTree(temp);
    Files.createDirectories(temp);
    killed = false;
    Process started = command.start();
    var unused = started.onExit().thenRunAsync(this::restart, AFTER_A_SECOND);
    return started;
  }

  private synchronized void restart() {
    if (closed) {
      return;
    }
    ownExits += killed ? 0 : 1;
    try {
      process = launch();
    } catch (IOException e) {
      AFTER_A_SECOND.execute(this::restart);
    }
  }

  private static void signal(Process target, String signal) {
    if (!target.isAlive()) {
      return;
    }
    try {
      new ProcessBuilder("/bin/sh", "-c", "kill -" + signal + " " + target.pid())
          .redirectError(Redirect.DISCARD)
          .start()
          .onExit()
          .join();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
