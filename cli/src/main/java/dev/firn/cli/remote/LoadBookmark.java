package dev.firn.cli.remote;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.hash.Hashing;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Remembers the transaction of a load in progress, for the same command to find again. */
final class LoadBookmark {
  private final @Nullable Path file;

  private LoadBookmark(@Nullable Path file) {
    this.file = file;
  }

  /** A load with a pipe in it cannot be recognised, and has a bookmark that keeps nothing. */
  static LoadBookmark of(URI server, FileLoad.Plan plan, Map<String, String> environment) {
    if (plan.files().stream().anyMatch(file -> file.identity() == null)) {
      return new LoadBookmark(null);
    }
    String command =
        String.join(
            "\n",
            server.toString(),
            plan.project(),
            new TreeMap<>(plan.transaction()).toString(),
            plan.query().toString(),
            plan.files().stream().map(file -> file.identity() + file.format()).toList().toString());
    String state = environment.getOrDefault("XDG_STATE_HOME", "");
    Path directory =
        state.isEmpty()
            ? Path.of(System.getProperty("user.home"), ".local", "state")
            : Path.of(state);
    return new LoadBookmark(
        directory.resolve("firn/loads/v1-" + Hashing.sha256().hashString(command, UTF_8)));
  }

  /** What {@link #write} was given. */
  Optional<String> read() {
    try {
      return file == null ? Optional.empty() : Optional.of(Files.readString(file));
    } catch (IOException none) {
      return Optional.empty();
    }
  }

  void write(String text) {
    try {
      if (file != null) {
        Files.createDirectories(requireNonNull(file.getParent()));
        Files.writeString(file, text);
      }
    } catch (IOException e) {
      System.err.println("firn: warning: if interrupted, this load will start over: " + e);
    }
  }

  boolean keepsAnything() {
    return file != null;
  }

  void remove() throws IOException {
    if (file != null && Files.exists(file)) {
      Files.deleteIfExists(file);
    }
  }
}
