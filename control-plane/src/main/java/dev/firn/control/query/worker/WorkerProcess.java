package dev.firn.control.query.worker;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The control plane's handle on one {@link WorkerMain}. */
final class WorkerProcess implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(WorkerProcess.class);
  private static final Pattern RESIDENT = Pattern.compile("RssAnon:\\s*(\\d+) kB");

  /** Everything else stays behind, because the environment can hold keys and passwords. */
  private static final Pattern INHERITED_VARIABLES =
      Pattern.compile("LANG|LC_.*|LD_LIBRARY_PATH|SystemRoot");

  private static final int OUT_OF_HEAP_STATUS = 3;
  private static final Duration EXIT_WAIT = Duration.ofSeconds(5);

  private final Path directory;
  private final Process process;
  private final ObjectOutputStream requests;
  private final DataInputStream frames;
  private boolean ready;

  WorkerProcess(Path parentDirectory, WorkerLimits limits) throws IOException {
    directory = Files.createTempDirectory(Files.createDirectories(parentDirectory), "firn-query");
    ProcessBuilder builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xms16m",
            "-Xmx192m",
            // DuckDB recurses over a query's expressions on the calling thread.
            "-Xss32m",
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-XX:-UsePerfData",
            "-XX:+ExitOnOutOfMemoryError",
            "-XX:-CreateCoredumpOnCrash",
            "-XX:ErrorFile=" + directory.resolve("crash.log"),
            // Standard output carries frames and nothing else.
            "-XX:+DisplayVMOutputToStderr",
            "-Xlog:disable",
            "-Djava.io.tmpdir=" + directory,
            "-Duser.timezone=UTC",
            WorkerMain.class.getName(),
            directory.toString(),
            Long.toString(limits.memoryBytes()),
            Long.toString(limits.spillBytes()),
            Integer.toString(limits.threads()));
    builder.environment().keySet().removeIf(name -> !INHERITED_VARIABLES.matcher(name).matches());
    builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
    process = builder.redirectError(errorLog().toFile()).start();
    requests = new ObjectOutputStream(process.getOutputStream());
    frames = new DataInputStream(process.getInputStream());
  }

  void awaitReady() throws IOException {
    if (!ready) {
      ready = receive().kind() == WorkerMessage.Kind.READY;
    }
  }

  void send(Request request) throws IOException {
    requests.writeObject(request);
    requests.reset();
    requests.flush();
  }

  WorkerMessage receive() throws IOException {
    try {
      return WorkerMessage.read(frames);
    } catch (IllegalArgumentException e) {
      throw new IOException("The worker wrote something other than a frame", e);
    }
  }

  /** The memory that the process holds, or 0 where the system does not tell. */
  long residentBytes() {
    try {
      Matcher resident =
          RESIDENT.matcher(Files.readString(Path.of("/proc/" + process.pid() + "/status")));
      return resident.find() ? Long.parseLong(resident.group(1)) << 10 : 0;
    } catch (IOException e) {
      return 0;
    }
  }

  boolean isAlive() {
    return process.isAlive();
  }

  /** Tells, once its output has ended, whether the process ran out of Java heap. */
  boolean ranOutOfHeap() {
    return awaitExit() && process.exitValue() == OUT_OF_HEAP_STATUS;
  }

  String errorOutput() {
    try {
      return new String(Files.readAllBytes(errorLog()), StandardCharsets.UTF_8);
    } catch (IOException e) {
      return e.toString();
    }
  }

  Path directory() {
    return directory;
  }

  /** Leaves the pipes open, so that a thread which is reading them sees their end. */
  void kill() {
    process.toHandle().destroyForcibly();
  }

  @Override
  public void close() {
    kill();
    awaitExit();
    process.destroyForcibly();
    try {
      MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
    } catch (IOException e) {
      LOG.warn("Cannot remove {}", directory, e);
    }
  }

  boolean awaitExit() {
    try {
      return process.waitFor(EXIT_WAIT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private Path errorLog() {
    return directory.resolve("stderr.log");
  }
}
