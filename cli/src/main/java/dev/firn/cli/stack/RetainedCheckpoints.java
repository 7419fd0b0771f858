package dev.firn.cli.stack;

import dev.firn.cli.directory.DurableFiles;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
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

  /** Deletes all of the other jobs' files, once this job has a checkpoint that needs none. */
  void keepOnly(String jobId) throws IOException {
    for (File job : superseded(jobId)) {
      DurableFiles.deleteTree(job.toPath());
    }
  }

  /**
   * For a job that claimed its state. It deletes the shared files itself when it is done with them.
   */
  void keepOnlyWithSharedFiles(String jobId) throws IOException {
    for (File job : superseded(jobId)) {
      if (children(new File(job, "shared")).findAny().isEmpty()) {
        DurableFiles.deleteTree(job.toPath());
      }
      for (File checkpoint : complete(job).toList()) {
        // Flink may be deleting the same. Without its metadata it is never restored from.
        Files.deleteIfExists(metadata(checkpoint).toPath());
      }
    }
  }

  private List<File> superseded(String jobId) {
    return complete(root.resolve(jobId).toFile()).findAny().isEmpty()
        ? List.of()
        : children(root.toFile()).filter(job -> !job.getName().equals(jobId)).toList();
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
