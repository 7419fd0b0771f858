package dev.firn.cli.stack;

import dev.firn.cli.directory.DurableFiles;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;

/** The checkpoints on disk. Flink writes {@code JOB/chk-N/_metadata} last, by a rename. */
record RetainedCheckpoints(Path root) {
  /** By time, since numbers start again in a job that began with no state. */
  Optional<Path> newest() {
    return children(root.toFile())
        .flatMap(RetainedCheckpoints::complete)
        .max(
            Comparator.comparingLong((File checkpoint) -> metadata(checkpoint).lastModified())
                .thenComparingLong(checkpoint -> Long.parseLong(checkpoint.getName().substring(4))))
        .map(File::toPath);
  }

  /**
   * Deletes the other jobs' checkpoints if this job has one. Its first is a full one, because it
   * does not claim what it restores from.
   */
  void keepOnly(String jobId) throws IOException {
    if (complete(root.resolve(jobId).toFile()).findAny().isEmpty()) {
      return;
    }
    for (File job : children(root.toFile()).toList()) {
      if (!job.getName().equals(jobId)) {
        DurableFiles.deleteTree(job.toPath());
      }
    }
  }

  private static Stream<File> complete(File job) {
    return children(job)
        .filter(child -> child.getName().matches("chk-\\d{1,18}") && metadata(child).isFile());
  }

  private static File metadata(File checkpoint) {
    return new File(checkpoint, "_metadata");
  }

  /** Unlike a walk, this does not mind that a running job deletes directories meanwhile. */
  private static Stream<File> children(File directory) {
    File[] children = directory.listFiles();
    return children == null ? Stream.empty() : Stream.of(children);
  }
}
