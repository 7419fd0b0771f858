package dev.firn.client.run;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;

/** A run's directory on disk. docs/sdks.md describes the format, which the Python SDK shares. */
final class Spool implements Closeable {
  static final String RUN = "run.json";

  private static final int FORMAT = 1;
  private static final String STATE = "state.json";
  private static final String FINISH = "finish.json";
  private static final String REFUSED = "refused";

  final Path directory;
  final Locks locks;

  private final ObjectNode run;

  Spool(Path directory) throws IOException {
    this.directory = directory;
    this.run =
        SpoolFiles.read(directory.resolve(RUN))
            .orElseThrow(() -> new IOException(directory + " is not a spool: it has no " + RUN));
    if (run.path("format").asInt() != FORMAT) {
      throw new IOException(
          directory + " has spool format " + run.path("format") + "; this SDK reads " + FORMAT);
    }
    this.locks = Locks.open(directory.resolve("lock"));
  }

  /** Opens the run's spool, made if need be, and takes back an end that was never sent. */
  static Spool create(Path root, String url, ObjectNode init) throws IOException {
    Path project = root.toAbsolutePath().resolve(init.path("project").asText());
    Path directory = project.resolve(init.path("run_id").asText());
    Files.createDirectories(project);
    Files.createDirectories(
        directory,
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    ObjectNode fresh = SpoolFiles.object().put("format", FORMAT).set("init", init);
    ObjectNode run = SpoolFiles.read(directory.resolve(RUN)).orElse(fresh);
    if (run.path("format").asInt() == FORMAT && !run.path("url").asText().equals(url)) {
      SpoolFiles.write(directory.resolve(RUN), run.put("url", url));
      SpoolFiles.sync(project);
    }
    Spool spool = new Spool(directory);
    Files.deleteIfExists(directory.resolve(FINISH));
    return spool;
  }

  String url() {
    return run.path("url").asText();
  }

  String runId() {
    return run.at("/init/run_id").asText();
  }

  String runPath() {
    return "/api/v1/runs/" + runId();
  }

  ObjectNode init() {
    return run.withObjectProperty("init").deepCopy();
  }

  /** What the sender has done. {@code cursors} gives the acknowledged bytes of each segment. */
  ObjectNode state() throws IOException {
    return SpoolFiles.read(directory.resolve(STATE))
        .orElseGet(
            () -> SpoolFiles.object().put("next_sequence", 1).set("cursors", SpoolFiles.object()));
  }

  void saveState(ObjectNode state) throws IOException {
    SpoolFiles.write(directory.resolve(STATE), state);
  }

  Optional<ObjectNode> ending() throws IOException {
    return SpoolFiles.read(directory.resolve(FINISH));
  }

  /** A failure in any of the run's processes stands. */
  void saveEnding(ObjectNode ending) throws IOException {
    if (ending().filter(earlier -> !earlier.path("status").asText().equals("finished")).isEmpty()) {
      SpoolFiles.write(directory.resolve(FINISH), ending);
    }
  }

  boolean isRemoved() {
    return !Files.exists(directory.resolve(RUN));
  }

  /** Oldest first. */
  List<Segment> segments() throws IOException {
    return SpoolFiles.list(directory, "*-*.log").stream().map(Segment::new).toList();
  }

  /** Whether its writer has moved to another or is gone. */
  boolean isClosed(Segment segment, List<Segment> segments) throws IOException {
    return segments.stream()
            .anyMatch(other -> other.slot() == segment.slot() && other.time() > segment.time())
        || !locks.anyHeld(segment.slot(), 1);
  }

  Path artifacts() {
    return directory.resolve("artifacts");
  }

  List<Path> waitingArtifacts() throws IOException {
    return SpoolFiles.list(artifacts(), "*.json");
  }

  boolean isDrained() throws IOException {
    return segments().isEmpty() && waitingArtifacts().isEmpty() && ending().isEmpty();
  }

  OptionalLong lastStep() throws IOException {
    List<Segment> segments = segments();
    for (int index = segments.size() - 1; index >= 0; index--) {
      List<Line> lines = new ArrayList<>();
      segments.get(index).read(0, lines::add);
      for (int line = lines.size() - 1; line >= 0; line--) {
        Optional<JsonNode> record = lines.get(line).decode().filter(json -> json.has("step"));
        if (record.isPresent()) {
          return OptionalLong.of(record.get().path("step").asLong());
        }
      }
    }
    JsonNode sent = state().path("last_step");
    return sent.isNumber() ? OptionalLong.of(sent.asLong()) : OptionalLong.empty();
  }

  /** Keeps something that cannot be delivered, and gives the directory that it is in. */
  Path setAside(String name, String reason, ObjectNode content) throws IOException {
    Path refused = Files.createDirectories(directory.resolve(REFUSED));
    SpoolFiles.write(refused.resolve(name + ".json"), content.put("reason", reason));
    return refused;
  }

  Outcome outcome(JsonNode cursors) throws IOException {
    AtomicLong unsent = new AtomicLong();
    for (Segment segment : segments()) {
      segment.read(
          cursors.path(segment.name()).asLong(),
          line -> {
            unsent.addAndGet(line.entries());
            return true;
          });
    }
    return new Outcome(
        directory,
        unsent.get(),
        waitingArtifacts().size(),
        ending().isPresent() && !locks.hasMembers(),
        SpoolFiles.list(directory.resolve(REFUSED), "*.json").size(),
        0,
        List.of());
  }

  /** Removes all but what was refused. */
  void remove() throws IOException {
    Files.deleteIfExists(directory.resolve(RUN));
    List<Path> files = new ArrayList<>(SpoolFiles.list(artifacts(), "*"));
    files.addAll(SpoolFiles.list(directory, "*"));
    files.add(directory);
    for (Path file : files) {
      try {
        Files.deleteIfExists(file);
      } catch (DirectoryNotEmptyException kept) {
        // It holds what was refused.
      }
    }
  }

  @Override
  public void close() throws IOException {
    locks.close();
  }
}
