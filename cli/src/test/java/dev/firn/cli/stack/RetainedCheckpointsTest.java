package dev.firn.cli.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RetainedCheckpointsTest {
  @TempDir Path root;

  @Test
  void theNewestIsCompleteAndNeedNotHaveTheHighestNumber() throws IOException {
    assertThat(new RetainedCheckpoints(root.resolve("absent")).newest()).isEmpty();
    complete("old/chk-900", 1_000);
    complete("new/chk-9", 2_000);
    Path newest = complete("new/chk-10", 2_000);
    Files.createDirectories(root.resolve("new/chk-11"));

    assertThat(new RetainedCheckpoints(root).newest()).contains(newest);
  }

  @Test
  void olderJobsStayUntilTheNewOneHasACheckpoint() throws IOException {
    Path old = complete("old/chk-5", 1_000);
    Files.createDirectories(root.resolve("new/chk-6"));
    new RetainedCheckpoints(root).keepOnly("new");
    assertThat(old).exists();

    Path current = complete("new/chk-6", 2_000);
    new RetainedCheckpoints(root).keepOnly("new");
    assertThat(root.resolve("old")).doesNotExist();
    assertThat(current).exists();
  }

  @Test
  void aJobThatClaimedItsStateKeepsTheSharedFilesOfOlderJobs() throws IOException {
    Path old = complete("old/chk-5", 3_000);
    Path shared =
        Files.createFile(Files.createDirectory(old.resolveSibling("shared")).resolve("a"));
    Path current = complete("new/chk-6", 2_000);
    RetainedCheckpoints checkpoints = new RetainedCheckpoints(root);

    checkpoints.keepOnlyWithSharedFiles("new");
    assertThat(shared).exists();
    assertThat(checkpoints.newest()).contains(current);

    Files.delete(shared);
    checkpoints.keepOnlyWithSharedFiles("new");
    assertThat(root.resolve("old")).doesNotExist();
  }

  private Path complete(String name, long millis) throws IOException {
    Path checkpoint = Files.createDirectories(root.resolve(name));
    Path metadata = Files.createFile(checkpoint.resolve("_metadata"));
    Files.setLastModifiedTime(metadata, FileTime.fromMillis(millis));
    return checkpoint;
  }
}
